// Chains of curves and grids of surfaces.
#pragma once
#include "curves.hpp"
#include "direction.hpp"

// The library only suggests the nearest parameter; the distance around it is measured here.
inline Real distance_to(const Curve &curve, const Vec &point, Interval part) {
    double t = curve.closest(Doubles(point.begin(), point.begin() + curve.dim()), part).parameter;
    Real low = std::max(part.start, std::nextafter(std::nextafter(t, -INFINITY), -INFINITY));
    Real high = std::min(part.end, std::nextafter(std::nextafter(t, INFINITY), INFINITY));
    return std::min(to_segment(point, at(curve, low), at(curve, t)), to_segment(point, at(curve, t), at(curve, high)));
}

inline MergeOptions merge_options(Input &in) {
    auto options = in.options<MergeOptions>();
    options.method = in.below(3), options.degree = in.rarely(3) ? in.degree() : 0,
    options.continuity = in.rarely(4) ? in.below(4) : 0;
    options.periodic = in.rarely(10), options.effort = options.method == RSP_MERGE_REFIT ? in.below(3) : 0;
    options.corner_angle = in.rarely(4) ? in.spoiled(in.pick({M_PI, 1.0, 1e-9})) : 0;
    options.weight_floor = options.method == RSP_MERGE_LOCAL && in.rarely(8) ? in.spoiled(in.unit()) : 0;
    show("method, degree, continuity, periodic, angle",
         {1.0 * options.method, 1.0 * options.degree, 1.0 * options.continuity, 1.0 * options.periodic,
          options.corner_angle});
    return options;
}

// Parts of one curve, or curves moved to meet, each perhaps reversed, raised, rescaled or a little apart.
inline std::vector<Curve> chain(Input &in, double gap) {
    uint32_t dim = 1 + in.below(4);
    std::vector<Curve> pieces{in.curve(dim).clamp()};
    for (uint32_t more = in.below(5); more > 0; more--) {
        Curve last = pieces.back();
        if (!in.rarely(2)) {
            double t = last.domain().start + (0.01 + 0.98 * in.unit()) * (last.domain().end - last.domain().start);
            double knot = last.knots()[last.degree() + 1];
            if (knot < last.domain().end && in.rarely(4)) t = knot + in.last_digits(last.domain());
            auto [before, after] = last.split(t);
            pieces.back() = before, pieces.push_back(after);
            continue;
        }
        Curve next = in.curve(dim).clamp();
        Doubles net = next.points(), tail = last.points();
        double reach = in.rarely(8) ? 0 : 1, tangent = in.rarely(2) ? in.unit() : 0;
        for (size_t i = net.size(); i-- > 0;)
            net[i] = (net[i] - net[i % dim]) * reach + tail[tail.size() - dim + i % dim];
        for (size_t k = 0; tangent > 0 && k < dim; k++)
            net[dim + k] = net[k] + tangent * (net[k] - tail[tail.size() - 2 * dim + k]);
        net[0] += in.rarely(4) ? gap * in.unit() : 0;
        pieces.emplace_back(dim, next.degree(), net, next.knots(), next.weights());
    }
    for (Curve &piece : pieces) {
        if (in.rarely(4)) piece = piece.reverse();
        if (in.rarely(6)) piece = piece.elevate(piece.degree() + 1);
        if (Interval domain = in.interval(); in.rarely(4)) piece = piece.with_domain(domain.start, domain.end);
        show("piece knots", piece.knots()), show("points", piece.points()), show("weights", piece.weights());
    }
    return pieces;
}

