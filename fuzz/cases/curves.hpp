// Evaluation, exact operations, layouts and measures.
#pragma once
#include "input.hpp"

// By Simpson's rule on the speed, halved until it settles and is no shorter than the chord.
inline Real arc_between(const Curve &curve, Real from, Real to, Real accuracy, int depth = 0) {
    Real width = to - from, inset = width * 1e-12L, speed[5];
    for (int i = 0; i < 5; i++)
        speed[i] = jet(curve, std::clamp(from + width * i / 4, from + inset, to - inset)).slope.norm();
    Real coarse = width * (speed[0] + 4 * speed[2] + speed[4]) / 6, chord = (at(curve, to) - at(curve, from)).norm();
    Real fine = width * (speed[0] + 4 * speed[1] + 2 * speed[2] + 4 * speed[3] + speed[4]) / 12;
    if (width <= 1e4L * DBL_EPSILON * std::abs(to) || depth > 60) return chord;
    if (std::abs(fine - coarse) <= accuracy && fine >= chord - accuracy) return fine;
    return arc_between(curve, from, from + width / 2, accuracy, depth + 1) +
           arc_between(curve, from + width / 2, to, accuracy, depth + 1);
}

// Whether that rule can be trusted: no span is near the spacing of doubles, and no weight hides part of the curve.
inline bool is_tame(const Curve &curve) {
    View knots = curve.knots(), weights = curve.weights();
    double reach = std::max(std::abs(knots[0]), std::abs(knots[knots.size() - 1]));
    for (size_t i = 1; i < knots.size(); i++)
        if (knots[i] > knots[i - 1] && knots[i] - knots[i - 1] < 1e-5 * reach) return false;
    auto [least, most] = std::minmax_element(weights.begin(), weights.end());
    return weights.empty() || *most < 1e3 * *least;
}

// The length up to each of the curve's samples.
inline std::vector<Real> lengths(const Curve &curve, Real accuracy) {
    Doubles t = samples(curve);
    std::vector<Real> result{0};
    for (size_t i = 1; i < t.size(); i++)
        result.push_back(result.back() + arc_between(curve, t[i - 1], t[i], accuracy));
    return result;
}

inline void same_shape_at(const char *operation, const Curve &result, const Curve &curve, const Doubles &places,
                          Real share) {
    for (double t : places) at_most(operation, (at(result, t) - at(curve, t)).norm(), share * magnitude(curve));
    successes[operation]++;
}

inline void same_shape(const char *operation, const Curve &result, const Curve &curve, Real share = 1e-12) {
    same_shape_at(operation, result, curve, samples(sound(result)), share);
}

// A cut that misses a knot by rounding keeps its parameter and leaves no sliver. At a corner that moves the curve by
// about the sliver's length.
inline void clean_cut(const char *operation, const Curve &part, const Curve &curve, Interval range) {
    Interval whole = curve.domain(), own = part.domain();
    if (own.start != std::max(range.start, whole.start) || own.end != std::min(range.end, whole.end))
        broken("a cut keeps its parameters");
    double width = whole.end - whole.start, doubles = 4 * DBL_EPSILON * std::max(-whole.start, whole.end);
    bool misses_knot = false;
    for (double t : {own.start, own.end})
        for (double knot : curve.knots()) misses_knot |= knot != t && std::abs(knot - t) <= 1e-9 * width + doubles;
    Real moved = is_tame(curve) ? 1e-6 * curve.count() : 0.01 * curve.count() * curve.degree();
    same_shape(operation, part, curve, misses_knot ? moved : 1e-12);
    if (!misses_knot || !is_tame(curve) || !curve.weights().empty() || own.end - own.start < 1e-3 * width) return;
    // A span that is continued over a sliver may not pass the largest coordinate allowed.
    if (magnitude(curve) > 1e59) return;
    View knots = part.knots();
    for (size_t i = part.degree(); i < part.count(); i++) {
        bool is_sliver = knots[i] < knots[i + 1] && knots[i + 1] - knots[i] < 1e-12 * width;
        if (is_sliver)
            at_most("a sliver moves", 1e-9 * magnitude(curve), (at(part, knots[i + 1]) - at(part, knots[i])).norm());
    }
    successes["cut near a knot"]++;
}

