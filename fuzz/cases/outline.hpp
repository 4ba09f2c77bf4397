// Offsets of outlines against their definition, and intersections against samples.
#pragma once
#include "input.hpp"

// Whether every span holds enough doubles for a parameter to name a point.
inline bool names_its_points(const Curve &curve) { return !has_span_under(1e-9, curve); }

// The distance of a point from some curves. The library only says where to look; the oracle measures there, between the
// doubles around that place, and at samples everywhere else.
inline Real distance_from(const std::vector<Curve> &curves, const Vec &point) {
    Real nearest = INFINITY;
    for (const Curve &curve : curves) {
        auto apart = [&](Real t) { return (at(curve, t) - point).norm(); };
        double guess = curve.closest({double(point[0]), double(point[1])}).parameter;
        Interval domain = curve.domain();
        for (Real step : {1e-15L * std::abs(guess), 1e-6L * (domain.end - domain.start)}) {
            Real low = std::max<Real>(guess - step, domain.start), high = std::min<Real>(guess + step, domain.end);
            for (int round = 0; round < 30; round++) {
                Real third = (high - low) / 3;
                apart(low + third) < apart(high - third) ? high -= third : low += third;
            }
            nearest = std::min({nearest, apart(guess), apart(low)});
        }
        if (curve.count() < 30)
            for (double t : samples(curve)) nearest = std::min(nearest, apart(t));
    }
    return nearest;
}

// A loop through points on a grid or about the origin, of lines, arcs and cubics whose ends may be a little apart.
inline void add_loop(Input &in, double noise, std::vector<Curve> &curves) {
    size_t count = 3 + in.below(10);
    bool on_grid = in.rarely(2), is_open = in.rarely(5);
    double scale = in.pick({1.0, 1.0, 0.25, 2.0}), way = scale < 1 ? -1 : 1;
    Doubles corners;
    for (size_t i = 0; i < count; i++)
        for (double phase : {0.0, M_PI / 2}) {
            double value = std::cos(way * 2 * M_PI * i / count - phase) * (in.rarely(3) ? 0.5 + in.unit() / 2 : 1);
            corners.push_back(scale * (on_grid ? std::round(4 * value) / 4 : value));
        }
    for (size_t i = 0; i + is_open < count; i++) {
        const double *from = &corners[2 * i], *to = &corners[2 * ((i + 1) % count)];
        uint32_t degree = in.pick({1, 1, 2, 3});
        double bulge = in.pick({0.5, -0.5, 0.1, 0.0}), dx = to[0] - from[0], dy = to[1] - from[1];
        Doubles net{from[0], from[1]}, weights, knots(2 * degree + 2, 1.0);
        for (uint32_t k = 1; k < degree; k++) {
            double share = degree == 3 && in.rarely(4) ? k - 1.0 : 1.0 * k / degree;
            double aside = share * (1 - share) * 4 * bulge;
            net.insert(net.end(), {from[0] + share * dx + aside * dy, from[1] + share * dy - aside * dx});
        }
        net.insert(net.end(), to, to + 2);
        for (double &value : net) value = in.shift + in.size * value + noise * in.signed_unit();
        if (degree == 2 && !in.rarely(3)) weights = {1, 1 / std::hypot(1, 2 * bulge), 1};
        std::fill_n(knots.begin(), degree + 1, 0.0);
        show("piece", net), show("weights", weights);
        curves.emplace_back(2, degree, net, knots, weights);
    }
}

// Whether some curve runs the other way within `reach` of a point. Such a spike has no inside to offset into.
inline bool is_retraced(const std::vector<Curve> &curves, const Jet &here, Real reach) {
    for (const Curve &curve : curves) {
        Interval domain = curve.domain();
        Vec last = at(curve, domain.start);
        for (int i = 1; i <= 512; i++) {
            Vec next = at(curve, domain.start + (Real(domain.end) - domain.start) * i / 512);
            if ((next - last).dot(here.slope) < 0 && to_segment(here.point, last, next) < reach) return true;
            last = next;
        }
    }
    return false;
}

