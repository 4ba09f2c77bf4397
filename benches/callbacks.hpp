// The callback fit, beside AdvApprox_ApproxAFunction. That needs derivatives and is given them; respline is not.
#pragma once
#include <AdvApprox_ApproxAFunction.hxx>
#include <complex>

#include "sampling.hpp"
#include "table.hpp"

// x + iy and z are each a sum of terms a exp(b t), so every derivative has a closed form.
struct Exponentials {
    using Complex = std::complex<double>;
    using Terms = std::vector<std::pair<Complex, Complex>>;
    const char *name;
    double end;
    Terms plane, height;
    long calls = 0;

    static Complex sum(const Terms &terms, double t, int order) {
        Complex total;
        for (auto [factor, rate] : terms) {
            for (int k = 0; k < order; k++) factor *= rate;
            total += factor * std::exp(rate * t);
        }
        return total;
    }

    void write(double t, int order, double *out) {
        Complex xy = sum(plane, t, order);
        out[0] = xy.real(), out[1] = xy.imag(), out[2] = sum(height, t, order).real(), calls++;
    }
};

inline Spline kernel_fit(Exponentials &curve, double tolerance, int degree, int &segments) {
    struct Evaluator : AdvApprox_EvaluatorFunction {
        Exponentials *curve;
        void Evaluate(int *, double[2], double *t, int *order, double *out, int *error) override {
            curve->write(*t, *order, out), *error = 0;
        }
    } evaluator;
    evaluator.curve = &curve;
    Handle(TColStd_HArray1OfReal) none, limit = new TColStd_HArray1OfReal(1, 1, tolerance);
    // Its buffers grow with the segment limit, so it is timed with the smallest limit that suffices.
    for (;; segments *= 2) {
        curve.calls = 0;
        AdvApprox_ApproxAFunction fit(0, 0, 1, none, none, limit, 0, curve.end, smoothest(degree), degree, segments,
                                      evaluator);
        if (fit.NbKnots() > segments && segments < 8192) continue;
        TColgp_Array1OfPnt poles(1, fit.NbPoles());
        fit.Poles(1, poles);
        return new Geom_BSplineCurve(poles, fit.Knots()->Array1(), fit.Multiplicities()->Array1(), fit.Degree());
    }
}

// The best cubic errs by h^4 |C''''| / 768 on a narrow span of width h; sharing that out evenly gives the fewest
// points.
inline double fewest_cubic_points(Exponentials &curve, double tolerance) {
    double spans = 0, p[3];
    for (int k = 0; k < 1000; k++) {
        curve.write(curve.end * (k + 0.5) / 1000, 4, p);
        spans += curve.end / 1000 * std::pow(std::hypot(p[0], p[1], p[2]) / 768 / tolerance, 0.25);
    }
    return spans + 3;
}

inline Summary bench_callbacks(Table table) {
    const std::complex<double> i(0, 1);
    std::vector<Exponentials> curves = {
        {"arc", 2, {{25, i}}, {}},
        {"conical spring", 25, {{12, i - 0.04}}, {{-60, -0.04}}},
        {"epitrochoid", 2 * M_PI, {{30, i}, {-4, 6.0 * i}}, {}},
        {"saddle rim", 2 * M_PI, {{18, i}}, {{5, 2.0 * i}}},
        {"damped wave", 10, {{100, 0.1}, {4.0 * i, 3.0 * i - 0.5}}, {}},
    };
    double least = INFINITY, most = 0;
    for (auto &curve : curves)
        for (auto [p, tol] : {std::pair{3, 1e-3}, {3, 1e-6}, {5, 1e-4}, {5, 1e-7}, {9, 1e-7}}) {
            int degree = p, segments = 16;
            double tolerance = tol;
            auto ours = [&] {
                auto eval = [](void *user, double t, uint32_t, double *out) {
                    return static_cast<Exponentials *>(user)->write(t, 0, out), 0;
                };
                rsp_source *source;
                must(rsp_source_new(3, 0, curve.end, eval, &curve, nullptr, &source));
                return fit_and_free(source, tolerance, degree);
            };
            auto truth = [&](double share) {
                double p[3];
                return curve.write(share * curve.end, 0, p), gp_Pnt(p[0], p[1], p[2]);
            };
            // With a size of 1, the setting's share is the tolerance itself.
            table.row(
                {"", curve.name, 1, {}}, {degree, tolerance}, ours,
                [&] { return kernel_fit(curve, tolerance, degree, segments); },
                [&](const Spline &result) { return equal_parameter_error(result, truth); }, &curve.calls);
            if (degree != 3) continue;
            double excess = respline::Curve::adopt(ours()).count() / fewest_cubic_points(curve, tolerance);
            least = std::min(least, excess), most = std::max(most, excess);
        }
    std::printf("callback fit: cubics have %.2f to %.2f times the asymptotic minimum of control points\n", least, most);
    return table.summary();
}
