/* The fits with a free parameter, on a circle. */
#include "check.h"

static const point origin = {0, 0, 0};

static void shape(const rsp_source *circle) {
    rsp_shape_options options = {sizeof options, .degree = 2, .rational = 1};
    rsp_report report = RSP_INIT(rsp_report);
    rsp_curve *curve, *map;
    OK(rsp_fit_shape(circle, 1e-3, &options, &curve, &map, &report));
    CHECK(rsp_curve_count(curve) == 7 && rsp_curve_weights(curve) && !report.certified);
    for (int i = 0; i <= 100; i++) {
        double u = along(curve, i / 100.0);
        NEAR(apart(at(curve, u), origin), 1, 1e-12), NEAR(apart(at(curve, u), unit_circle(at(map, u).x)), 0, 1e-9);
    }
    rsp_curve_free(curve), rsp_curve_free(map);
    options.control_points = 9;
    REFUSED(rsp_fit_shape(circle, 1e-3, &options, &curve, &map, NULL), RSP_ERR_ARGUMENT, "control_points");
    CHECK(!curve && !map);
}

static void points(void) {
    enum { N = 50 };
    double values[2 * N], parameters[N], upwards[] = {0, 2};
    uint64_t exact[] = {20};
    rsp_points_options options = {sizeof options, .exact_count = 1, .exact = exact, .start_tangent = upwards};
    rsp_curve *curve;
    for (int i = 0; i < N; i++) values[2 * i] = cos(0.1 * i), values[2 * i + 1] = sin(0.1 * i);
    OK(rsp_fit_points(2, N, values, 1e-3, &options, &curve, parameters, NULL));
    for (int i = 0; i < N; i++) NEAR(apart(at(curve, parameters[i]), unit_circle(0.1 * i)), 0, i == 20 ? 1e-14 : 1e-3);
    CHECK(rsp_curve_count(curve) <= 10 && rsp_curve_points(curve)[2] == 1);
    rsp_curve_free(curve);
    REFUSED(rsp_fit_points(2, 1, values, 1e-3, NULL, &curve, NULL, NULL), RSP_ERR_DEGENERATE, "one point");
    REFUSED(rsp_fit_points(2, (size_t)1 << 40, values, 1e-3, NULL, &curve, NULL, NULL), RSP_ERR_LIMIT, "count");
    REFUSED(rsp_fit_points(2, 20, values, 1e-3, &options, &curve, NULL, NULL), RSP_ERR_ARGUMENT, "exact[0]");
}

static void arcs(const rsp_source *circle) {
    rsp_curve *curve;
    rsp_arc arc = RSP_INIT(rsp_arc);
    double swept = 0;
    OK(rsp_fit_arcs(circle, 1e-9, NULL, &curve, NULL));
    for (size_t i = 0; i < rsp_curve_count(curve) / 2; i++) {
        OK(rsp_curve_arc(curve, i, &arc));
        CHECK(!arc.is_line && arc.normal[2] == 1);
        NEAR(arc.radius, 1, 1e-9), NEAR(hypot(arc.centre[0], arc.centre[1]), 0, 1e-9);
        NEAR(arc.start[0], cos(swept), 1e-8);
        swept += arc.sweep;
    }
    NEAR(swept, 2 * PI, 1e-8);
    REFUSED(rsp_curve_arc(curve, 3, &arc), RSP_ERR_ARGUMENT, "only 3 pieces");
    rsp_curve_free(curve);
}

int main(void) {
    rsp_source *circle;
    OK(rsp_source_new(2, 0, 2 * PI, circle_callback, NULL, NULL, &circle));
    shape(circle), points(), arcs(circle);
    rsp_source_free(circle);
}