// The pieces that have length, end to end, each on the part of the result's parameter that it became.
inline Path chain_path(const std::vector<Curve> &pieces, const std::vector<Placement> &places) {
    Path path;
    for (size_t i = 0; i < pieces.size(); i++)
        for (double knot : path_of(pieces[i]).knots) {
            Interval own = pieces[i].domain();
            double share = (knot - own.start) / (own.end - own.start);
            if (places[i].reversed[0]) share = 1 - share;
            path.knots.push_back(places[i].start[0] * (1 - share) + places[i].end[0] * share);
        }
    std::sort(path.knots.begin(), path.knots.end());
    path.jet = [=](Real t) {
        size_t i = 0;
        for (size_t k = 0; k < pieces.size(); k++) {
            bool is_later = places[i].start[0] == places[i].end[0] || places[i].start[0] > t ||
                            places[k].start[0] > places[i].start[0];
            if (places[k].start[0] < places[k].end[0] && places[k].start[0] <= t && is_later) i = k;
        }
        Interval own = pieces[i].domain();
        Real rate = (own.end - own.start) / (places[i].end[0] - places[i].start[0]) * (places[i].reversed[0] ? -1 : 1);
        Jet found = jet(pieces[i], (places[i].reversed[0] ? own.end : own.start) + (t - places[i].start[0]) * rate);
        return Jet{found.point, found.slope * rate};
    };
    return path;
}

// Of the points of the chain that lie within the error of the result's, the one that heads most nearly its way.
inline Real best_partner(const Curve &result, double t, const Path &chain, const std::vector<Placement> &places) {
    Jet own = jet(result, t);
    Real best = t, least = INFINITY;
    auto apart = [&](Real s) { return (chain.jet(s).point - own.point).norm(); };
    auto consider = [&](Real s) {
        Real beyond = std::max<Real>(0, apart(s) - 1.01 * result.report().error - 1e-9 * magnitude(result));
        Real cost = beyond > 0 ? 4 + beyond / magnitude(result) : angle(own.slope, chain.jet(s).slope);
        if (beyond == 0 && chain.jet(s).slope.norm() < 1e-6 * own.slope.norm()) cost = 0;
        if (cost < least) least = cost, best = s;
    };
    consider(t);
    Real first = t, last = t;
    for (const Placement &place : places)
        if (place.start[0] <= t && t <= place.end[0])
            first = std::min<Real>(first, place.start[0]), last = std::max<Real>(last, place.end[0]);
    for (size_t span = 1; span < chain.knots.size() && least > 1e-7; span++) {
        const int steps = 60;
        Real from = chain.knots[span - 1], step = (chain.knots[span] - from) / steps;
        for (int k = 1; k < steps && first <= from && from < last; k++) {
            Real low = from + (k - 1) * step, high = low + 2 * step, middle = apart(low + step);
            consider(low + step);
            if ((k > 1 && middle > apart(low)) || (k + 1 < steps && middle > apart(high))) continue;
            for (int round = 0; round < 60; round++)
                apart((2 * low + high) / 3) < apart((low + 2 * high) / 3) ? high = (low + 2 * high) / 3
                                                                          : low = (2 * low + high) / 3;
            consider(low);
            bool is_near = apart(low) <= 1.01 * result.report().error + 1e-9 * magnitude(result);
            if (is_near && Surroundings(chain, low, 2 * result.report().error).stops_or_turns) return NAN;
        }
    }
    return least < 4 ? best : NAN;
}

inline void merge_chain(Input &in, MergeOptions options, double tolerance) {
    std::vector<Curve> pieces = chain(in, std::min(tolerance, in.size));
    if ((options.sort = in.rarely(4))) std::swap(pieces.back(), pieces[in.below(pieces.size())]);
    if (pieces[0].dim() > 1) options.angle_tolerance = some_angle(in, 3), options.free_ends = in.rarely(8);
    std::vector<Placement> places;
    const char *names[] = {"local merge of curves", "refit merge of curves", "exact merge of curves"};
    auto job = [&](double within) { return merge_curves(pieces, within, options, &places); };
    Curve result = sound(counted(names[options.method], tolerance, in.size, job));
    at_most("the reported error", result.report().error, tolerance);
    if (!is_tame(result) || result.count() > 500) return;
    double allowed = result.report().error * (1 + 1e-6) + 1e-9 * magnitude(result);
    for (size_t i = 0; i < pieces.size(); i++) {
        at_most("a placement", places[i].start[0], places[i].end[0]);
        Doubles t = samples(pieces[i]);
        for (size_t k = 0; k < t.size(); k += 3)
            at_most("a merged curve", distance_to(result, at(pieces[i], t[k]), result.domain()), allowed);
    }
    if (result.count() > 60 || !std::all_of(pieces.begin(), pieces.end(), is_tame)) return;
    // The local method cannot turn a line, and the exact one may not.
    bool has_default = options.method == RSP_MERGE_REFIT || (options.method == RSP_MERGE_LOCAL && result.degree() > 1);
    Path path = chain_path(pieces, places);
    Promise promise{tolerance, options.angle_tolerance, has_default, false};
    check_direction(result, path, promise, 2 * allowed, [&](double t) {
        return angle(jet(result, t).slope, path.jet(t).slope) <= promise.allowed(result)
                   ? t
                   : best_partner(result, t, path, places);
    });
    for (bool at_end : {false, true})
        if (has_default && !options.free_ends && !options.periodic && std::isfinite(tolerance))
            check_end(result, at_end, path, at_end, 2e-6);
}

