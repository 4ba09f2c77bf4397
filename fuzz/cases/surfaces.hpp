// Fits of surfaces and of curves together, exact operations on surfaces, and merges at junctions.
#pragma once
#include <functional>

#include "direction.hpp"
#include "input.hpp"

using SurfaceTruth = std::function<Vec(Real, Real)>;

inline Vec area_between(const Vec &a, const Vec &b) {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0], 0, 0};
}

// S_u x S_v, of a surface of dimension 3.
inline Vec area_at(const Surface &surface, Real u, Real v) {
    auto control = homogeneous(surface);
    auto along_v = [&](size_t i) {
        return de_boor(surface.knots(1), surface.degree(1), v,
                       [&](size_t j) { return control(i * surface.count(1) + j); });
    };
    Jet raw = de_boor(surface.knots(0), surface.degree(0), u, [&](size_t i) { return along_v(i).point; });
    Vec across = de_boor(surface.knots(0), surface.degree(0), u, [&](size_t i) { return along_v(i).slope; }).point;
    Vec point = raw.point * (1 / raw.point[4]);
    return area_between((raw.slope - point * raw.slope[4]) * (1 / raw.point[4]),
                        (across - point * across[4]) * (1 / raw.point[4]));
}

// Parameters in up to 8 spans along an axis, however narrow, and the two ends.
inline Doubles samples(const Surface &surface, uint32_t axis) {
    View knots = surface.knots(axis);
    Doubles result{surface.domain(axis).end};
    for (size_t i = surface.degree(axis); i < surface.count(axis); i += 1 + surface.count(axis) / 8)
        for (double share : {0.0, 0.19, 0.5, 0.93})
            if (knots[i] < knots[i + 1]) result.push_back(knots[i] + share * (knots[i + 1] - knots[i]));
    return result;
}

inline Real largest_distance(const Surface &result, const SurfaceTruth &truth) {
    Real largest = 0;
    for (double u : samples(result, 0))
        for (double v : samples(result, 1)) largest = std::fmax(largest, (at(result, u, v) - truth(u, v)).norm());
    return largest;
}

inline SurfaceFitOptions surface_options(Input &in, const std::array<Interval, 2> &domain) {
    auto options = in.options<SurfaceFitOptions>();
    for (uint32_t axis : {0, 1}) {
        uint32_t degree = options.degree[axis] = in.degree();
        options.end_derivatives[axis] = in.rarely(12), options.periodic[axis] = in.rarely(24);
        options.max_multiplicity[axis] = in.rarely(8) ? 1 + in.below(degree) : 0;
        if (in.rarely(16)) options.knots[axis] = in.knots(degree, 8, domain[axis]), show("knots", options.knots[axis]);
        show("degree, ends, periodic, multiplicity",
             {1.0 * degree, 1.0 * options.end_derivatives[axis], 1.0 * options.periodic[axis],
              1.0 * options.max_multiplicity[axis]});
    }
    options.effort = in.below(3), options.max_calls = in.rarely(16) ? 40 * in.below(256) : 100000;
    options.max_control_points = in.rarely(12) ? 2 * in.below(256) : 6000;
    options.angle_tolerance = in.rarely(16) ? in.spoiled(in.pick<double>({0.1, 0.02, INFINITY})) : 0;
    show("cap, calls, angle", {1.0 * options.max_control_points, 1.0 * options.max_calls, options.angle_tolerance});
    return options;
}

// `slack` is how far above its report an estimate may be, as a share of the tolerance.
inline Surface checked_surface_fit(const char *name, Input &in, const SurfaceSource &source,
                                   const std::array<Interval, 2> &domain, const SurfaceTruth &truth, Real slack,
                                   double *drawn_tolerance = nullptr) {
    SurfaceFitOptions options = surface_options(in, domain);
    double tolerance = in.tolerance(std::min({options.degree[0], options.degree[1], 4u}), in.size);
    if (drawn_tolerance) *drawn_tolerance = tolerance;
    Surface result = sound(fit_surface(source, tolerance, options));
    successes[name]++;
    const Report &report = result.report();
    Real rounding = 1e-15L * magnitude(result), allowed = report.error + (report.certified ? 0 : slack * tolerance);
    at_most("the reported error", report.error, tolerance);
    if (report.certified || slack < INFINITY)
        at_most("a surface's error", largest_distance(result, truth),
                allowed + (report.certified ? rounding / 1000 : rounding));
    at_most("the size of a net", result.count(0) * result.count(1),
            options.max_control_points ? options.max_control_points : 2e6);
    for (uint32_t axis : {0, 1}) {
        bool has_domain =
            result.domain(axis).start == domain[axis].start && result.domain(axis).end == domain[axis].end;
        if (!has_domain || result.degree(axis) != options.degree[axis] || !result.weights().empty()) broken("the form");
    }
    if (options.angle_tolerance) at_most("the reported angle", report.angle_error, options.angle_tolerance);
    return result;
}

