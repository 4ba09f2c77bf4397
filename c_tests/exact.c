/* Exact operations and measures on curves. */
#include "check.h"

static void on_circle(rsp_curve *curve, size_t count, double start, double end) {
    CHECK(rsp_curve_count(curve) == count && along(curve, 0) == start && along(curve, 1) == end);
    for (int i = 0; i <= 50; i++) NEAR(apart(at(curve, along(curve, i / 50.0)), (point){0}), 3, 1e-14);
    rsp_curve_free(curve);
}

static void operations_keep_the_shape(const rsp_curve *circle) {
    rsp_curve *result, *other;
    OK(rsp_curve_insert_knots(circle, (double[]){2.5, 0.5}, 2, &result)), on_circle(result, 11, 0, 4);
    OK(rsp_curve_to_bezier(circle, &result)), on_circle(result, 9, 0, 4);
    OK(rsp_curve_elevate(circle, 40, &result)), on_circle(result, 161, 0, 4);
    OK(rsp_curve_clamp(circle, &result)), on_circle(result, 9, 0, 4);
    OK(rsp_curve_trim(circle, 0.5, 2, &result)), on_circle(result, 5, 0.5, 2);
    OK(rsp_curve_split(circle, 1.5, &result, &other)), on_circle(result, 5, 0, 1.5), on_circle(other, 7, 1.5, 4);
    OK(rsp_curve_with_domain(circle, -1, 1, &result)), on_circle(result, 9, -1, 1);
    OK(rsp_curve_reverse(circle, &result));
    CHECK(at(result, 1).y == -3);
    on_circle(result, 9, 0, 4);
    REFUSED(rsp_curve_insert_knots(circle, (double[]){1}, 1, &result), RSP_ERR_ARGUMENT, "repeats 1 3 times");
    REFUSED(rsp_curve_elevate(circle, 1, &result), RSP_ERR_ARGUMENT, "degree is 1");
    REFUSED(rsp_curve_split(circle, 4, &result, &other), RSP_ERR_ARGUMENT, "not inside");
}

static void measures_bracket_the_truth(const rsp_curve *circle) {
    rsp_curve *oval = ellipse(3, 1);
    double lower, upper, t, distance;
    int32_t parametric, geometric;
    OK(rsp_curve_length(circle, 1, 3, 1e-10, &lower, &upper));
    CHECK(lower <= 3 * PI && 3 * PI <= upper && upper - lower <= 1e-10);
    OK(rsp_curve_distance(circle, oval, 1e-9, &lower, &upper, &t));
    CHECK(lower <= 2 && 2 <= upper && upper - lower <= 1e-9 && fabs(fabs(t - 2) - 1) < 1e-3);
    OK(rsp_curve_speed(circle, 0, 4, 1e-9, &lower, &upper));
    NEAR(lower, 3 * sqrt(2), 1e-9), NEAR(upper, 12 * (sqrt(2) - 1), 1e-9);
    OK(rsp_curve_closest(circle, (double[]){-4, 4}, &t, &distance));
    NEAR(t, 1.5, 1e-12), NEAR(distance, sqrt(32) - 3, 1e-14);
    OK(rsp_curve_closest_within(circle, (double[]){-4, 4}, 2, 3, &t, NULL));
    CHECK(t == 2);
    OK(rsp_curve_continuity(circle, 1, 1e-9, &parametric, &geometric));
    CHECK(parametric == 1 && geometric == 2);
    REFUSED(rsp_curve_length(circle, 0, 4, 1e-18, &lower, &upper), RSP_ERR_TOLERANCE, "rounding");
    rsp_curve_free(oval);
}

int main(void) {
    rsp_curve *circle = ellipse(3, 3);
    operations_keep_the_shape(circle);
    measures_bracket_the_truth(circle);
    rsp_curve_free(circle);
}
