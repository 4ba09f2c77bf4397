/* Other kernels' layouts, for curves and for a net that is not square. */
#include "check.h"

#define SAME(a, b, count) CHECK(!memcmp(a, b, (count) * sizeof *(a)))

static void periodic_cubic_in_every_form(void) {
    double poles[] = {2, 0, 1, 2, -1, 2, -2, 0, -1, -2, 1, -2}, values[] = {0, 1, 2, 3, 4, 5, 6};
    int32_t repeats[] = {1, 1, 1, 1, 1, 1, 1};
    rsp_arrays given = RSP_INIT(rsp_arrays), *out;
    rsp_curve *curve, *again;
    given.layout = RSP_LAYOUT_MULTIPLICITIES, given.dim = 2, given.degree[0] = 3, given.periodic[0] = 1;
    given.count[0] = 6, given.points = poles, given.knot_count[0] = 7, given.knots[0] = values,
    given.multiplicities[0] = repeats;
    OK(rsp_curve_import(&given, &curve));
    CHECK(rsp_curve_count(curve) == 9 && rsp_curve_knots(curve)[0] == -3 && rsp_curve_knots(curve)[12] == 9);
    CHECK(apart(at(curve, 0), (point){5.0 / 6, 10.0 / 6, 0}) < 1e-15 && apart(at(curve, 0), at(curve, 6)) < 1e-15);

    OK(rsp_curve_export(curve, RSP_LAYOUT_MULTIPLICITIES | RSP_LAYOUT_PERIODIC, &out));
    CHECK(out->periodic[0] && out->count[0] == 6 && out->knot_count[0] == 7 && !out->weights);
    SAME(out->points, poles, 12), SAME(out->knots[0], values, 7), SAME(out->multiplicities[0], repeats, 7);
    rsp_arrays_free(out);

    OK(rsp_curve_export(curve, RSP_LAYOUT_SHORT_KNOTS, &out));
    CHECK(out->count[0] == 9 && out->knot_count[0] == 11 && out->knots[0][0] == -2 && !out->multiplicities[0]);
    OK(rsp_curve_import(out, &again));
    CHECK(apart(at(again, 0.3), at(curve, 0.3)) == 0);
    rsp_arrays_free(out), rsp_curve_free(again), rsp_curve_free(curve);

    repeats[0] = repeats[6] = 2, given.count[0] = 7,
    given.points = (double[]){2, 0, 1, 2, -1, 2, -2, 0, -1, -2, 1, -2, 2, -1};
    OK(rsp_curve_import(&given, &curve));
    CHECK(apart(derivative(curve, 0, 1), derivative(curve, 6, 1)) < 1e-14);
    OK(rsp_curve_export(curve, RSP_LAYOUT_MULTIPLICITIES | RSP_LAYOUT_PERIODIC, &out));
    SAME(out->points, given.points, 14), SAME(out->multiplicities[0], repeats, 7);
    rsp_arrays_free(out), rsp_curve_free(curve);
    given.count[0] = 6;
    REFUSED(rsp_curve_import(&given, &curve), RSP_ERR_ARGUMENT, "need 7 control points");
}

static void surfaces_survive_every_layout(void) {
    /* A tube, periodic in u: four by two points, of which the last row repeats the first. */
    double points[] = {1, 0, 0, 1, 0, 5, 0, 1, 0, 0, 2, 5, -1, -1, 0, -1, -1, 5, 1, 0, 0, 1, 0, 5};
    double weights[] = {1, 2, 4, 0.5, 1, 1, 1, 2}, us[] = {-1, 0, 1, 2, 3, 4}, vs[] = {0, 0, 1, 1}, partials[12];
    rsp_surface *surface, *again;
    rsp_arrays *out;
    OK(rsp_surface_new(3, 1, 1, 4, 2, points, weights, us, 6, vs, 4, &surface));
    CHECK(rsp_surface_count(surface, 0) == 4 && rsp_surface_count(surface, 1) == 2 &&
          rsp_surface_count(surface, 2) == 0);
    OK(rsp_surface_eval(surface, 0, 0.5, 1, partials));
    NEAR(partials[2], 10.0 / 3, 1e-15), NEAR(partials[5], 40.0 / 9, 1e-14);

    for (uint32_t layout = 0; layout < 32; layout++) {
        int listed = layout & RSP_LAYOUT_MULTIPLICITIES, periodic = layout & RSP_LAYOUT_PERIODIC;
        if (listed ? layout & RSP_LAYOUT_SHORT_KNOTS : (uint32_t)periodic) {
            REFUSED(rsp_surface_export(surface, layout, &out), RSP_ERR_ARGUMENT, "multiplicities");
            continue;
        }
        OK(rsp_surface_export(surface, layout, &out));
        CHECK(out->count[0] == (periodic ? 3 : 4) && out->count[1] == 2 && !out->periodic[1]);
        if (layout == (RSP_LAYOUT_PREMULTIPLIED | RSP_LAYOUT_U_FASTEST))
            SAME(out->points + 4, ((double[]){0, 4, 0, 4}), 4);
        OK(rsp_surface_import(out, &again));
        SAME(rsp_surface_points(again), points, 24), SAME(rsp_surface_weights(again), weights, 8);
        SAME(rsp_surface_knots(again, 0) + 1, us + 1, 4), SAME(rsp_surface_knots(again, 1), vs, 4);
        rsp_arrays_free(out), rsp_surface_free(again);
    }
    rsp_surface_free(surface);
}

int main(void) {
    periodic_cubic_in_every_form();
    surfaces_survive_every_layout();
}
