// The jobs on NURBS data. respline's times include the proof of its bound.
#pragma once
#include <Approx_CurveOnSurface.hxx>
#include <Approx_CurvilinearParameter.hxx>
#include <Geom2dAdaptor_Curve.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <GeomAdaptor_Curve.hxx>
#include <GeomAdaptor_Surface.hxx>
#include <GeomConvert_ApproxCurve.hxx>
#include <GeomConvert_CompCurveToBSplineCurve.hxx>
#include <Geom_BSplineSurface.hxx>
#include <memory>

#include "harness.hpp"

struct Edge {
    std::string name;
    std::shared_ptr<rsp_curve> curve;
};

// Even, clamped knots on [0, 1].
inline std::vector<double> even_knots(int degree, int count, int repeats = 1) {
    std::vector<double> knots;
    int spans = (count - degree - 1) / repeats + 1;
    for (int i = 0; i <= spans; i++) knots.insert(knots.end(), i % spans ? repeats : degree + 1, 1.0 * i / spans);
    return knots;
}

// Control points taken from `shape`, which runs over [0, 1]; every other one has the given weight.
inline Edge edge(std::string name, int dim, int degree, int count, int repeats, double weight,
                 const std::function<gp_XYZ(double)> &shape) {
    std::vector<double> knots = even_knots(degree, count, repeats), points, weights;
    for (int i = 0; i < count; i++) {
        double mean = 0;
        for (int j = 1; j <= degree; j++) mean += knots[i + j] / degree;
        gp_XYZ point = shape(mean);
        points.insert(points.end(), point.GetData(), point.GetData() + dim);
        weights.push_back(i % 2 ? weight : 1);
    }
    rsp_curve *curve;
    must(rsp_curve_new(dim, degree, count, points.data(), weight == 1 ? nullptr : weights.data(), knots.data(),
                       knots.size(), &curve));
    return {std::move(name), {curve, rsp_curve_free}};
}

// The kinds of edge that models hold, each some 100 units across.
inline std::vector<Edge> edges() {
    auto wave = [](double t) { return gp_XYZ(90 * t, 25 * std::sin(5 * t), 12 * std::cos(7 * t * t)); };
    auto turn = [](double t) { return gp_XYZ(45 * std::cos(3 * t), 30 * std::sin(3 * t), 0); };
    return {edge("conic", 3, 2, 3, 1, 0.6, turn),        edge("two conics", 3, 2, 5, 2, 0.73, turn),
            edge("dense cubic", 3, 3, 80, 1, 1, wave),   edge("Bezier of degree 11", 3, 11, 12, 1, 1, wave),
            edge("C2 degree 7", 3, 7, 28, 5, 1, wave),   edge("rational quartic", 3, 4, 12, 1, 0.9, wave)};
}

constexpr std::pair<int, double> SETTINGS[] = {{3, 1e-2}, {5, 1e-4}};

inline Summary bench_conversion() {
    Table table("conversion");
    for (const Edge &edge : edges())
        for (auto setting : SETTINGS) {
            Spline input = to_kernel(edge.curve.get());
            auto ours = [&] {
                rsp_source *source;
                must(rsp_source_from_curve(edge.curve.get(), &source));
                return fit_and_free(source, setting.second, setting.first);
            };
            auto theirs = [&] {
                return GeomConvert_ApproxCurve(input, setting.second, smoothest(setting.first), 1000, setting.first)
                    .Curve();
            };
            table.row(edge.name, setting.first, setting.second, ours, theirs, [&](const Spline &result) {
                return equal_parameter_error(result, [&](double t) { return input->Value(t); });
            });
        }
    return table.summary();
}

