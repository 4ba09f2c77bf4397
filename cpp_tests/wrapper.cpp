// Every job through respline.hpp, checked against closed forms.
#include <cmath>
#include <respline.hpp>

#include "../c_tests/check.h"

using namespace respline;

static std::array<double, 2> circle(double t) { return {std::cos(t), std::sin(t)}; }
static Curve quarter(double r = 1) {
    return Curve(2, 2, {r, 0, r, r, 0, r}, {0, 0, 0, 1, 1, 1}, {1, std::sqrt(0.5), 1});
}
static double from_circle(const Curve &curve) { return sampled_error(curve.get(), unit_circle); }
static double radius(const std::array<double, 4> &p) { return std::hypot(p[0], p[1]); }

// z = x y over a unit square.
static Surface saddle(double x) {
    return Surface(3, {1, 1}, {x, 0, 0, x, 1, x, x + 1, 0, 0, x + 1, 1, x + 1}, {0, 0, 1, 1}, {0, 0, 1, 1});
}

template <class Thrown, class Action> static Thrown thrown_by(Action action) {
    try {
        action();
    } catch (const Thrown &thrown) {
        return thrown;
    }
    throw std::logic_error("nothing was thrown");
}

static void fits() {
    auto curve = respline::fit([](double t) { return std::array{std::cos(t), std::sin(t)}; }, {0.0, 3.0}, 1e-6);
    CHECK(curve.count() < 25 && from_circle(curve) <= 1e-6 && curve.report().calls > 0);
    NEAR(fit([](double t) { return std::exp(t); }, {0, 1}, 1e-8)(0.5)[0], std::exp(0.5), 1e-8);

    SourceOptions known;
    known.max_order = 1;
    FitOptions options;
    options.derivative_tolerance[0] = 1e-6;
    Source arc([](double t, uint32_t order) { return circle(t + order * PI / 2); }, {0, 3}, known);
    NEAR(fit(arc, 1e-3, options)(1, 1)[1], std::cos(1), 1e-6);
    CHECK(from_circle(fit_hermite(arc, 1e-5)) <= 1e-5);
    CHECK(fit_polyline(arc, 1e-3).count() <= 36);
    NEAR(radius(fit(Source(quarter()).offset(-1), 1e-6)(0.3)), 2, 1e-6);
    NEAR(radius(fit(arc.principal_offset(0.5), 1e-4)(0.3)), 0.5, 1e-4);
    NEAR(fit(Source::on_surface(saddle(0), Curve(2, 1, {0, 0, 1, 1}, {0, 0, 1, 1})), 1e-9)(0.5)[2], 0.25, 1e-9);

    ElementOptions mixed;
    mixed.breaks = std::vector{1.0}, mixed.degrees = {3, 5};
    std::vector<Curve> elements;
    CHECK(from_circle(fit_elements(arc, 1e-2, mixed, &elements)) <= 1e-2);
    CHECK(elements.size() == 2 && elements[0].degree() == 3 && from_circle(elements[1]) <= 1e-2);

    FitOptions held;
    held.knots = {0, 0, 0, 0, 1, 2, 3, 3, 3, 3};
    held.constraints = {Constraint::point(2, {-0.4, 0.9}),
                        Constraint::zero([](const Curve &candidate, double *gradient) {
                            std::fill_n(gradient, candidate.points().size(), 0.0);
                            gradient[2] = 1;
                            return candidate.points()[2] - 1.02;
                        })};
    curve = fit(arc, 0.1, held);
    NEAR(curve(2)[1], 0.9, 1e-12), NEAR(curve.points()[2], 1.02, 1e-9);
}