// The curve as a file may hold it: in Bezier pieces that each have all their points, or with noise in a repeated knot;
// and with negative weights.
inline void as_in_files(Input &in, const Curve &curve) {
    uint32_t p = curve.degree(), dim = curve.dim();
    Curve clean = in.rarely(2) ? curve.to_bezier() : curve;
    Doubles knots = clean.knots(), points = clean.points(), weights = clean.weights();
    size_t i = in.below(knots.size() - 1);
    bool is_joint = p < i && i + p < clean.count() + 1 && knots[i - 1] < knots[i] && knots[i + p - 1] == knots[i];
    if (is_joint && clean.domain().start < knots[i] && knots[i] < clean.domain().end) {
        Doubles joint(&points[(i - 1) * dim], &points[i * dim]);
        for (uint32_t more = 1 + in.below(3); more > 0; more--) {
            knots.insert(knots.begin() + i, double(knots[i]));
            points.insert(points.begin() + i * dim, joint.begin(), joint.end());
            if (!weights.empty()) weights.insert(weights.begin() + i, double(weights[i - 1]));
        }
    } else if (knots[i] == knots[i + 1] && is_tame(clean)) {
        knots[i] += std::abs(in.last_digits(clean.domain())) / 1000;
    }
    if (in.rarely(2))
        for (double &weight : weights) weight = -weight;
    try {
        same_shape("intake", Curve(dim, p, points, knots, weights), curve, is_tame(clean) ? 1e-3 : 1e-12);
    } catch (const Error &error) {
        broken(error.what());
    }
}

inline void operations(Input &in, const Curve &curve) {
    double t = in.within(curve), other = in.within(curve);
    show("parameters", {t, other});
    uint32_t layout = in.below(32);
    attempt([&] { same_shape("insertion", curve.insert_knots({t, other}), curve); });
    attempt([&] { same_shape("elevation", curve.elevate(curve.degree() + in.below(in.rarely(16) ? 140 : 3)), curve); });
    attempt([&] { same_shape("clamping", curve.clamp(), curve), same_shape("pieces", curve.to_bezier(), curve); });
    attempt([&] { clean_cut("trim", curve.trim(t, other), curve, {t, other}); });
    attempt([&] {
        auto [before, after] = curve.split(t);
        clean_cut("split", before, curve, {-INFINITY, t}), clean_cut("split", after, curve, {t, INFINITY});
    });
    attempt([&] { as_in_files(in, curve); });
    attempt([&] {
        // Knots that are neighbouring doubles move apart by a few, and the curve as far as that step takes it.
        View knots = curve.knots();
        double doubles = 2 * DBL_EPSILON * std::max(-knots[0], knots[knots.size() - 1]), narrowest = INFINITY;
        Doubles moved;
        for (size_t i = 1; i < knots.size(); i++) {
            double width = knots[i] - knots[i - 1];
            if (width > 2 * DBL_EPSILON * std::abs(knots[i])) narrowest = std::min(narrowest, width);
            else if (width > 0 && (layout & RSP_LAYOUT_MULTIPLICITIES)) moved.push_back(knots[i]);
        }
        Real share = 1e-12 + (moved.empty() ? 0 : curve.degree() * 4 * doubles / narrowest);
        Curve copy = sound(Curve(*curve.to_arrays(layout)));
        Doubles places;
        for (double t : samples(copy)) {
            // The span between two such knots can hold a whole leg, which is then passed a few doubles later.
            auto is_near = [&](double knot) { return std::abs(knot - t) <= 2 * doubles; };
            if (std::none_of(moved.begin(), moved.end(), is_near)) places.push_back(t);
        }
        same_shape_at("layout", copy, curve, places, share);
    });
    attempt([&] {
        Interval domain = in.interval();
        Curve moved = sound(sound(curve.reverse()).with_domain(in.spoiled(domain.start), domain.end));
        Real apart = (at(moved, domain.end) - at(curve, curve.domain().start)).norm();
        if (is_tame(curve) && is_tame(moved)) at_most("reversal", apart, 1e-7 * magnitude(curve));
        successes["reversal"]++;
    });
    attempt([&] {
        Interval domain = curve.domain();
        Curve map = in.curve(1, (domain.end - domain.start) / 2, (domain.start + domain.end) / 2);
        Curve composed = sound(curve.compose(map));
        for (double s : is_tame(curve) && is_tame(map) ? samples(composed) : Doubles{})
            at_most("composition", (at(composed, s) - at(curve, at(map, s)[0])).norm(), 1e-6 * magnitude(curve));
        successes["composition"]++;
    });
    attempt([&] {
        for (double value : curve.eval_many({t, other}, in.below(4), in.below(2)))
            at_most("no NaN", std::isnan(value), 0);
        double point[4];
        detail::check(rsp_curve_eval(curve.get(), t, 0, point));
        at_most("evaluation",
                std::abs(point[0] - at(curve, std::clamp(t, curve.domain().start, curve.domain().end))[0]),
                1e-13 * magnitude(curve));
        curve.continuity(curve.knots()[in.below(curve.knots().size())], in.spoiled(1e-9));
        successes["evaluation"]++;
    });
    attempt([&] {
        // A layout's arrays, read as if they were another's of the same sizes.
        auto exported = curve.to_arrays(layout);
        rsp_arrays changed = *exported;
        changed.degree[0] += in.below(3) - 1, changed.periodic[0] ^= in.below(2), changed.count[0] -= in.below(2);
        changed.knot_count[0] -= in.below(2), changed.layout ^= in.below(2) * RSP_LAYOUT_SHORT_KNOTS;
        sound(Curve(changed));
    });
}