inline void check_outline(const std::vector<Curve> &curves, const std::vector<Curve> &results, double distance,
                          double tolerance, const OutlineOptions &options) {
    bool is_cut = options.join == RSP_JOIN_BEVEL || options.cap == RSP_CAP_FLAT;
    bool is_round = options.join == RSP_JOIN_ROUND && options.cap == RSP_CAP_ROUND;
    is_round &= std::all_of(curves.begin(), curves.end(), names_its_points);
    for (const Curve &result : results) {
        double error = sound(result).report().error;
        at_most("the reported error", error, tolerance);
        if (!result.report().certified) broken("a proof for an outline");
        if (options.degree && result.degree() != options.degree) broken("the degree");
        if (options.form == RSP_OUTLINE_POLYNOMIAL && !result.weights().empty()) broken("no weights");
        Real opening = (at(result, result.domain().start) - at(result, result.domain().end)).norm();
        if (options.both_sides) at_most("a closed result", opening, 1e-17L * magnitude(result));
        Doubles places = samples(result);
        for (size_t i = 0; i < places.size(); i += 1 + places.size() * results.size() / 24) {
            Real excess = distance_from(curves, at(result, places[i])) - std::abs(distance);
            if (!is_cut) at_most("a point that is too near", -excess, error);
            if (is_round) at_most("a point that is too far", excess, error);
        }
    }
    for (const Curve &curve : curves) {
        Jet here = jet(curve, curve.domain().start + 0.43L * (curve.domain().end - curve.domain().start));
        Vec normal = Vec{{-here.slope[1], here.slope[0]}} * (std::copysign(1, distance) / here.slope.norm());
        Real further = std::abs(distance) + tolerance;
        // A tolerance near the size may close a chain, and where a curve rests it has no normal.
        Real travel = here.slope.norm() * (curve.domain().end - curve.domain().start);
        if (is_round && tolerance < 0.02 * travel &&
            distance_from(curves, here.point + normal * further) > further - 1e-3 * tolerance &&
            !is_retraced(curves, here, tolerance))
            at_most("a part that is lost", distance_from(results, here.point + normal * further), 2 * tolerance);
    }
}

inline void offset_case(Input &in) {
    OutlineOptions options;
    options.progress = in.options<FitOptions>().progress;
    options.join = in.rarely(2) ? in.below(3) : 0, options.both_sides = in.rarely(4), options.effort = in.below(3);
    options.cap = options.both_sides || in.rarely(32) ? in.below(3) : 0;
    options.mitre_limit = options.join == RSP_JOIN_MITRE && in.rarely(2) ? in.spoiled(1 + 9 * in.unit()) : 0;
    options.form = in.rarely(3) ? in.below(3) : 0, options.degree = in.rarely(6) ? in.degree() : 0;
    double tolerance = in.tolerance(options.form == RSP_OUTLINE_ARCS ? 2
                                    : options.degree                 ? options.degree
                                                                     : 3,
                                    in.size);
    double share = in.rarely(2) ? (in.below(9) - 4.0) / 8 : in.signed_unit() * std::pow(10.0, 1 - 4 * in.unit());
    double distance = in.spoiled(in.size * share);
    double noise = in.rarely(4) ? std::min(tolerance, in.size) * std::pow(10.0, -0.5 - 6 * in.unit()) : 0;
    show("outline: distance, join, both sides, cap, limit, form, degree",
         {distance, 1.0 * options.join, 1.0 * options.both_sides, 1.0 * options.cap, options.mitre_limit,
          1.0 * options.form, 1.0 * options.degree});
    std::vector<Curve> curves;
    for (uint32_t left = in.rarely(3) ? 2 : 1; left > 0; left--)
        in.rarely(3) ? curves.push_back(in.curve(2)) : add_loop(in, noise, curves);

    // A tighter tolerance may close fewer gaps, so a refusal is not tried again.
    try {
        std::vector<Curve> results = offset_outline(curves, distance, tolerance, options);
        successes["outline"]++;
        check_outline(curves, results, distance, tolerance, options);
    } catch (const Error &refusal) {
        if (std::strstr(refusal.what(), "cannot be trimmed")) broken(refusal.what());
        throw;
    }
}

inline void intersection_case(Input &in) {
    Curve first = in.curve(2);
    bool is_alone = in.rarely(3), is_part = !is_alone && in.rarely(3);
    Curve second = is_alone ? first : is_part ? first.trim(first.domain().start, in.within(first)) : in.curve(2);
    double tolerance = in.tolerance(5, in.size);
    std::vector<Intersection> found =
        is_alone ? first.self_intersections(tolerance) : first.intersect(second, tolerance);
    successes["intersection"]++;
    if (is_part && found.empty()) broken("a curve meets its own part");
    if (!names_its_points(first) || !names_its_points(second)) return;
    for (const Intersection &one : found)
        for (int end : {0, 1}) {
            // A parameter is only the nearest double.
            Real blur = 1e-11L * (magnitude(first) + magnitude(second));
            for (auto [curve, t] : {std::pair{&first, one.first[end]}, {&second, one.second[end]}})
                for (double step : {-4e-16 * std::abs(t), 4e-16 * std::abs(t)})
                    if (t + step >= curve->domain().start && t + step <= curve->domain().end)
                        blur += (at(*curve, t + step) - at(*curve, t)).norm();
            Real gap = (at(first, one.first[end]) - at(second, one.second[end])).norm();
            at_most("the gap at an intersection", gap, 1.25 * tolerance + blur);
        }
}

inline void outline_case(Input &in) { in.rarely(4) ? intersection_case(in) : offset_case(in); }