static void merges_and_reparametrizations() {
    auto [before, after] = quarter().split(0.4);
    std::vector<Placement> places;
    NEAR(radius(merge_curves({before, after.reverse()}, 1e-6, {}, &places)(0.6)), 1, 1e-6);
    CHECK(places.size() == 2 && !places[0].reversed[0] && places[1].reversed[0]);
    Surface both = merge_surfaces({saddle(0), saddle(1)}, 1e-9);
    NEAR(both(both.domain(0).end, 0.5)[2], 1, 1e-9), NEAR(both(0.5, 0.5, 0, 1)[1], 1, 1e-9);

    Curve map, unit = reparam_arc_length(quarter(), 1e-7, {}, &map);
    CHECK(from_circle(unit) <= 1e-7 && unit.report().certified);
    NEAR(quarter()(map(1)[0])[0], std::cos(1), 1e-7);
    NEAR(reparam_axis(quarter().trim(0, 0.5), {0, 1}, 1e-7)(0.6)[0], 0.8, 1e-7);
    CHECK(from_circle(reparam_match(quarter(), unit, 1e-5)) <= 1.1e-5);
    NEAR(reparam_radial(quarter(2), unit, {0, 0}, 1e-5)(1)[0], 2 * std::cos(1), 1e-4);
    NEAR(reparam_by_map(unit, Source([](double s) { return s * s; }, {0, 1}), 1e-5)(0.5)[0], std::cos(0.25), 1.1e-5);
    NEAR(reparam_inverse(Curve(1, 2, {1, 2, 4}, {0, 0, 0, 1, 1, 1}), 1e-7)(2.25)[0], 0.5, 1e-7);
}

static void free_parameters() {
    Curve map, shape = fit_shape(quarter(), 1e-5, {}, &map);
    double middle = shape.domain().end / 2;
    NEAR(radius(shape(middle)), 1, 1e-5), NEAR(shape(middle)[0], quarter()(map(middle)[0])[0], 1e-5);

    PointsOptions options;
    options.corners = {1}, options.parameters = {0, 2, 3};
    std::vector<double> parameters;
    NEAR(fit_points(2, {0, 0, 4, 0, 4, 3}, 1e-9, options, &parameters)(2.5)[1], 1.5, 1e-9);
    CHECK(parameters == options.parameters);
    CHECK(thrown_by<Error>([&] { fit_points(2, {0, 0, 4, 0}, 1, options); }).status() == RSP_ERR_ARGUMENT);

    std::vector<ArcPiece> pieces = fit_arcs(shape, 1e-4).arcs();
    CHECK(pieces.size() == 1 && !pieces[0].is_line);
    NEAR(pieces[0].radius, 1, 1e-4), NEAR(pieces[0].sweep, PI / 2, 1e-4);
}

static void outlines() {
    OutlineOptions options;
    options.both_sides = true, options.cap = RSP_CAP_FLAT;
    std::vector<Curve> band = offset_outline({quarter(2)}, 1, 1e-6, options);
    CHECK(band.size() == 1 && band[0].report().certified && band[0].report().breaks == 4);
    NEAR(band[0].length(1e-9).lower, 4 + 2 * PI, 1e-8);
    CHECK(offset_outline(band, -1, 1e-6).empty() && band[0].self_intersections(1e-9).empty());
    std::vector<Intersection> shared = band[0].intersect(quarter(), 1e-9);
    CHECK(shared.size() == 1 && shared[0].kind == RSP_INTERSECTION_OVERLAP);
    CHECK(thrown_by<Error>([] { offset_outline({Curve()}, 1, 1e-6); }).status() == RSP_ERR_ARGUMENT);
    options.progress = [](double) { throw 7; };
    CHECK(thrown_by<int>([&] { offset_outline(band, 1, 1e-6, options); }) == 7);
}