inline void conversion_case(Input &in) {
    bool is_field = in.rarely(2);
    Surface input = in.surface(is_field ? 3 : 1 + in.below(4), is_field);
    Surface result = checked_surface_fit(
        "surface conversion", in, input, {input.domain(0), input.domain(1)},
        [&](Real u, Real v) { return at(input, u, v); }, 0);
    if (!result.report().certified) broken("a conversion is certified");
}

inline void surface_offset_case(Input &in) {
    Surface base = in.surface(3, true);
    double distance = in.spoiled(in.size * in.signed_unit() * std::pow(10.0, -1 - 3 * in.unit()));
    show("distance", {distance});
    auto truth = [&](Real u, Real v) {
        Vec area = area_at(base, u, v);
        return at(base, u, v) + area * (distance / area.norm());
    };
    // Where the base has no area, this truth has no digits; only a proof says that it has some everywhere.
    checked_surface_fit("surface offset", in, SurfaceSource(base).offset(distance), {base.domain(0), base.domain(1)},
                        truth, INFINITY);
}

// A wave or a torus, perhaps with a crease, a step, noise or a hole.
inline void surface_callback_case(Input &in) {
    std::array<Interval, 2> domain{in.interval(), in.interval()};
    double a = 8 * in.unit(), b = 8 * in.unit(), place = in.unit(), tilt = in.rarely(4) ? in.signed_unit() : 0;
    double flaw = std::pow(10.0, -6 * in.unit()), size = in.size, shift = in.shift;
    uint32_t kind = in.below(8);
    bool is_round = in.rarely(3);
    show("callback", {1.0 * kind, 1.0 * is_round, a, b, place, tilt, flaw, size, shift, domain[0].start, domain[0].end,
                      domain[1].start, domain[1].end});
    auto share = [=](uint32_t axis, double t) {
        return (t - domain[axis].start) / (domain[axis].end - domain[axis].start);
    };
    auto on_square = [=](double x, double y) {
        double past = x - place - tilt * y;
        double flaws[] = {0,
                          0,
                          0,
                          std::abs(past),
                          past * std::abs(past),
                          1.0 * (past > 0),
                          std::sin(1e9 * x * x + 7e8 * y * (x + y)),
                          past > 0.5 ? NAN : 0.0};
        double radius = 1 + 0.4 * std::cos(2 * M_PI * y);
        std::array p = is_round ? std::array{radius * std::cos(2 * M_PI * x), radius * std::sin(2 * M_PI * x),
                                             0.4 * std::sin(2 * M_PI * y)}
                                : std::array{x, y, 0.2 * std::sin(a * x + b * y * y)};
        p[2] += flaw * flaws[kind];
        return p;
    };
    auto point = [=](double u, double v) {
        at_most("a parameter in the domain",
                std::max({domain[0].start - u, u - domain[0].end, domain[1].start - v, v - domain[1].end}), 0);
        auto p = on_square(share(0, u), share(1, v));
        for (double &value : p) value = shift + size * value;
        return p;
    };
    auto truth = [&](Real u, Real v) {
        auto p = point(u, v);
        return Vec{p[0], p[1], p[2], 0, 0};
    };
    double tolerance;
    Surface result = checked_surface_fit("surface callback", in, SurfaceSource(point, domain[0], domain[1]), domain,
                                         truth, 0.1, &tolerance);

    // Without a crease, and within so short a reach, nothing excuses a normal.
    if (result.report().angle_error < 0 || (kind > 2 && kind != 4) || tolerance > 2e-3 * size) return;
    for (double u : samples(result, 0))
        for (double v : samples(result, 1)) {
            auto slope = [&](double dx, double dy) {
                auto p = on_square(share(0, u) + dx, share(1, v) + dy);
                auto q = on_square(share(0, u) - dx, share(1, v) - dy);
                return Vec{p[0] - q[0], p[1] - q[1], p[2] - q[2], 0, 0};
            };
            Real off = angle(area_at(result, u, v), area_between(slope(1e-6, 0), slope(0, 1e-6)));
            at_most("the angle of a normal", off, result.report().angle_error + 1e-5);
        }
}