// The part over `range` along u, transposed, so that two calls give a rectangle. Curves do the trimming.
inline Surface strip(const Surface &surface, Interval range, bool reverse) {
    Doubles net, weights;
    Curve column;
    for (size_t j = 0; j < surface.count(1); j++) {
        Doubles points, w;
        for (size_t k = j; k < surface.count(0) * surface.count(1); k += surface.count(1)) {
            points.insert(points.end(), surface.points().begin() + 3 * k, surface.points().begin() + 3 * k + 3);
            if (!surface.weights().empty()) w.push_back(surface.weights()[k]);
        }
        column = Curve(3, surface.degree(0), points, surface.knots(0), w).trim(range.start, range.end);
        if (reverse) column = column.reverse();
        for (double value : column.points()) net.push_back(value);
        for (double value : column.weights()) weights.push_back(value);
    }
    return Surface(3, {surface.degree(1), surface.degree(0)}, net, surface.knots(1), column.knots(), weights);
}

// By a pattern search from (u, v), which may stop early once the surface is near enough.
inline Real distance_to(const Surface &surface, const Vec &point, Real u, Real v, Real enough) {
    Interval us = surface.domain(0), vs = surface.domain(1);
    Real best = (at(surface, u, v) - point).norm(), step = 0.25;
    for (int round = 0; round < 3000 && best > enough && step > 1e-15; round++) {
        Real before = best;
        for (int k = 0; k < 8; k++) {
            Real a =
                std::clamp<Real>(u + step * std::cos(k * M_PI / 4 + round) * (us.end - us.start), us.start, us.end);
            Real b =
                std::clamp<Real>(v + step * std::sin(k * M_PI / 4 + round) * (vs.end - vs.start), vs.start, vs.end);
            if (Real distance = (at(surface, a, b) - point).norm(); distance < best) best = distance, u = a, v = b;
        }
        step *= best < before ? 1.3 : 0.7;
    }
    return best;
}

// Inside every cell of its knots, the normal of a merged height field points the way that it does in the first.
inline void check_one_side_is_up(const Surface &surface) {
    Real first = 0;
    Doubles places[2];
    for (uint32_t axis : {0, 1})
        places[axis] = samples(Curve(1, surface.degree(axis), Doubles(surface.count(axis)), surface.knots(axis)));
    for (size_t i = 1; i + 1 < places[0].size(); i += 3)
        for (size_t j = 1; j + 1 < places[1].size(); j += 3) {
            Real u = places[0][i], v = places[1][j];
            Vec here = at(surface, u, v), along_u = at(surface, u + (places[0][i + 1] - u) / 100, v) - here,
                along_v = at(surface, u, v + (places[1][j + 1] - v) / 100) - here;
            Real up = along_u[0] * along_v[1] - along_u[1] * along_v[0];
            if (first == 0) first = up;
            if (up * first < 0)
                show("at", {1.0 * places[0][i], 1.0 * places[1][j]}), broken("a normal that does not turn over");
        }
}

