// Chains of curves and grids of surfaces.
#pragma once
#include "curves.hpp"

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
            auto [before, after] =
                last.split(last.domain().start + (0.01 + 0.98 * in.unit()) * (last.domain().end - last.domain().start));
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

inline void merge_chain(Input &in, MergeOptions options, double tolerance) {
    std::vector<Curve> pieces = chain(in, std::min(tolerance, in.size));
    if ((options.sort = in.rarely(4))) std::swap(pieces.back(), pieces[in.below(pieces.size())]);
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

inline void merge_grid(Input &in, const MergeOptions &options, double tolerance) {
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
    if (in.rarely(16)) faces.back() = in.rarely(2) ? faces[0] : in.surface(3, true);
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