inline Summary bench_trims() {
    Table table("curve on surface");
    auto sweep = [](double t) { return gp_XYZ(0.5 + 0.4 * std::cos(4 * t), 0.5 + 0.4 * std::sin(4 * t), 0); };
    for (auto [degree, count, weight] : {std::tuple{3, 4, 1.0}, {3, 9, 1.0}, {2, 5, 0.8}, {6, 10, 1.0}}) {
        std::vector<double> knots = even_knots(degree, count), points, weights;
        TColgp_Array2OfPnt poles(1, count, 1, count);
        TColStd_Array2OfReal kernel_weights(1, count, 1, count);
        for (int k = 0; k < count * count; k++) {
            double u = k / count / (count - 1.0), v = k % count / (count - 1.0);
            points.insert(points.end(), {90 * u, 70 * v, 20 * std::sin(4 * u) * std::cos(3 * v)});
            weights.push_back(k / count % 2 ? weight : 1);
            poles(k / count + 1, k % count + 1) = gp_Pnt(points[3 * k], points[3 * k + 1], points[3 * k + 2]);
            kernel_weights(k / count + 1, k % count + 1) = weights[k];
        }
        rsp_surface *surface;
        must(rsp_surface_new(3, degree, degree, count, count, points.data(), weights.data(), knots.data(), knots.size(),
                             knots.data(), knots.size(), &surface));
        Spline side = to_kernel(edge("", 3, degree, count, 1, 1, sweep).curve.get());
        Handle(GeomAdaptor_Surface) face = new GeomAdaptor_Surface(
            new Geom_BSplineSurface(poles, kernel_weights, side->Knots(), side->Knots(), side->Multiplicities(),
                                    side->Multiplicities(), degree, degree));

        for (auto [p, n] : {std::pair{1, 2}, {3, 12}}) {
            Edge uv = edge("", 2, p, n, 1, 1, sweep);
            Spline flat = to_kernel(edge("", 3, p, n, 1, 1, sweep).curve.get());
            TColgp_Array1OfPnt2d plane(1, n);
            for (int i = 1; i <= n; i++) plane(i) = gp_Pnt2d(flat->Pole(i).X(), flat->Pole(i).Y());
            Handle(Geom2dAdaptor_Curve) trim =
                new Geom2dAdaptor_Curve(new Geom2d_BSplineCurve(plane, flat->Knots(), flat->Multiplicities(), p));
            for (auto setting : SETTINGS) {
                auto ours = [&] {
                    rsp_source *source;
                    must(rsp_source_on_surface(surface, uv.curve.get(), &source));
                    return fit_and_free(source, setting.second, setting.first);
                };
                auto theirs = [&] {
                    Approx_CurveOnSurface fit(trim, face, 0, 1, setting.second);
                    fit.Perform(1000, setting.first, smoothest(setting.first), true, false);
                    return fit.Curve3d();
                };
                auto truth = [&](double t) { return face->Value(trim->Value(t).X(), trim->Value(t).Y()); };
                std::string name =
                    (p == 1 ? "line on " : "cubic on ") + std::to_string(count) + "x" + std::to_string(count);
                table.row(name, setting.first, setting.second, ours, theirs,
                          [&](const Spline &result) { return equal_parameter_error(result, truth); });
            }
        }
        rsp_surface_free(surface);
    }
    return table.summary();
}

inline Summary bench_arc_length() {
    Table table("arc length");
    for (const Edge &edge : edges()) {
        Spline input = to_kernel(edge.curve.get());
        // A fine inscribed polygon gives the reference.
        std::vector<double> lengths{0};
        constexpr int STEPS = 400000;
        for (int i = 0; i < STEPS; i++)
            lengths.push_back(lengths[i] + input->Value(1.0 * i / STEPS).Distance(input->Value((i + 1.0) / STEPS)));
        auto truth = [&](double share) {
            double s = share * lengths.back();
            long i = std::upper_bound(lengths.begin() + 1, lengths.end() - 1, s) - lengths.begin() - 1;
            return input->Value((i + (s - lengths[i]) / (lengths[i + 1] - lengths[i])) / STEPS);
        };
        for (auto setting : SETTINGS) {
            auto ours = [&] {
                auto options = RSP_INIT(rsp_reparam_options);
                rsp_curve *curve;
                options.degree = setting.first;
                must(rsp_reparam_arc_length(edge.curve.get(), setting.second, &options, &curve, nullptr, nullptr));
                return curve;
            };
            auto theirs = [&] {
                Handle(GeomAdaptor_Curve) adaptor = new GeomAdaptor_Curve(input);
                return Approx_CurvilinearParameter(adaptor, setting.second, smoothest(setting.first), setting.first,
                                                   1000)
                    .Curve3d();
            };
            table.row(edge.name, setting.first, setting.second, ours, theirs,
                      [&](const Spline &result) { return equal_parameter_error(result, truth); });
        }
    }
    return table.summary();
}