inline void merge_grid(Input &in, MergeOptions options, double tolerance) {
    bool height_field = !in.rarely(4);
    Surface whole = in.surface(3, height_field);
    Doubles us{0, 0.1 + 0.8 * in.unit(), 1}, vs = in.rarely(2) ? Doubles{0, 0.1 + 0.8 * in.unit(), 1} : Doubles{0, 1};
    std::vector<Surface> faces;
    for (size_t k = 0; k < 2 * (vs.size() - 1); k++) {
        Surface face = strip(whole, {us[k % 2], us[k % 2 + 1]}, in.rarely(3));
        face = strip(face, {vs[k / 2], vs[k / 2 + 1]}, in.rarely(3));
        if (in.rarely(3)) face = strip(face, face.domain(0), false);
        Doubles net = face.points();
        if (in.rarely(3)) net[in.below(net.size())] += std::min(tolerance, in.size / 100) * in.unit();
        faces.emplace_back(3, std::array{face.degree(0), face.degree(1)}, net, face.knots(0), face.knots(1),
                           face.weights());
    }
    std::swap(faces.back(), faces[in.below(faces.size())]);
    bool has_stranger = in.rarely(16);
    if (has_stranger) faces.back() = in.rarely(2) ? faces[0] : in.surface(3, true);
    for (const Surface &face : faces)
        show("face u", face.knots(0)), show("v", face.knots(1)), show("points", face.points());
    options.angle_tolerance = some_angle(in, 2), options.free_ends = in.rarely(8);
    std::vector<Placement> places;
    const char *names[] = {"local merge of surfaces", "refit merge of surfaces", "exact merge of surfaces"};
    auto job = [&](double within) { return merge_surfaces(faces, within, options, &places); };
    Surface result = sound(counted(names[options.method], tolerance, in.size, job));
    at_most("the reported error", result.report().error, tolerance);
    auto tame = [&](uint32_t axis) {
        return is_tame(Curve(1, whole.degree(axis), Doubles(whole.count(axis)), whole.knots(axis)));
    };
    auto [least, most] = std::minmax_element(whole.weights().begin(), whole.weights().end());
    if (!height_field || !tame(0) || !tame(1) || (least != most && *most > 10 * *least)) return;
    if (options.angle_tolerance != 0)
        at_most("the reported angle", result.report().angle_error, options.angle_tolerance);
    bool is_guarded =
        options.method != RSP_MERGE_EXACT && !std::isinf(options.angle_tolerance) && tolerance < 0.01 * in.size;
    // A face that is given twice folds back on itself, and beside a crease nothing is promised.
    is_guarded &= !has_stranger;
    for (uint32_t axis : {0, 1})
        for (size_t i = whole.degree(axis) + 1; i < whole.count(axis); i++)
            is_guarded &= whole.knots(axis)[i] < whole.knots(axis)[i + whole.degree(axis) - 1];
    if (is_guarded && in.shift == 0 && result.count(0) * result.count(1) < 1000) check_one_side_is_up(result);
    double allowed = result.report().error * 1.001 + 1e-9 * magnitude(result);
    for (size_t i = 0; i < faces.size(); i++)
        for (std::array<double, 2> share : {std::array{0.0, 0.0}, {1.0, 0.4}, {0.3, 1.0}, {0.1, 0.7}, {0.6, 0.05}}) {
            auto part = [](Interval range, double x) { return range.start + x * (range.end - range.start); };
            Vec point = at(faces[i], part(faces[i].domain(0), share[0]), part(faces[i].domain(1), share[1]));
            const Placement &place = places[i];
            auto guess = [&](uint32_t axis) {
                double x = share[axis ^ place.swapped];
                return part({place.start[axis], place.end[axis]}, place.reversed[axis] ? 1 - x : x);
            };
            at_most("a merged surface", distance_to(result, point, guess(0), guess(1), allowed), allowed);
        }
}

inline void merge_case(Input &in) {
    MergeOptions options = merge_options(in);
    bool surfaces = in.rarely(3);
    double tolerance = in.tolerance(surfaces ? options.degree != 1 : options.degree ? options.degree : 2, in.size);
    surfaces ? merge_grid(in, options, tolerance) : merge_chain(in, options, tolerance);
}
