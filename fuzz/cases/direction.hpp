// Checks that a result heads the way its source does, inside every span and at its ends.
#pragma once
#include <algorithm>
#include <functional>
#include <optional>

#include "input.hpp"

inline const Real default_angle = 5 * M_PI / 180;

// A source as a function of its parameter. It may have a kink only at its `knots`, which include its ends.
struct Path {
    std::function<Jet(Real)> jet;
    Doubles knots;
    Real start() const { return knots.front(); }
    Real end() const { return knots.back(); }
};

inline Path path_of(const Curve &curve) {
    Doubles knots(curve.knots().begin() + curve.degree(), curve.knots().begin() + curve.count() + 1);
    knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
    return {[=](Real t) { return jet(curve, t); }, knots};
}

// Whether some span is narrower than this share of its own parameters, and so holds few doubles.
inline bool has_span_under(double share, const Curve &curve) {
    Doubles sites = path_of(curve).knots;
    auto is_narrow = [=](double low, double high) { return high - low < share * std::abs(high); };
    return std::adjacent_find(sites.begin(), sites.end(), is_narrow) != sites.end();
}

inline Real angle(const Vec &a, const Vec &b) {
    Vec x = a * (1 / a.norm()), y = b * (1 / b.norm());
    Real value = 2 * std::atan2((x - y).norm(), (x + y).norm());
    return std::isnan(value) ? M_PI : value;
}

// What a source does within some length of one of its points. It errs towards excusing the result.
struct Surroundings {
    bool stops_or_turns = false;
    // The sum of its kinks there, and the most that it turns.
    Real kinks = 0, turn = 0;

    Surroundings(const Path &path, Real t, Real reach) {
        Jet here = path.jet(t);
        for (Real limit : {path.start(), path.end()}) {
            Jet last = here;
            Real from = t, gone = 0, step = (limit - t) * 1e-13L;
            for (int i = 0; i < 400 && gone <= reach && from != limit && !stops_or_turns; i++) {
                Real to = std::abs(step) < std::abs(limit - from) ? from + step : limit;
                Jet next = path.jet(to);
                Real length = (next.point - last.point).norm(), speed = next.slope.norm() / here.slope.norm();
                // A gap is crossed in no time, and has no length.
                if (length > reach / 4 && std::abs(step) < 1e-16L * (path.end() - path.start())) length = 0;
                if (length > reach / 4) {
                    step /= 4;
                    continue;
                }
                for (double knot : path.knots)
                    if ((from < knot) != (to < knot)) kinks += angle(last.slope, next.slope);
                turn = std::max(turn, angle(here.slope, next.slope));
                stops_or_turns = turn > 0.25 || !(0.2 < speed && speed < 5);
                gone += length,
                    from = to, last = next,
                    step = std::min(2 * std::abs(step), (path.end() - path.start()) / 64) * (limit < t ? -1 : 1);
            }
        }
    }
};

// What a job was asked for, and so what its result must keep.
struct Promise {
    double tolerance, angle_tolerance;
    // Nothing was asked that the defaults could give way to.
    bool has_default_angle, keeps_ends;

    // NaN if there is no promise.
    Real allowed(const Curve &result) const {
        if (angle_tolerance == 0) return has_default_angle && std::isfinite(tolerance) ? default_angle : NAN;
        at_most("the reported angle", result.report().angle_error, angle_tolerance);
        at_most("a measured angle", 0, result.report().angle_error);
        return result.report().certified ? result.report().angle_error : 1.01 * angle_tolerance;
    }
};

// Mostly the default; or else from degrees down to what a spline of this degree meets with few points.
inline double some_angle(Input &in, uint32_t degree) {
    if (!in.rarely(4)) return 0;
    double value = in.rarely(8) ? INFINITY : in.spoiled(0.3 * std::pow(10.0, -std::min(1.0 * degree, 6.0) * in.unit()));
    show("angle", {value});
    return value;
}