inline void together_case(Input &in) {
    auto options = in.options<FitOptions>();
    options.degree = in.degree(), options.effort = in.below(3), options.free_ends = in.rarely(4);
    options.control_points = in.rarely(12) ? in.below(40) : 0, options.max_control_points = 3000;
    double tolerance = in.tolerance(options.degree, in.size);
    std::vector<Curve> curves;
    for (uint32_t left = 1 + in.below(4); left > 0; left--)
        curves.push_back(in.curve(1 + in.below(3)).with_domain(0, 1 + (in.rarely(8) ? in.last_digits({0, 1}) : 0)));
    std::vector<Curve> results = fit_together({curves.begin(), curves.end()}, tolerance, options);
    successes["together"]++;
    for (size_t i = 0; i < curves.size(); i++) {
        if (Doubles(sound(results.at(i)).knots()) != Doubles(results[0].knots())) broken("one knot vector");
        for (double t : samples(results[i])) {
            Vec truth = at(curves[i], std::min(t, curves[i].domain().end));
            at_most("an error together", (at(results[i], t) - truth).norm(),
                    results[i].report().error + 1e-18 * magnitude(curves[i]));
        }
    }
    at_most("the reported error", results[0].report().error, tolerance);
}

inline void surface_operation_case(Input &in) {
    Surface given = in.surface(1 + in.below(4), false), result;
    SurfaceTruth truth = [&](Real u, Real v) { return at(given, u, v); };
    uint32_t axis = in.rarely(32) ? 2 : in.below(2);
    double t = in.within({0, 1}), allowed = 1e-12;
    switch (in.below(5)) {
    case 0: result = given.insert_knots(axis, {t, in.within({0, 1})}); break;
    case 1: result = given.elevate(given.degree(0) + in.below(3), given.degree(1) + in.below(3)); break;
    case 2: result = given.trim({0, t}, {in.within({0, 1}), 1}), allowed = 1e-2; break;
    case 3: result = given.swap_axes(), truth = [&](Real u, Real v) { return at(given, v, u); }; break;
    default:
        Curve line = given.isocurve(axis, t);
        for (double s : samples(line))
            at_most("an isocurve", (at(line, s) - (axis ? truth(s, t) : truth(t, s))).norm(),
                    allowed * magnitude(given));
        result = given;
    }
    successes["surface operation"]++;
    at_most("an exact operation", largest_distance(sound(result), truth), allowed * magnitude(given));
}

// One face, cut again and again, each time across one of its parts only.
inline void junction_case(Input &in) {
    Surface whole = in.surface(3, true);
    std::vector<Surface> parts{whole};
    for (uint32_t cuts = 2 + in.below(4); cuts > 0; cuts--) {
        Surface &part = parts[in.below(parts.size())];
        std::array<Interval, 2> low{part.domain(0), part.domain(1)}, high = low;
        uint32_t axis = in.below(2);
        double share = in.rarely(2) ? 0.5 : 0.1 + 0.8 * in.unit();
        low[axis].end = high[axis].start = low[axis].start + share * (low[axis].end - low[axis].start);
        Surface other = part.trim(high[0], high[1]);
        part = part.trim(low[0], low[1]);
        parts.push_back(other);
    }
    auto options = in.options<MergeOptions>();
    options.method = in.below(3);
    double tolerance = in.size * std::pow(10.0, -3 - 3 * in.unit());
    std::vector<Placement> places;
    Surface merged = sound(merge_surfaces(parts, tolerance, options, &places));
    successes["merge at junctions"]++;
    for (size_t i = 0; i < parts.size(); i++)
        for (int corner = 0; corner < 4; corner++) {
            auto own = [&](uint32_t axis) {
                return corner >> axis & 1 ? parts[i].domain(axis).end : parts[i].domain(axis).start;
            };
            auto placed = [&](uint32_t axis) {
                return corner >> axis & 1 ? places.at(i).end[axis] : places.at(i).start[axis];
            };
            at_most("a corner of a merged part",
                    (at(merged, placed(0), placed(1)) - at(parts[i], own(0), own(1))).norm(),
                    merged.report().error + 1e-18 * magnitude(whole));
        }
}

inline void surfaces_case(Input &in) {
    in.pick({conversion_case, conversion_case, surface_offset_case, surface_callback_case, surface_callback_case,
             together_case, surface_operation_case, junction_case})(in);
}
