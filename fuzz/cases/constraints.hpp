// Every kind of constraint, each with a check of its own.
#pragma once
#include "sources.hpp"

using Check = std::function<void(const Curve &)>;

inline Real cross(const Vec &a, const Vec &b) { return a[0] * b[1] - a[1] * b[0]; }

// Half the integral of (C - C(start)) x C', by Gauss's rule of three points on parts of each span.
inline Real area_of(const Curve &curve) {
    const int parts = 16;
    View knots = curve.knots();
    Vec origin = at(curve, curve.domain().start);
    Real sum = 0;
    for (size_t i = curve.degree(); i < curve.count(); i++)
        for (int part = 0; part < parts && knots[i] < knots[i + 1]; part++)
            for (int node : {-1, 0, 1}) {
                Real width = (Real(knots[i + 1]) - knots[i]) / parts;
                Jet here = jet(curve, knots[i] + width * (part + 0.5L + node * std::sqrt(0.15L)));
                sum += width * (node ? 5 : 8) / 36 * cross(here.point - origin, here.slope);
            }
    return sum;
}

// Two chords that cross by more than their arcs bulge show that the arcs cross too.
inline void check_no_loop(const Curve &curve) {
    const int steps = 300;
    std::vector<Vec> points;
    std::vector<Real> bulges(steps, 1e-12 * magnitude(curve));
    auto place = [d = curve.domain()](Real step) { return d.start + step / steps * (Real(d.end) - d.start); };
    for (int i = 0; i <= steps; i++) points.push_back(at(curve, place(i)));
    for (int i = 0; i < steps; i++)
        for (Real share : {0.2L, 0.5L, 0.8L})
            bulges[i] += to_segment(at(curve, place(i + share)), points[i], points[i + 1]);
    auto parts = [&](int i, int j) {
        Vec chord = points[i + 1] - points[i];
        Real a = cross(chord, points[j] - points[i]), b = cross(chord, points[j + 1] - points[i]);
        return a * b < 0 && std::min(std::abs(a), std::abs(b)) > (bulges[i] + bulges[j]) * chord.norm();
    };
    for (int i = 0; i < steps; i++)
        for (int j = i + 2; j < steps; j++)
            if (parts(i, j) && parts(j, i)) broken("no loop", i, j);
}

// One constraint of any kind, after a point or a tangent. `check` is set for the last of them.
inline std::vector<Constraint> constraints(Input &in, const Subject &of, double tolerance, Check &check) {
    enum { POINT, AREA, AT_MOST_ZERO, PLANE, SIDE, ZERO, OPEN_LOOP, TANGENT };
    uint32_t dim = of.source.dim(), kind = in.below(8);
    double t = in.within(of.domain), step = std::min(tolerance, in.size) * in.signed_unit();
    double inside = std::clamp(std::isnan(t) ? 0 : t, of.domain.start, of.domain.end);
    Vec near = of.truth(inside), heading{};
    Doubles point(near.begin(), near.begin() + dim), direction = in.points(dim, 2), x_axis(dim);
    point[0] += step, direction.resize(dim), x_axis[0] = 1;
    std::copy(direction.begin(), direction.end(), heading.begin());
    // The truth is NaN where its formula has no answer.
    double slack = 1e-7 * (in.size + in.shift + std::fmax(near.norm(), 0)), size = in.size;
    show("constraint", {1.0 * kind, t, step});
    check = [=](const Curve &result) {
        if (kind == POINT) at_most("a point constraint", std::abs(at(result, inside)[0] - point[0]), slack);
        if (kind == ZERO) at_most("a constraint's zero", std::abs(result.points()[dim] - point[0]), slack);
        if (kind == AT_MOST_ZERO) at_most("a constraint's sign", result.points()[dim] - point[0], slack);
        for (double s : kind == PLANE ? samples(result) : Doubles{})
            at_most("a plane constraint", point[0] - slack, at(result, s)[0]);
        if (!is_tame(result)) return;
        if (kind == AREA) at_most("an area", std::abs(area_of(result) - size * step), 100 * slack * magnitude(result));
        if (kind == TANGENT) at_most("a tangent", angle(jet(result, inside).slope, heading), 1e4 * slack / size);
        if (kind == OPEN_LOOP) check_no_loop(result);
    };
    auto own = [=, wrong = in.rarely(4)](const Curve &candidate, double *gradient) {
        std::fill_n(gradient, candidate.points().size(), 0.0);
        gradient[dim] = wrong ? -1 : 1;
        return candidate.points()[dim] - point[0];
    };
    return {in.pick({Constraint::point(t, point), Constraint::tangent(t, direction)}),
            std::array{Constraint::point(t, point), Constraint::area(in.size * step), Constraint::at_most_zero(own),
                       Constraint::plane(x_axis, point[0]),
                       step < 0 ? Constraint::left_of(of.source) : Constraint::right_of(of.source),
                       Constraint::zero(own), Constraint::open_loop(), Constraint::tangent(t, direction)}[kind]};
}

