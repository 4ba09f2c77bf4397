// The fits with a free parameter: of a shape, of points, and of arcs.
#pragma once
#include "sources.hpp"

inline Doubles inner_repeats(const Curve &curve) {
    Doubles repeats;
    View knots = curve.knots();
    for (size_t i = curve.degree() + 1; i < curve.count(); i++)
        if (knots[i] > knots[i - 1]) repeats.push_back(std::count(&knots.data()[i], knots.end(), knots[i]));
    return repeats;
}

inline void check_error(const Subject &of, const Curve &result, Real error, double tolerance) {
    if (of.exact) at_most("a certified error", error, result.report().error + 1e-18 * magnitude(result));
    else if (!std::isnan(error)) at_most("an estimated error", error, tolerance * 1.001 + 1e-15 * magnitude(result));
}

// Lines, arcs and cubics that meet with one tangent, at a small kink, or at a corner.
inline Subject outline_subject(Input &in) {
    std::vector<Curve> pieces;
    double x = 0, y = 0, heading = 0, kinks = in.pick({0.0, 0.0, 0.005, 0.1, 2.0});
    for (uint32_t left = 1 + in.below(in.rarely(4) ? 60 : 6); left > 0; left--) {
        uint32_t kind = in.below(3);
        double reach = in.size * (0.05 + in.unit()) / 4, turn = kind == 0 ? 0 : 2 * in.signed_unit();
        Doubles net{in.shift + x, in.shift + y};
        for (double step : {0.0, turn}) {
            heading += step;
            double length = kind == 2 ? reach * (0.5 + in.unit()) : reach;
            net.push_back(in.shift + (x += length * std::cos(heading)));
            net.push_back(in.shift + (y += length * std::sin(heading)));
        }
        pieces.emplace_back(2, 2, net, Doubles{0, 0, 0, 1, 1, 1}, Doubles{1, kind == 1 ? std::cos(turn / 2) : 1, 1});
        heading += kinks * in.signed_unit();
    }
    MergeOptions exactly;
    exactly.method = RSP_MERGE_EXACT;
    Curve curve = merge_curves(pieces, in.size, exactly);
    show("outline", curve.points()), show("weights", curve.weights());
    auto path = is_tame(curve) ? std::optional(path_of(curve)) : std::nullopt;
    return {curve, curve.domain(), [=](double t) { return at(curve, t); }, samples(curve), true, "", path};
}

inline void shape_case(Input &in, const Subject &of) {
    auto options = in.options<ShapeOptions>();
    uint32_t count = in.rarely(8) ? in.below(40) : 0;
    options.degree = in.degree(), options.effort = in.below(3), options.rational = in.rarely(4);
    options.periodic = in.rarely(8), options.free_ends = in.rarely(8), options.max_calls = 100000;
    in.rarely(2) ? options.control_points = count : options.max_control_points = count ? count : 20000;
    options.max_multiplicity = in.rarely(8) ? in.below(3) : 0;
    options.corner_angle = in.rarely(6) ? in.spoiled(M_PI * in.unit()) : 0;
    options.angle_tolerance = of.source.dim() > 1 ? some_angle(in, options.degree) : 0;
    double tolerance = in.tolerance(options.degree, in.size);
    show("shape: count, rational, periodic, multiplicity, corner",
         {1.0 * count, 1.0 * options.rational, 1.0 * options.periodic, 1.0 * options.max_multiplicity,
          options.corner_angle});
    Curve map;
    auto job = [&](double within) { return fit_shape(of.source, within, options, &map); };
    Curve result = sound(counted(options.rational ? "rational shape" : "shape", tolerance, in.size, job));
    at_most("the reported error", result.report().error, tolerance);
    if (of.exact && !result.report().certified) broken("a proof for NURBS input");
    if (result.degree() != options.degree || (options.control_points && result.count() != count)) broken("the form");
    if (count) at_most("the cap", result.count(), count);
    for (double repeats : options.max_multiplicity ? inner_repeats(result) : Doubles{})
        at_most("a multiplicity", repeats, options.max_multiplicity);

    View values = sound(map).points();
    bool covers = values[0] == of.domain.start && values[values.size() - 1] == of.domain.end;
    if (!covers || !std::is_sorted(values.begin(), values.end())) broken("a monotone map over the whole source");
    // A source takes doubles, so the map's value is off by half of one.
    Doubles places = samples(result), of_map = samples(map);
    places.insert(places.end(), of_map.begin(), of_map.end());
    for (double u : places) {
        double t = std::clamp<double>(at(map, u)[0], of.domain.start, of.domain.end);
        Real blur = 0;
        for (double end : {of.domain.start, of.domain.end})
            blur = std::max(blur, (of.truth(std::nextafter(t, end)) - of.truth(t)).norm());
        check_error(of, result, (at(result, u) - of.truth(t)).norm() - blur, tolerance);
    }
    if (!of.path) return;
    // A kink that is smoothed excuses more than the reach.
    bool has_kinks =
        options.periodic && angle(of.path->jet(of.domain.end).slope, of.path->jet(of.domain.start).slope) > 1e-3;
    for (double knot : of.path->knots)
        has_kinks |= knot > of.domain.start &&
                     angle(of.path->jet(knot - 1e-13L * (knot - of.domain.start)).slope,
                           of.path->jet(knot + 1e-13L * (of.domain.end - knot)).slope) > 1e-3;
    Promise promise{tolerance, options.angle_tolerance, count == 0 && !has_kinks, false};
    check_direction(result, *of.path, promise, 0, [&](double u) { return at(map, u)[0]; });
    for (bool at_end : {false, true})
        if (promise.has_default_angle && !options.free_ends && !options.periodic && std::isfinite(tolerance) &&
            !turns_back_near(*of.path, at_end, tolerance))
            check_end(result, at_end, *of.path, at_end, of.exact ? 2e-6 : 0.02);
}

