/* Merging curves and surfaces. */
#include "check.h"

static rsp_report report = RSP_INIT(rsp_report);

static point arch(double t) { return (point){t * (6 + t * (6 - 4 * t)), 12 * t * (1 - t), 0}; }

static void halves_of_an_arch_become_the_arch(int32_t method) {
    rsp_curve *first = bezier(3, (double[]){0, 0, 1, 2, 2.5, 3, 4, 3}, NULL), *curve, *whole;
    rsp_curve *second = bezier(3, (double[]){8, 0, 7, 2, 5.5, 3, 4, 3}, NULL);
    rsp_merge_options options = RSP_INIT(rsp_merge_options);
    rsp_placement places[2];
    options.method = method, options.placements = places;

    OK(rsp_merge_curves((const rsp_curve *[]){first, second}, 2, 1e-9, &options, &curve, &report));

    OK(rsp_curve_with_domain(curve, 0, 1, &whole));
    CHECK(report.certified && report.error <= 1e-9 && sampled_error(whole, arch) < 1e-13);
    CHECK(rsp_curve_count(curve) == (method == RSP_MERGE_EXACT ? 7 : 4));
    CHECK(!places[0].reversed[0] && places[1].reversed[0] && places[0].end[0] == places[1].start[0]);
    CHECK(apart(at(curve, places[1].start[0]), arch(0.5)) < 1e-13);
    rsp_curve_free(first), rsp_curve_free(second), rsp_curve_free(curve), rsp_curve_free(whole);
}

static void bad_chains_are_refused(void) {
    rsp_curve *line = bezier(1, (double[]){0, 0, 1, 0}, NULL), *far = bezier(2, (double[]){1.5, 0, 2, 0, 3, 1}, NULL),
              *curve;
    rsp_merge_options options = RSP_INIT(rsp_merge_options);
    REFUSED(rsp_merge_curves((const rsp_curve *[]){line, far}, 2, 1e-3, NULL, &curve, NULL), RSP_ERR_GAP, "0 and 1");
    REFUSED(rsp_merge_curves((const rsp_curve *[]){line, NULL}, 2, 1e-3, NULL, &curve, NULL), RSP_ERR_ARGUMENT,
            "curves[1]");
    REFUSED(rsp_merge_curves(NULL, 0, 1e-3, NULL, &curve, NULL), RSP_ERR_ARGUMENT, "at least one");
    options.degree = 1;
    REFUSED(rsp_merge_curves((const rsp_curve *[]){far}, 1, 1e-3, &options, &curve, NULL), RSP_ERR_ARGUMENT,
            "only a refit");
    rsp_curve_free(line), rsp_curve_free(far);
}

/* A quarter of a cylinder of radius 1, between two heights. */
static rsp_surface *quarter(double x, double y, double bottom, double top) {
    double points[] = {x, y, bottom, x, y, top, x - y, x + y, bottom, x - y, x + y, top, -y, x, bottom, -y, x, top};
    double w = sqrt(0.5), weights[] = {1, 1, w, w, 1, 1}, us[] = {0, 0, 0, 1, 1, 1}, vs[] = {0, 0, 1, 1};
    rsp_surface *surface;
    OK(rsp_surface_new(3, 2, 1, 3, 2, points, weights, us, 6, vs, 4, &surface));
    return surface;
}

static void a_grid_becomes_half_a_cylinder(int32_t method) {
    rsp_surface *tiles[] = {quarter(1, 0, 0, 1), quarter(0, 1, 3, 1), quarter(0, 1, 0, 1), quarter(1, 0, 1, 3)},
                *merged;
    rsp_merge_options options = RSP_INIT(rsp_merge_options);
    rsp_placement places[4];
    options.method = method, options.placements = places;

    OK(rsp_merge_surfaces((const rsp_surface *const *)tiles, 4, 1e-4, &options, &merged, &report));

    CHECK(report.certified && report.error <= 1e-4 && places[1].reversed[1] && !places[1].reversed[0] &&
          !places[1].swapped);
    for (int i = 0; i <= 200; i++) {
        double p[3];
        OK(rsp_surface_eval(merged, places[1].end[0] * (i / 200.0), places[1].end[1] * (i % 5 / 4.0), 0, p));
        NEAR(hypot(p[0], p[1]), 1, report.error), NEAR(p[2], 3 * (i % 5 / 4.0), report.error);
    }
    rsp_surface_free(merged);
    REFUSED(rsp_merge_surfaces((const rsp_surface *const *)tiles, 3, 1e-4, NULL, &merged, NULL), RSP_ERR_ARGUMENT,
            "no rectangle");
    for (int i = 0; i < 4; i++) rsp_surface_free(tiles[i]);
}

int main(void) {
    for (int32_t method = RSP_MERGE_LOCAL; method <= RSP_MERGE_EXACT; method++) {
        halves_of_an_arch_become_the_arch(method);
        a_grid_becomes_half_a_cylinder(method);
    }
    bad_chains_are_refused();
}