// Tangent chains of arcs and cubics along a wave, each piece on [0, 1].
inline std::vector<std::shared_ptr<rsp_curve>> chain(int count, bool with_arcs) {
    auto jet = [&](int i) {
        double x = 100 * std::pow(1.0 * i / count, 1.3);
        return std::pair{gp_XYZ(x, 15 * std::sin(x / 14), 0), gp_XYZ(1, 15.0 / 14 * std::cos(x / 14), 0).Normalized()};
    };
    std::vector<std::shared_ptr<rsp_curve>> pieces;
    for (int i = 0; i < count; i++) {
        auto [from, leaving] = jet(i);
        auto [to, arriving] = jet(i + 1);
        double chord = (to - from).Modulus(), apex = (to - from).Crossed(arriving).Z() / leaving.Crossed(arriving).Z();
        bool is_arc = with_arcs && i % 2 && apex > 0.3 * chord && apex < 0.7 * chord;
        std::vector<gp_XYZ> points = {from, from + leaving * (chord / 3), to - arriving * (chord / 3), to};
        if (is_arc) points = {from, from + leaving * apex, to};
        std::vector<double> knots = even_knots(points.size() - 1, points.size());
        double weights[] = {1, 0.97, 1};
        rsp_curve *curve;
        must(rsp_curve_new(3, points.size() - 1, points.size(), points[0].GetData(), is_arc ? weights : nullptr,
                           knots.data(), knots.size(), &curve));
        pieces.emplace_back(curve, rsp_curve_free);
    }
    return pieces;
}

// Beside concatenation followed by GeomConvert_ApproxCurve.
inline Summary bench_merge() {
    Table table("curve merge");
    for (auto [count, with_arcs] : {std::pair{3, false}, {6, true}, {12, false}, {30, true}}) {
        auto owned = chain(count, with_arcs);
        std::vector<const rsp_curve *> pieces;
        std::vector<Spline> inputs;
        for (auto &piece : owned) pieces.push_back(piece.get()), inputs.push_back(to_kernel(piece.get()));
        // The chain is a graph over x, so each of its points is compared with the result's tangent at the same x.
        auto error = [&](const Spline &result) {
            double worst = 0, t = result->FirstParameter();
            for (const Spline &input : inputs)
                for (int i = 0; i <= 400; i++) {
                    gp_Pnt wanted = input->Value(i / 400.0), point;
                    gp_Vec slope;
                    for (int step = 0; step < 8; step++)
                        result->D1(t, point, slope), t += (wanted.X() - point.X()) / slope.X();
                    worst = std::max(worst, gp_Vec(point, wanted).CrossMagnitude(slope.Normalized()));
                }
            return worst;
        };
        for (auto setting : SETTINGS) {
            auto ours = [&] {
                auto options = RSP_INIT(rsp_merge_options);
                rsp_curve *curve;
                options.method = RSP_MERGE_REFIT, options.degree = setting.first;
                must(rsp_merge_curves(pieces.data(), pieces.size(), setting.second, &options, &curve, nullptr));
                return curve;
            };
            auto theirs = [&] {
                GeomConvert_CompCurveToBSplineCurve joined(inputs[0]);
                for (size_t i = 1; i < inputs.size(); i++) joined.Add(inputs[i], setting.second, true, true, 0);
                int degree = setting.first;
                return GeomConvert_ApproxCurve(joined.BSplineCurve(), setting.second, smoothest(degree), 1000, degree)
                    .Curve();
            };
            table.row(std::to_string(count) + (with_arcs ? " arcs and cubics" : " cubics"), setting.first,
                      setting.second, ours, theirs, error);
        }
    }
    return table.summary();
}