inline void measures(Input &in, const Curve &curve) {
    double accuracy = in.tolerance(4, in.size), rounding = 1e-17 * magnitude(curve);
    switch (in.below(5)) {
    case 0: {
        Curve other = in.curve(curve.dim()).with_domain(curve.domain().start, curve.domain().end);
        auto job = [&](double within) { return curve.distance(other, within); };
        Bounds bounds = counted("distance", accuracy, in.size, job);
        at_most("the accuracy of a distance", bounds.upper - bounds.lower, accuracy);
        for (double t : samples(curve))
            at_most("distance", (at(curve, t) - at(other, t)).norm(), bounds.upper + rounding);
        break;
    }
    case 1: {
        Bounds bounds = counted("length", accuracy, in.size, [&](double within) { return curve.length(within); });
        at_most("the accuracy of a length", bounds.upper - bounds.lower, accuracy);
        double slack = 1e-6 * bounds.upper + 1e4 * rounding;
        if (is_tame(curve)) {
            Real length = lengths(curve, 1e-4 * slack).back();
            at_most("length", length, bounds.upper + slack), at_most("length", bounds.lower - slack, length);
        }
        attempt([&] {
            curve.parameter_at_length(in.within(curve.domain()), in.spoiled(in.size * in.signed_unit()), accuracy);
        });
        Doubles t = curve.divide(in.below(9), accuracy);
        if (!std::is_sorted(t.begin(), t.end())) broken("rising parameters");
        break;
    }
    case 2: {
        auto job = [&](double within) { return curve.speed(within / (curve.domain().end - curve.domain().start)); };
        Bounds bounds = counted("speed", accuracy, in.size, job);
        for (double t : is_tame(curve) ? samples(curve) : Doubles{}) {
            Real speed = jet(curve, t).slope.norm(),
                 slack = 1e8 * rounding / (curve.domain().end - curve.domain().start);
            at_most("speed", speed, bounds.upper + slack), at_most("speed", bounds.lower - slack, speed);
        }
        break;
    }
    case 3: {
        Doubles point = in.point(curve.dim());
        Closest closest = curve.closest(point);
        detail::check(rsp_curve_closest(curve.get(), point.data(), &closest.parameter, &closest.distance));
        successes["closest"]++;
        Vec target{};
        std::copy(point.begin(), point.end(), target.begin());
        for (double t : is_tame(curve) ? samples(curve) : Doubles{})
            at_most("closest", closest.distance, (at(curve, t) - target).norm() * (1 + 1e-9) + 1e8 * rounding);
        break;
    }
    default:
        Curve other = in.curve(curve.dim());
        auto job = [&](double within) { return curve.frechet_distance(other, within); };
        Bounds bounds = counted("Frechet", in.tolerance(0, in.size), in.size, job);
        at_most("Frechet", (at(curve, curve.domain().end) - at(other, other.domain().end)).norm(),
                bounds.upper + rounding);
        at_most("Frechet", bounds.lower, bounds.upper);
    }
}

inline void curves_case(Input &in) {
    if (in.rarely(8)) {
        Surface surface = in.surface(1 + in.below(4), false);
        double u = in.within({0, 1}), v = in.within({0, 1});
        surface(u, v, in.below(3), 1);
        Surface copy(*surface.to_arrays(in.below(32)));
        successes["surface"]++;
        return at_most("surface", std::abs(copy(u, v)[0] - at(surface, u, v)[0]), 1e-13 * magnitude(surface));
    }
    Curve curve = in.curve(1 + in.below(4));
    in.rarely(2) ? measures(in, curve) : operations(in, curve);
}
