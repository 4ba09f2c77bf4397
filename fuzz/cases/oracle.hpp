// Evaluation by de Boor's algorithm in extended precision, and the checks that every case shares.
#pragma once
#include <cfloat>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <respline.hpp>

using namespace respline;
using Real = long double;
using Doubles = std::vector<double>;

// Coordinates, then the weight of a homogeneous point.
struct Vec : std::array<Real, 5> {
    Vec operator+(const Vec &other) const {
        Vec sum = *this;
        for (int k = 0; k < 5; k++) sum[k] += other[k];
        return sum;
    }
    Vec operator*(Real factor) const {
        Vec product = *this;
        for (Real &value : product) value *= factor;
        return product;
    }
    Vec operator-(const Vec &other) const { return *this + other * -1; }
    Real dot(const Vec &other) const {
        return at(0) * other[0] + at(1) * other[1] + at(2) * other[2] + at(3) * other[3];
    }
    Real norm() const { return std::sqrt(dot(*this)); }
};

struct Jet {
    Vec point, slope;
};

inline bool verbose = false;

[[noreturn]] inline void broken(const char *promise, Real found = 0, Real allowed = 0) {
    std::fprintf(stderr, "broken promise: %s (%Lg, allowed %Lg)\n", promise, found, allowed);
    std::abort();
}

inline void at_most(const char *promise, Real found, Real allowed) {
    if (!(found <= allowed)) broken(promise, found, allowed);
}

inline void show(const char *name, const Doubles &values) {
    if (!verbose) return;
    std::fprintf(stderr, "%s:", name);
    for (size_t i = 0; i < values.size() && i < 120; i++) std::fprintf(stderr, " %.17g,", values[i]);
    std::fprintf(stderr, "\n");
}

template <class Control> Jet de_boor(const View &knots, size_t degree, Real t, Control control) {
    size_t count = knots.size() - degree - 1;
    size_t span = std::upper_bound(knots.begin() + degree + 1, knots.begin() + count, t) - knots.begin() - 1;
    while (knots[span] == knots[span + 1]) span += knots[span] == knots[count] ? -1 : 1;
    std::vector<Vec> level;
    for (size_t j = 0; j <= degree; j++) level.push_back(control(span - degree + j));
    Vec slope{};
    for (size_t r = 1; r <= degree; r++)
        for (size_t j = degree; j >= r; j--) {
            Real low = knots[span - degree + j], high = knots[span + 1 + j - r];
            if (r == degree) slope = (level[j] - level[j - 1]) * (degree / (high - low));
            level[j] = level[j - 1] * ((high - t) / (high - low)) + level[j] * ((t - low) / (high - low));
        }
    return {level[degree], slope};
}

template <class Nurbs> auto homogeneous(const Nurbs &nurbs) {
    return [points = nurbs.points(), weights = nurbs.weights(), dim = nurbs.dim()](size_t index) {
        Vec point{};
        for (size_t k = 0; k < dim; k++) point[k] = points[index * dim + k];
        point[4] = 1;
        return point * (weights.empty() ? 1 : weights[index]);
    };
}

inline Jet jet(const Curve &curve, Real t) {
    Jet raw = de_boor(curve.knots(), curve.degree(), t, homogeneous(curve));
    Vec point = raw.point * (1 / raw.point[4]);
    return {point, (raw.slope - point * raw.slope[4]) * (1 / raw.point[4])};
}

inline Vec at(const Curve &curve, Real t) { return jet(curve, t).point; }

inline Vec at(const Surface &surface, Real u, Real v) {
    auto control = homogeneous(surface);
    Vec raw = de_boor(surface.knots(0), surface.degree(0), u, [&](size_t i) {
                  auto row = [&](size_t j) { return control(i * surface.count(1) + j); };
                  return de_boor(surface.knots(1), surface.degree(1), v, row).point;
              }).point;
    return raw * (1 / raw[4]);
}

template <class Nurbs> double magnitude(const Nurbs &nurbs) {
    double largest = 0;
    for (double value : nurbs.points()) largest = std::max(largest, std::abs(value));
    return largest;
}

inline Real to_segment(const Vec &point, const Vec &from, const Vec &to) {
    Vec chord = to - from;
    Real share = chord.dot(chord) > 0 ? std::clamp<Real>((point - from).dot(chord) / chord.dot(chord), 0, 1) : 0;
    return (point - from - chord * share).norm();
}

// Where a monotone function has this value, by bisection.
template <class Function>
Real solve(Function function, Real value, Interval domain) {
    Real low = domain.start, high = domain.end;
    bool rising = function(low) < function(high);
    for (int i = 0; i < 70; i++) ((function((low + high) / 2) < value) == rising ? low : high) = (low + high) / 2;
    return (low + high) / 2;
}

// Rising parameters in up to 60 spans, however narrow, and near their ends too.
inline Doubles samples(const Curve &curve) {
    View knots = curve.knots();
    Doubles result;
    for (size_t i = curve.degree(); i < curve.count(); i += 1 + curve.count() / 60)
        for (double share : {0.0, 0.01, 0.14, 0.31, 0.5, 0.72, 0.87, 0.99})
            if (knots[i] < knots[i + 1]) result.push_back(knots[i] + share * (knots[i + 1] - knots[i]));
    result.push_back(curve.domain().end);
    return result;
}

// A result holds finite numbers only, and the library takes it back.
template <class Nurbs> const Nurbs &sound(const Nurbs &result) try {
    Nurbs(*result.to_arrays(0));
    const Report &report = result.report();
    if (std::isnan(report.error + report.parameter + report.l2_error)) broken("no NaN in a report");
    return result;
} catch (const Error &error) {
    broken(error.what());
}

// Runs calls that the library may refuse, though only with a message, and never as its own fault.
template <class Calls> void attempt(Calls calls) try {
    calls();
} catch (const Error &error) {
    if (verbose) std::fprintf(stderr, "%s: %s\n", rsp_status_name(error.status()), error.what());
    if (error.status() == RSP_ERR_INTERNAL || !*error.what()) broken(error.what());
    if (error.best<Curve>()) sound(*error.best<Curve>());
    if (error.best<Surface>()) sound(*error.best<Surface>());
}