static void surfaces() {
    auto tube = [](double u, double v) { return std::array{std::cos(u), std::sin(u), v}; };
    SurfaceFitOptions options;
    options.degree[1] = 1, options.knots[1] = {0, 0, 0.5, 1, 1};
    Surface wall = fit_surface(tube, {0, 2}, {0, 1}, 1e-6, options);
    CHECK(wall.count(1) == 3 && wall.report().error <= 1e-6);
    NEAR(wall.eval_many({0, 0, 1, 0.5})[4], std::sin(1), 1e-6), NEAR(wall.isocurve(1, 0.25)(1)[2], 0.25, 1e-15);
    Surface changed = wall.trim({0.5, 2}, {0, 1}).insert_knots(0, {0.7}).elevate(4, 2).reverse(1).swap_axes();
    NEAR(changed(0.25, 1)[2], 0.75, 1e-14), NEAR(changed(0.25, 1)[0], wall(1, 0)[0], 1e-14);
    Surface outer = fit_surface(SurfaceSource(wall).offset(1), 1e-4);
    CHECK(outer.report().certified);
    NEAR(outer(1, 0.5)[0], 2 * std::cos(1), 2e-4);

    SurfaceSourceOptions hints;
    hints.breaks[0] = {0.3};
    SurfaceSource roof([](double u, double v) { return std::abs(u - 0.3) * v; }, {0, 1}, {0, 1}, hints);
    CHECK(fit_surface(roof, 1e-9).knots(0)[4] == 0.3);
    NEAR(fit(Source::on_surface_source(roof, quarter()), 1e-6)(1)[0], 0.3, 1e-15);
    auto throwing = [](double, double v) { return v > 0.5 ? throw 7 : v; };
    CHECK(thrown_by<int>([&] { fit_surface(throwing, {0, 1}, {0, 1}, 1); }) == 7);

    std::vector<Curve> rings = fit_together({quarter(), quarter(2)}, 1e-6);
    CHECK(rings.size() == 2 && rings[0].count() == rings[1].count() && rings[1].report().certified);
    FitOptions few;
    few.max_control_points = 5, few.keep_best = true;
    CHECK(thrown_by<Error>([&] { fit_together({quarter()}, 1e-9, few); }).best<std::vector<Curve>>()->size() == 1);
}

static void curves() {
    Curve arc = quarter().elevate(3).insert_knots({0.5}).to_bezier().clamp().with_domain(0, 2);
    NEAR(arc.length(1e-9).lower, PI / 2, 1e-9), NEAR(arc.closest({2, 2}).parameter, 1, 1e-9);
    NEAR(arc.speed(1e-9).lower, std::sqrt(0.5), 1e-8), NEAR(arc(arc.divide(4, 1e-9)[1])[1], 0.5, 1e-8);
    NEAR(quarter().distance(quarter(2), 1e-9).upper, 1, 1e-8),
        NEAR(arc.frechet_distance(quarter(2), 1e-3).upper, 1, 1e-3);
    NEAR(arc(arc.parameter_at_length(0, 1, 1e-9))[0], std::cos(1), 1e-8);
    CHECK(arc.continuity(1, 1e-9).geometric >= 2 && arc.report().error == -1);
    View weights = quarter().weights();
    CHECK(weights.size() == 3 && weights[1] == std::sqrt(0.5));
}

static void failures() {
    struct Mine {
        double t;
    };
    auto throwing = [](double t) { return t > 1 ? throw Mine{t} : circle(t); };
    CHECK(thrown_by<Mine>([&] { fit(throwing, {0, 3}, 1e-6); }).t > 1);
    auto nested = [&](double) { return fit(throwing, {0, 3}, 1e-6)(0); };
    CHECK(thrown_by<Mine>([&] { fit(nested, {0, 1}, 1e-6); }).t > 1);
    FitOptions options;
    options.progress = [](double) { throw Mine{-1}; };
    CHECK(thrown_by<Mine>([&] { fit(circle, {0, 3}, 1e-6, options); }).t == -1);

    Error gap = thrown_by<Error>([] { fit([](double t) { return t + (t > 0.3); }, {0, 1}, 1e-3); });
    CHECK(gap.status() == RSP_ERR_GAP && strstr(gap.what(), "jump") && !gap.best<Curve>());
    NEAR(gap.report().parameter, 0.3, 1e-9);
    options = {};
    options.max_control_points = 6, options.keep_best = true;
    CHECK(from_circle(*thrown_by<Error>([&] { fit(circle, {0, 3}, 1e-9, options); }).best<Curve>()) < 0.1);
    CHECK(thrown_by<Error>([] { fit(circle, {1, 0}, 1); }).status() == RSP_ERR_ARGUMENT);
    CHECK(thrown_by<Error>([] { Curve().reverse(); }).status() == RSP_ERR_ARGUMENT);
    CHECK(thrown_by<Error>([] { quarter().closest({1}); }).status() == RSP_ERR_ARGUMENT);
}

int main() { fits(), merges_and_reparametrizations(), free_parameters(), outlines(), surfaces(), curves(), failures(); }
