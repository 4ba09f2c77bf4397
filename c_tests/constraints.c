/* Constraints on the fit of a half circle. */
#include "check.h"

#define ITEM(...) {.struct_size = sizeof(rsp_constraint), .kind = __VA_ARGS__}

static rsp_report report = RSP_INIT(rsp_report);
static rsp_source *arc;

static rsp_status fit(const rsp_constraint *items, size_t count, rsp_curve **curve) {
    rsp_fit_options options = RSP_INIT(rsp_fit_options);
    rsp_constraints *set;
    OK(rsp_constraints_new(2, items, count, &set));
    options.constraints = set;
    rsp_status status = rsp_fit(arc, 1e-2, &options, curve, &report);
    CHECK(status != RSP_OK || (sampled_error(*curve, unit_circle) <= 1e-2 && report.violation < 1e-12));
    rsp_constraints_free(set);
    return status;
}

static void equalities_are_met_to_rounding(void) {
    rsp_constraint items[] = {ITEM(RSP_CONSTRAINT_POINT, .parameter = PI / 2, .vector = {0, 1.005}),
                              ITEM(RSP_CONSTRAINT_POINT, .parameter = PI, .order = 1, .vector = {0, -1}),
                              ITEM(RSP_CONSTRAINT_TANGENT, .vector = {0, 3}), ITEM(RSP_CONSTRAINT_AREA, .value = 1.58)};
    rsp_curve *curve;
    double area = 0;
    OK(fit(items, COUNT(items), &curve));
    CHECK(apart(at(curve, PI / 2), (point){0, 1.005, 0}) < 1e-13 &&
          apart(derivative(curve, PI, 1), (point){0, -1, 0}) < 1e-12);
    CHECK(fabs(derivative(curve, 0, 1).x) < 1e-12 && derivative(curve, 0, 1).y > 0.9);
    for (int i = 0; i < 5000; i++)
        area -= at(curve, PI * (i + 0.5) / 5000).y * derivative(curve, PI * (i + 0.5) / 5000, 1).x * PI / 5000;
    NEAR(area, 1.58, 1e-9);
    rsp_curve_free(curve);
}

static void inequalities_hold_all_along(void) {
    rsp_constraint items[] = {ITEM(RSP_CONSTRAINT_PLANE, .vector = {0, -1}, .value = -0.995),
                              ITEM(RSP_CONSTRAINT_LEFT_OF, .source = arc)};
    rsp_curve *curve;
    OK(fit(items, COUNT(items), &curve));
    for (int i = 0; i <= 5000; i++) {
        point p = at(curve, along(curve, i / 5000.0));
        CHECK(p.y <= 0.995 && hypot(p.x, p.y) <= 1 + 1e-12);
    }
    rsp_curve_free(curve);
}

/* The mean x of the control points is 0.002. */
static int32_t off_centre(void *user, const rsp_curve *candidate, double *value, double *gradient) {
    size_t count = rsp_curve_count(candidate);
    *value = -0.002;
    for (size_t i = 0; i < count; i++)
        *value += rsp_curve_points(candidate)[2 * i] / count, gradient[2 * i] = 1.0 / count, gradient[2 * i + 1] = 0;
    return *(int *)user;
}

static void count_up(void *user) { ++*(int *)user; }

static void a_callback_is_a_constraint(void) {
    int answer = 0;
    double value, gradient[64];
    rsp_constraint item = ITEM(RSP_CONSTRAINT_ZERO, .eval = off_centre, .user = &answer, .destroy = count_up);
    rsp_curve *curve;
    OK(fit(&item, 1, &curve));
    CHECK(rsp_curve_count(curve) <= 32 && off_centre(&answer, curve, &value, gradient) == 1 && fabs(value) < 1e-14);
    rsp_curve_free(curve);
    REFUSED(fit(&item, 1, &curve), RSP_ERR_CALLBACK, "constraint");
}

static void contradictions_are_named(void) {
    rsp_constraint items[] = {ITEM(RSP_CONSTRAINT_TANGENT, .vector = {0, 1}),
                              ITEM(RSP_CONSTRAINT_POINT, .vector = {1, 0.001})};
    rsp_constraints *set;
    rsp_curve *curve;
    REFUSED(fit(items, COUNT(items), &curve), RSP_ERR_INFEASIBLE, "constraint 1");
    CHECK(!curve && report.constraint == 1 && fabs(report.violation - 0.001) < 1e-12);
    items[0].value = 1;
    REFUSED(rsp_constraints_new(2, items, 2, &set), RSP_ERR_ARGUMENT, "items[0] sets value");
}

int main(void) {
    OK(rsp_source_new(2, 0, PI, circle_callback, NULL, NULL, &arc));
    equalities_are_met_to_rounding();
    inequalities_hold_all_along();
    a_callback_is_a_constraint();
    contradictions_are_named();
    rsp_source_free(arc);
}