// `place` gives the source's parameter for one of the result's, to within the length `blur`; or NaN.
inline void check_direction(const Curve &result, const Path &source, const Promise &promise, Real blur,
                            const std::function<Real(double)> &place) {
    Real allowed = promise.allowed(result), size = 0;
    if (result.dim() == 1 || std::isnan(allowed)) return;
    for (double t : samples(result)) size = std::max(size, (at(result, t) - at(result, result.domain().start)).norm());
    if (size <= 2 * std::min(promise.tolerance, 1e60) && promise.angle_tolerance == 0) return;
    // The slope of a source that rests is the oracle's own rounding.
    auto rests = [&](Real t) {
        return source.jet(t).slope.norm() * (source.end() - source.start()) <= 1e-17L * magnitude(result);
    };
    Real reach =
        2 * (promise.angle_tolerance == 0 ? promise.tolerance : std::min<Real>(promise.tolerance, 0.04 * size));
    // The default leaves a span alone on which the source goes under a quarter of the tolerance.
    Doubles sites = path_of(result).knots;
    auto is_on_short_span = [&](double t) {
        auto end = std::upper_bound(sites.begin() + 1, sites.end() - 1, t);
        Real from = place(end[-1]), to = place(*end), length = 0;
        if (std::isnan(from + to)) return false;
        auto point = [&](int step) { return source.jet(from + (to - from) * step / 16).point; };
        for (int step = 0; step < 16; step++) length += (point(step + 1) - point(step)).norm();
        return length < promise.tolerance / 4;
    };
    for (double t : samples(result)) {
        Real own = place(t),
             off = angle(jet(result, t).slope, source.jet(std::isnan(own) ? source.start() : own).slope) - 1e-9;
        if (std::isnan(own) || off <= allowed || rests(own)) continue;
        if (promise.angle_tolerance == 0 && is_on_short_span(t)) continue;
        Surroundings near(source, own, reach + blur);
        Real excused = near.kinks + (blur > 0 ? Surroundings(source, own, blur).turn : 0);
        if (!near.stops_or_turns && off > allowed + excused)
            show("at, on the source", {t, double(own), double((at(result, t) - source.jet(own).point).norm()),
                                       double(source.jet(own).slope.norm())}),
                broken("a tangent", off, allowed + excused);
    }
}

// Whether a source turns back within the length `reach` of one end. A fit of its shape may cut that off.
inline bool turns_back_near(const Path &source, bool at_end, Real reach) {
    Real from = at_end ? source.end() : source.start(), to = at_end ? source.start() : source.end();
    Jet first = source.jet(from);
    for (int i = 1; i < 256; i++) {
        Jet here = source.jet(from + (to - from) * i / 256);
        if (here.slope.dot(first.slope) < 0) return true;
        if ((here.point - first.point).norm() > reach) break;
    }
    return false;
}

// `accuracy` is how well the source's direction can be known.
inline void check_end(const Curve &result, bool at_end, const Path &source, bool at_source_end, Real accuracy) {
    Real t = at_source_end ? source.end() : source.start(), fastest = 0;
    for (size_t i = 1; i < source.knots.size(); i++)
        for (Real share : {0.0L, 0.3L, 0.7L, 0.99L})
            fastest =
                std::max(fastest, source.jet(source.knots[i - 1] * (1 - share) + source.knots[i] * share).slope.norm());
    Vec wanted = source.jet(t).slope * (at_end == at_source_end ? 1 : -1);
    size_t last = result.count() - 1, dim = result.dim();
    Vec handle{};
    for (size_t k = 0; k < dim; k++)
        handle[k] = result.points()[(at_end ? last : 1) * dim + k] - result.points()[(at_end ? last - 1 : 0) * dim + k];
    Real rounding = 4 * DBL_EPSILON * magnitude(result) / handle.norm();
    if (dim > 1 && wanted.norm() > 1e-2 * fastest)
        at_most("an end tangent", angle(handle, wanted), accuracy + rounding);
}