inline Vec vec(const double (&point)[3]) { return Vec{{point[0], point[1], point[2]}}; }

inline Vec cross_product(const Vec &a, const Vec &b) {
    return Vec{{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
}

inline Real to_piece(const Vec &point, const ArcPiece &piece) {
    if (piece.is_line) return to_segment(point, vec(piece.start), vec(piece.end));
    Vec normal = vec(piece.normal), from = vec(piece.start) - vec(piece.centre), to = point - vec(piece.centre);
    Real turned = std::atan2(cross_product(from, to).dot(normal), from.dot(to)) / piece.sweep, height = to.dot(normal);
    if (turned < 0 || turned > 1) return std::min((point - vec(piece.start)).norm(), (point - vec(piece.end)).norm());
    return std::hypot((to - normal * height).norm() - piece.radius, height);
}

inline void arcs_case(Input &in, const Subject &of) {
    auto options = in.options<ArcOptions>();
    options.effort = in.below(3), options.free_ends = in.rarely(8), options.max_calls = 100000;
    options.max_radius = in.rarely(4) ? in.spoiled(in.size * std::pow(10.0, 3 * in.unit())) : 0;
    options.corner_angle = in.rarely(6) ? in.spoiled(2 * in.unit()) : 0;
    options.angle_tolerance = in.rarely(2) ? some_angle(in, 2) : 0;
    double tolerance = in.tolerance(2, in.size);
    // Nothing caps the arcs, and the best that rounding or noise allows has a hundred thousand.
    options.keep_best &= of.exact && tolerance > 1e-9 * in.size;
    show("arcs: radius, corner", {options.max_radius, options.corner_angle});
    auto job = [&](double within) { return fit_arcs(of.source, within, options); };
    Curve result = sound(counted("arcs", tolerance, in.size, job));
    at_most("the reported error", result.report().error, tolerance);
    if (of.exact && !result.report().certified) broken("a proof for NURBS input");

    std::vector<ArcPiece> pieces = result.arcs();
    Real rounding = 0;
    uint32_t kinks = 0;
    auto control = homogeneous(result);
    auto leg = [&](size_t i) { return control(i + 1) * (1 / control(i + 1)[4]) - control(i) * (1 / control(i)[4]); };
    for (size_t i = 0; i < pieces.size(); i++) {
        if (options.max_radius != 0) at_most("a radius", pieces[i].radius, options.max_radius);
        rounding = std::max<Real>(rounding, 64 * DBL_EPSILON * (pieces[i].radius + magnitude(result)));
        if (i == 0) continue;
        Real shortest = std::min(leg(2 * i - 1).norm(), leg(2 * i).norm());
        kinks += angle(leg(2 * i - 1), leg(2 * i)) > 1e-6 + 64 * DBL_EPSILON * magnitude(result) / shortest;
    }
    if (result.dim() == 2) at_most("kinks besides the corners", kinks, result.report().breaks);
    for (int i = 0; i <= 100 && pieces.size() < 2000; i++) {
        double t = std::min(of.domain.start + (of.domain.end - of.domain.start) * i / 100, of.domain.end);
        Vec point = of.truth(t);
        Real nearest = INFINITY;
        for (const ArcPiece &piece : pieces) nearest = std::min(nearest, to_piece(point, piece));
        if (!std::isnan(point[0])) check_error(of, result, nearest - rounding, tolerance);
    }
}

// Samples of a curve, which may be uneven, repeated, noisy or rounded; or else any points.
inline Doubles some_points(Input &in, uint32_t dim, double tolerance) {
    size_t count = in.below(in.rarely(3) ? 8 : 200);
    Doubles values;
    if (count > 1 && in.rarely(4)) {
        for (double value : in.points(dim, count)) values.push_back(in.shift + in.size * value);
        return values;
    }
    Curve curve = in.curve(dim);
    double noise = in.rarely(2) ? std::min(tolerance, in.size) * in.pick({0.3, 1.0, 3.0}) : 0, share = 0;
    bool is_rounded = in.rarely(2), is_uneven = in.rarely(2);
    for (size_t i = 0; i < count; i++) {
        Vec point = at(curve, curve.domain().start + share * (curve.domain().end - curve.domain().start));
        for (uint32_t k = 0; k < dim; k++)
            values.push_back(noise == 0   ? point[k]
                             : is_rounded ? noise * std::round(point[k] / noise)
                                          : point[k] + noise * in.signed_unit() / 2);
        share = std::min(1.0, share + (is_uneven ? in.below(8) / 3.5 : 1.0) / count);
    }
    if (count > 0 && in.rarely(6)) std::copy_n(values.begin(), dim, values.end() - dim);
    if (count > 0) values.back() = in.spoiled(values.back());
    return values;
}

inline void points_case(Input &in) {
    auto options = in.options<PointsOptions>();
    uint32_t dim = 1 + in.below(4), size = in.rarely(8) ? in.below(40) : 0;
    options.degree = in.degree(), options.effort = in.below(3);
    options.periodic = in.rarely(8), options.interpolate = in.rarely(6);
    in.rarely(2) ? options.control_points = size : options.max_control_points = size;
    options.corner_angle = in.rarely(6) ? in.spoiled(M_PI * in.unit()) : 0;
    double tolerance = in.tolerance(options.degree, in.size);
    for (auto *list : {&options.corners, &options.exact})
        for (uint32_t left = in.rarely(6) ? in.below(5) : 0; left > 0; left--) list->push_back(in.below(256));
    for (auto *tangent : {&options.start_tangent, &options.end_tangent})
        if (in.rarely(8)) *tangent = in.points(dim, 2), tangent->resize(dim);
    bool is_timed = in.rarely(6), is_in_range = !in.rarely(16);
    Interval times = in.interval();
    Doubles points = some_points(in, dim, tolerance), parameters;
    size_t count = points.size() / dim;
    for (auto *list : {&options.corners, &options.exact})
        for (uint64_t &index : *list) index %= is_in_range && count ? count : 256;
    for (size_t i = 0; is_timed && i < count; i++)
        options.parameters.push_back(times.start + (times.end - times.start) * (i + in.unit() / 2) / count);
    show("points: dim, count, size, periodic, interpolate, corner, timed, corners, exact, tangents",
         {1.0 * dim, 1.0 * count, 1.0 * size, 1.0 * options.periodic, 1.0 * options.interpolate, options.corner_angle,
          1.0 * is_timed, 1.0 * options.corners.size(), 1.0 * options.exact.size(),
          1.0 * (options.start_tangent.size() + options.end_tangent.size())}),
        show("values", points);

    auto job = [&](double within) { return fit_points(dim, points, within, options, &parameters); };
    Curve result = sound(counted(options.interpolate ? "interpolation" : "points", tolerance, in.size, job));
    at_most("the reported error", result.report().error, tolerance);
    if (!result.report().certified) broken("a proof for points");
    if (result.degree() != options.degree || (options.control_points && result.count() != size)) broken("the form");
    if (size) at_most("the cap", result.count(), size);
    if (!std::is_sorted(parameters.begin(), parameters.end())) broken("parameters that never fall");
    if (is_timed && parameters != options.parameters) broken("the caller's parameters");
    auto miss = [&](size_t index) {
        Vec point{};
        std::copy_n(&points[index * dim], dim, point.begin());
        return (at(result, parameters[index]) - point).norm();
    };
    for (size_t i = 0; i < count; i++)
        at_most("a point's miss", miss(i), result.report().error + 1e-18 * magnitude(result));
    options.exact.push_back(0);
    if (!options.periodic) options.exact.push_back(count - 1);
    for (uint64_t index : options.exact)
        if (!options.periodic || parameters[index] < result.domain().end)
            at_most("an exact point", miss(index), 1e-12 * magnitude(result));
}

inline void shapes_case(Input &in) {
    uint32_t kind = in.below(4);
    if (kind == 0) return points_case(in);
    Subject of = in.rarely(3) ? outline_subject(in) : subject(in);
    kind == 1 ? arcs_case(in, of) : shape_case(in, of);
}
