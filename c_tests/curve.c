/* Making, reading and evaluating curves. */
#include "check.h"

static void rational_curve_lies_on_its_circle(void) {
    rsp_curve *circle = ellipse(2, 2);
    CHECK(rsp_curve_dim(circle) == 2 && rsp_curve_degree(circle) == 2 && rsp_curve_count(circle) == 9);
    CHECK(rsp_curve_points(circle)[3] == 2 && rsp_curve_weights(circle)[2] == 1 && rsp_curve_knots(circle)[11] == 4);
    for (double t = 0; t <= 4; t += 0.125) {
        point p = at(circle, t), v = derivative(circle, t, 1), a = derivative(circle, t, 2);
        NEAR(hypot(p.x, p.y), 2, 1e-15);
        NEAR((v.x * a.y - v.y * a.x) / pow(hypot(v.x, v.y), 3), 0.5, 1e-14);
    }
    rsp_curve_free(circle);
}

static void unclamped_curve_starts_inside_its_polygon(void) {
    double points[] = {0, 6, 6, 12, 18}, knots[] = {0, 1, 2, 3, 4, 5, 6, 7, 8}, t[] = {3, 4, 5}, out[12];
    rsp_curve *curve;
    OK(rsp_curve_new(1, 3, 5, points, NULL, knots, 9, &curve));
    CHECK(rsp_curve_weights(curve) == NULL && along(curve, 0) == 3 && along(curve, 1) == 5);
    OK(rsp_curve_eval_many(curve, t, 3, 3, RSP_SIDE_LEFT, out));
    NEAR(out[0], 5, 1e-14), NEAR(out[4], 7, 1e-14), NEAR(out[8], 12, 1e-14), NEAR(out[7], 12, 1e-14);
    NEAR(derivative(curve, 4, 3).x, -6, 1e-14);
    REFUSED(rsp_curve_eval(curve, 2.5, 0, out), RSP_ERR_ARGUMENT, "outside the domain");
    REFUSED(rsp_curve_eval_many(curve, t, 3, 0, 7, out), RSP_ERR_ARGUMENT, "side");
    rsp_curve_free(curve);
}

static void bad_curves_are_refused(void) {
    double points[] = {0, 1, 2}, knots[] = {0, 0, 1, 2, 2};
    rsp_curve *curve = (rsp_curve *)points;
    REFUSED(rsp_curve_new(5, 1, 3, points, NULL, knots, 5, &curve), RSP_ERR_ARGUMENT, "dim is 5");
    CHECK(curve == NULL);
    REFUSED(rsp_curve_new(1, 0, 3, points, NULL, knots, 4, &curve), RSP_ERR_ARGUMENT, "degree is 0");
    REFUSED(rsp_curve_new(1, 1, 3, points, NULL, knots, 4, &curve), RSP_ERR_ARGUMENT, "4 values");
    REFUSED(rsp_curve_new(1, 1, 3, NULL, NULL, knots, 5, &curve), RSP_ERR_ARGUMENT, "points is NULL");
    REFUSED(rsp_curve_new(1, 1, 3, (double[]){0, NAN, 2}, NULL, knots, 5, &curve), RSP_ERR_ARGUMENT, "points[1]");
    REFUSED(rsp_curve_new(1, 1, 3, points, (double[]){1, 1, 0}, knots, 5, &curve), RSP_ERR_ARGUMENT, "weights[2]");
    REFUSED(rsp_curve_new(1, 1, 3, points, NULL, (double[]){0, 0, 3, 2, 2}, 5, &curve), RSP_ERR_ARGUMENT, "knots[3]");
    REFUSED(rsp_curve_new(1, 1, 3, points, NULL, (double[]){0, 1, 1, 1, 2}, 5, &curve), RSP_ERR_ARGUMENT, "empty");
    REFUSED(rsp_curve_new(1, 1, SIZE_MAX, points, NULL, knots, 1, &curve), RSP_ERR_LIMIT, "count");
    CHECK(!strcmp(rsp_status_name(RSP_ERR_GAP), "RSP_ERR_GAP") && !strcmp(rsp_status_name(-1), "unknown status"));
    rsp_curve_free(NULL);
}

int main(void) {
    rational_curve_lies_on_its_circle();
    unclamped_curve_starts_inside_its_polygon();
    bad_curves_are_refused();
}
