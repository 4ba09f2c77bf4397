/* Each kind of reparametrization, by both methods. */
#include "check.h"

static rsp_reparam_options options = RSP_INIT(rsp_reparam_options);
static rsp_report report = RSP_INIT(rsp_report);

static void by_arc_length(void) {
    rsp_curve *circle = ellipse(1, 1), *dot = bezier(1, (double[]){7, 7, 7, 7}, NULL), *curve, *map, *composed;
    rsp_reparam_options even = options;
    even.speed_tolerance = 1e-3;
    OK(rsp_reparam_arc_length(circle, 1e-5, &even, &curve, &map, &report));
    NEAR(along(curve, 1), 2 * PI, 1e-8), NEAR(apart(derivative(curve, 2, 1), (point){0}), 1, report.speed_error);
    CHECK(report.certified && sampled_error(curve, unit_circle) <= report.error && report.error <= 1e-5);
    OK(rsp_curve_compose(circle, map, &composed));
    CHECK(sampled_error(composed, unit_circle) <= 1e-5 && report.speed_error <= 1e-3);
    rsp_curve_free(curve), rsp_curve_free(map), rsp_curve_free(composed);
    REFUSED(rsp_reparam_arc_length(dot, 1e-5, &options, &curve, &map, NULL), RSP_ERR_DEGENERATE, "zero length");
    CHECK(!curve && !map);
    rsp_curve_free(circle), rsp_curve_free(dot);
}

static point root_of(double x) { return (point){x, sqrt(x), 0}; }

static void along_an_axis(void) {
    rsp_curve *parabola = bezier(2, (double[]){1, 1, 2, 1.5, 4, 2}, NULL), *circle = ellipse(1, 1), *curve;
    OK(rsp_reparam_axis(parabola, (double[]){1, 0}, 1e-6, &options, &curve, NULL, &report));
    CHECK(along(curve, 0) == 1 && along(curve, 1) == 4 && sampled_error(curve, root_of) <= report.error);
    rsp_curve_free(curve);
    REFUSED(rsp_reparam_axis(circle, (double[]){0, 1}, 1e-6, &options, &curve, NULL, &report), RSP_ERR_NOT_MONOTONE,
            "turns back");
    NEAR(report.parameter, 1, 1e-9);
    rsp_curve_free(parabola), rsp_curve_free(circle);
}

static point square_root(double s) { return (point){sqrt(s), 0, 0}; }

static void inverse_of_a_square(void) {
    rsp_curve *square, *curve;
    OK(rsp_curve_new(1, 2, 3, (double[]){1, 2, 4}, NULL, (double[]){1, 1, 1, 2, 2, 2}, 6, &square));
    OK(rsp_reparam_inverse(square, 1e-6, &options, &curve, &report));
    CHECK(sampled_error(curve, square_root) <= report.error && report.error <= 1e-6);
    rsp_curve_free(square), rsp_curve_free(curve);
}

static point straight_on(double t) { return (point){6 * t, 0, 0}; }

static void to_match_a_reference(void) {
    rsp_curve *line = bezier(1, (double[]){0, 0, 6, 0}, NULL), *uneven = bezier(2, (double[]){0, 0, 1, 0, 6, 0}, NULL);
    rsp_curve *doubled = bezier(3, (double[]){0, 0, 9, 0, -3, 0, 6, 0}, NULL), *curve;
    double lower, upper;
    OK(rsp_reparam_match(uneven, line, 1e-5, &options, &curve, NULL, &report));
    CHECK(report.verdict == RSP_VERDICT_WITHIN && sampled_error(curve, straight_on) <= report.error &&
          report.error <= 1e-5);
    rsp_curve_free(curve);
    REFUSED(rsp_reparam_match(doubled, line, 0.5, &options, &curve, NULL, &report), RSP_ERR_TOLERANCE, "no walk");
    CHECK(report.verdict == RSP_VERDICT_FARTHER && 0.5 < report.lower_bound && report.lower_bound < 0.566947);
    OK(rsp_curve_frechet_distance(doubled, line, 1e-4, &lower, &upper));
    CHECK(lower <= 0.566947 && 0.566946 <= upper && upper - lower <= 1e-4);
    rsp_curve_free(line), rsp_curve_free(uneven), rsp_curve_free(doubled);
}

static void radially(void) {
    rsp_curve *wide = ellipse(3, 1), *tall = ellipse(1, 2), *curve;
    OK(rsp_reparam_radial(wide, tall, (double[]){0, 0}, 1e-3, &options, &curve, NULL, &report));
    for (double t = 0; t < 4; t += 0.03) {
        point p = at(curve, t), q = at(tall, t);
        CHECK(fabs(atan2(p.x * q.y - p.y * q.x, p.x * q.x + p.y * q.y)) <= report.error && report.error <= 1e-3);
        NEAR(hypot(p.x / 3, p.y), 1, 1e-3);
    }
    rsp_curve_free(curve);
    REFUSED(rsp_reparam_radial(wide, tall, (double[]){2, 0}, 1e-3, &options, &curve, NULL, NULL), RSP_ERR_NOT_MONOTONE,
            "star");
    rsp_curve_free(wide), rsp_curve_free(tall);
}

static int32_t ease(void *user, double t, uint32_t order, double *out) {
    (void)user, (void)order;
    *out = sin(t) * sin(t);
    return 0;
}

static point eased(double t) { return straight_on(sin(t) * sin(t)); }

static void by_a_given_map(void) {
    rsp_curve *line = bezier(1, (double[]){0, 0, 6, 0}, NULL), *curve;
    rsp_source *profile;
    OK(rsp_source_new(1, 0, PI / 2, ease, NULL, NULL, &profile));
    OK(rsp_reparam_by_map(line, profile, 1e-4, &options, &curve, NULL, &report));
    CHECK(!report.certified && sampled_error(curve, eased) <= report.error && report.error <= 1e-4);
    rsp_curve_free(line), rsp_curve_free(curve), rsp_source_free(profile);
}

static void length_queries(void) {
    rsp_curve *circle = ellipse(1, 1), *curve;
    double t, parameters[6], points[12];
    OK(rsp_curve_parameter_at_length(circle, 0, 2, 1e-10, &t));
    CHECK(apart(at(circle, t), unit_circle(2)) <= 1e-10);
    OK(rsp_curve_divide(circle, 6, 1e-10, parameters, points));
    NEAR(points[4], cos(0.8 * PI), 1e-10), NEAR(at(circle, parameters[1]).y, sin(0.4 * PI), 1e-10);
    options.degree = 5;
    REFUSED(rsp_reparam_arc_length(circle, 1e-3, &options, &curve, NULL, NULL), RSP_ERR_ARGUMENT, "degree");
    rsp_curve_free(circle);
}

int main(void) {
    for (int exact = 0; exact < 2; exact++) {
        options.method = exact ? RSP_REPARAM_EXACT_SHAPE : RSP_REPARAM_REFIT;
        by_arc_length();
        along_an_axis();
        inverse_of_a_square();
        to_match_a_reference();
        radially();
        by_a_given_map();
    }
    length_queries();
}
