/* A user's program of release 1.0. It must keep compiling, linking and working, so it is never edited. */
#include <math.h>
#include <respline.h>
#include <stdio.h>

#define REQUIRE(condition) if (!(condition)) return fprintf(stderr, "line %d: %s\n", __LINE__, rsp_last_error()), 1

static int32_t wave(void *user, double t, uint32_t order, double *out) {
    out[0] = t, out[1] = *(double *)user * sin(t);
    if (order > 0) out[2] = 1, out[3] = *(double *)user * cos(t);
    return order > 1;
}

static int32_t count_steps(void *user, double fraction) { return ++*(int *)user, fraction > 1; }

static int follows_wave(const rsp_curve *curve, double slack) {
    double start, end, point[2];
    if (rsp_curve_domain(curve, &start, &end) != RSP_OK) return 0;
    for (double t = start; t < end; t += (end - start) / 97)
        if (rsp_curve_eval(curve, t, 0, point) != RSP_OK || fabs(point[1] - 2 * sin(point[0])) > slack) return 0;
    return 1;
}

int main(void) {
    double height = 2, middle = 1.5;
    int steps = 0;
    rsp_source *source;
    rsp_constraints *constraints;
    rsp_curve *results[7], *halves[2];
    struct {
        rsp_report report;
        double guard;
    } last = {RSP_INIT(rsp_report), 42};

    rsp_source_options known = {sizeof known, .max_order = 1, .break_count = 1, .breaks = &middle};
    REQUIRE(rsp_source_new(2, 0, 4, wave, &height, &known, &source) == RSP_OK);
    rsp_constraint pin = {sizeof pin, .kind = RSP_CONSTRAINT_POINT, .parameter = 1, .vector = {1, 2 * sin(1)}};
    REQUIRE(rsp_constraints_new(2, &pin, 1, &constraints) == RSP_OK);
    rsp_fit_options fit = {sizeof fit, .degree = 5, .constraints = constraints, .progress = count_steps,
                           .progress_user = &steps};
    REQUIRE(rsp_fit(source, 1e-6, &fit, results, &last.report) == RSP_OK);
    REQUIRE(rsp_curve_degree(results[0]) == 5 && steps > 0 && last.report.calls > 0 && last.report.error <= 1e-6);

    rsp_element_options elements = {sizeof elements, .degree = 4, .continuity = 1};
    REQUIRE(rsp_fit_elements(source, 1e-4, &elements, results + 1, NULL, &last.report) == RSP_OK);
    REQUIRE(last.report.corrected_error >= 0 && last.report.corrected_error <= last.report.error);
    rsp_hermite_options hermite = {sizeof hermite, .pieces = 40};
    REQUIRE(rsp_fit_hermite(source, 1e-4, &hermite, results + 2, NULL) == RSP_OK && rsp_curve_count(results[2]) == 82);
    rsp_polyline_options polyline = {sizeof polyline, .pieces = 500};
    REQUIRE(rsp_fit_polyline(source, 1e-4, &polyline, results + 3, NULL) == RSP_OK &&
            rsp_curve_count(results[3]) == 501);

    REQUIRE(rsp_curve_split(results[0], 1, halves, halves + 1) == RSP_OK);
    const rsp_curve *pieces[] = {halves[0], halves[1]};
    rsp_placement places[2];
    rsp_merge_options merge = {sizeof merge, .method = RSP_MERGE_REFIT, .degree = 3, .placements = places};
    REQUIRE(rsp_merge_curves(pieces, 2, 1e-4, &merge, results + 4, &last.report) == RSP_OK && last.report.certified);
    REQUIRE(places[0].end[0] == places[1].start[0] && places[1].start[0] < places[1].end[0]);
    rsp_reparam_options reparam = {sizeof reparam, .method = RSP_REPARAM_EXACT_SHAPE, .speed_tolerance = 0.1};
    REQUIRE(rsp_reparam_arc_length(results[0], 1e-3, &reparam, results + 5, NULL, &last.report) == RSP_OK);
    REQUIRE(last.report.speed_error >= 0 && last.report.speed_error <= 0.1 && last.guard == 42);

    rsp_arrays *arrays;
    REQUIRE(rsp_curve_export(results[0], RSP_LAYOUT_MULTIPLICITIES, &arrays) == RSP_OK &&
            arrays->multiplicities[0][0] == 6);
    REQUIRE(rsp_curve_import(arrays, results + 6) == RSP_OK);
    for (int i = 0; i < 7; i++) {
        REQUIRE(follows_wave(results[i], 3e-4));
        rsp_curve_free(results[i]);
    }
    REQUIRE(rsp_fit(source, -1, NULL, results, NULL) == RSP_ERR_ARGUMENT && !results[0]);
    rsp_arrays_free(arrays), rsp_curve_free(halves[0]), rsp_curve_free(halves[1]);
    rsp_constraints_free(constraints), rsp_source_free(source);
    return 0;
}