// A wall over x with a tooth of any width, and a path that is within the tolerance of clearing it.
inline void toothed_wall(Input &in) {
    double x = 0.1 + 0.8 * in.unit(), width = 0.05 * std::pow(10.0, -6 * in.unit()), height = 0.005 + 0.02 * in.unit();
    double side = in.pick({1.0, -1.0}), bulge = 0.02 * in.unit();
    uint32_t degree = 1 + in.below(2);
    Doubles net{-1, 0, x - width, 0, x, side * height, x + width, 0, 2, 0};
    Curve wall(2, degree, net, degree == 1 ? Doubles{0, 0, 1, 2, 3, 4, 4} : Doubles{0, 0, 0, 1, 2, 3, 3, 3});
    Curve path(2, 2, {0, side * height / 2, 0.5, side * bulge, 1, side * height / 2}, {0, 0, 0, 1, 1, 1});
    show("tooth", {x, width, height, side, bulge, 1.0 * degree});
    FitOptions options;
    options.degree = 2 + in.below(4);
    options.constraints = {side > 0 ? Constraint::left_of(wall) : Constraint::right_of(wall)};
    Curve result = sound(counted("side of a wall", 0.1, 1, [&](double within) { return fit(path, within, options); }));
    for (double t : samples(wall)) {
        Vec point = at(wall, t);
        Real s = solve([&](Real s) { return at(result, s)[0]; }, point[0], result.domain());
        if (0 < point[0] && point[0] < 1) at_most("a side", side * (point[1] - at(result, s)[1]), 1e-11);
    }
}

// A cubic that may have a loop, on knots that may run through it.
inline void knotted_loop(Input &in) {
    double reach = 0.9 + 2 * in.unit() * in.unit();
    Curve looped(2, 3, {0, 0, reach, 0.5 + in.unit(), 1 - reach, 1, 1, 0}, {0, 0, 0, 0, 1, 1, 1, 1});
    FitOptions options;
    options.knots = in.knots(3, 8, {0, 1}), options.constraints = {Constraint::open_loop()};
    show("loop", looped.points()), show("knots", options.knots);
    Curve result = sound(fit(looped, INFINITY, options));
    successes["opened loop"]++;
    check_no_loop(result);
}

// Few random constraints can hold within a tolerance, so these cases are made to.
inline void constrained_case(Input &in) {
    uint32_t kind = in.below(4);
    if (kind == 0) return toothed_wall(in);
    if (kind == 1) return knotted_loop(in);
    Subject of = callback_subject(in);
    Check check;
    FitOptions options;
    options.constraints = {constraints(in, of, 0.1 * in.size, check).back()};
    options.knots = in.knots(3, 12, of.domain), options.max_calls = 100000;
    check(sound(fit(of.source, INFINITY, options)));
    successes["constraint on fixed knots"]++;
}
