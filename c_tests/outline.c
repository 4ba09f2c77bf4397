/* Offsets of outlines, the list that they come in, and intersections. */
#include "check.h"

static void a_ring_falls_apart_and_then_vanishes(void) {
    rsp_curve *outer = ellipse(5, 3), *hole = ellipse(2, -2);
    const rsp_curve *ring[] = {outer, hole};
    rsp_report report = RSP_INIT(rsp_report);
    rsp_curves *loops;
    OK(rsp_offset_outline(ring, 2, 0.25, 1e-6, NULL, &loops, &report));
    CHECK(rsp_curves_count(loops) == 2 && !rsp_curves_get(loops, 2) && report.certified && report.breaks == 0);
    const rsp_curve *circle = rsp_curves_get(loops, 1);
    CHECK(rsp_curve_degree(circle) == 2 && rsp_curve_count(circle) == 7);
    for (int i = 0; i <= 100; i++) NEAR(apart(at(circle, along(circle, i / 100.0)), (point){0, 0, 0}), 2.25, 1e-12);
    rsp_curves_free(loops);

    OK(rsp_offset_outline(ring, 2, 1, 1e-6, NULL, &loops, &report));
    CHECK(rsp_curves_count(loops) == 2 && report.breaks == 4 && report.error <= 1e-6);
    rsp_curves_free(loops);
    OK(rsp_offset_outline(ring, 2, 2, 1e-6, NULL, &loops, NULL));
    CHECK(loops && rsp_curves_count(loops) == 0);
    rsp_curves_free(loops);

    rsp_outline_options options = {sizeof options, .cap = RSP_CAP_FLAT};
    REFUSED(rsp_offset_outline(ring, 2, 1, 1e-6, &options, &loops, NULL), RSP_ERR_ARGUMENT, "both_sides");
    options.cap = 3;
    REFUSED(rsp_offset_outline(ring, 2, 1, 1e-6, &options, &loops, NULL), RSP_ERR_ARGUMENT, "cap is 3");
    REFUSED(rsp_offset_outline(ring, (size_t)1 << 40, 1, 1e-6, NULL, &loops, NULL), RSP_ERR_LIMIT, "count");
    CHECK(!loops && rsp_curves_count(NULL) == 0 && !rsp_curves_get(NULL, 0));
    rsp_curve_free(outer), rsp_curve_free(hole);
}

static void circles_cross_and_touch(void) {
    rsp_curve *round = ellipse(1, 1), *wide = ellipse(2, 0.5), *around = ellipse(2, 1);
    rsp_intersection one = RSP_INIT(rsp_intersection);
    rsp_intersections *found;
    OK(rsp_curve_intersect(round, wide, 1e-9, &found));
    OK(rsp_intersections_get(found, 0, &one));
    CHECK(rsp_intersections_count(found) == 4 && one.kind == RSP_INTERSECTION_TRANSVERSAL && one.crosses);
    NEAR(one.point[0], sqrt(0.8), 1e-12), NEAR(apart(at(round, one.first[0]), at(wide, one.second[0])), 0, 1e-12);
    REFUSED(rsp_intersections_get(found, 4, &one), RSP_ERR_ARGUMENT, "only 4");
    rsp_intersections_free(found);

    OK(rsp_curve_intersect(round, around, 1e-9, &found));
    OK(rsp_intersections_get(found, 1, &one));
    CHECK(rsp_intersections_count(found) == 2 && one.kind == RSP_INTERSECTION_TANGENT && !one.crosses);
    rsp_intersections_free(found);
    OK(rsp_curve_self_intersections(round, 1e-9, &found));
    CHECK(found && rsp_intersections_count(found) == 0);
    rsp_intersections_free(found);
    rsp_curve_free(round), rsp_curve_free(wide), rsp_curve_free(around);
}

int main(void) { a_ring_falls_apart_and_then_vanishes(), circles_cross_and_touch(); }
