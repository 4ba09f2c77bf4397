/* Under a cap on memory: sizes past a limit are refused, large jobs fit in 200 MB, and running out is a status. */
#define _POSIX_C_SOURCE 200809L
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

enum { MB = 1 << 20, LARGE = 20000, ARCS = 10000, JOBS = 41, FIXED_KNOTS = JOBS };

static double points[2 * LARGE], weights[LARGE], knots[LARGE + 4];
static rsp_curve *wave, *stretch, *oval, *disc, *rising, *arcs[ARCS];
static rsp_source *wave_source, *stretch_source, *oval_source, *coil, *profile, *track;
static rsp_surface *sheets[2], *fine;
static rsp_surface_source *sheet_source, *ripples, *shell;

static int32_t ripple(void *user, double u, double v, double *out) {
    return (void)user, out[0] = u, out[1] = v, out[2] = sin(u) * cos(v), 0;
}

static void past_the_limits(void) {
    rsp_curve *curve;
    rsp_surface *surface;
    rsp_source *source;
    rsp_constraints *constraints;
    rsp_constraint item = RSP_INIT(rsp_constraint);
    size_t huge = (size_t)1 << 40;
    REFUSED(rsp_curve_new(2, 3, huge, points, NULL, knots, huge + 4, &curve), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_surface_new(2, 1, 1, huge, huge, points, NULL, knots, huge + 2, knots, huge + 2, &surface),
            RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_curve_eval_many(oval, knots, huge, 0, 0, points), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_curve_insert_knots(oval, knots, huge, &curve), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_curve_elevate(wave, 128, &curve), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_curve_divide(oval, huge, 1e-3, knots, NULL), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_merge_curves((const rsp_curve *const *)arcs, huge, 1, NULL, &curve, NULL), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_constraints_new(2, &item, huge, &constraints), RSP_ERR_LIMIT, "limit");
    rsp_source_options breaks = {sizeof breaks, .break_count = huge, .breaks = knots};
    REFUSED(rsp_source_new(2, 0, 1, circle_callback, NULL, &breaks, &source), RSP_ERR_LIMIT, "limit");
    rsp_fit_options fixed = {sizeof fixed, .control_points = huge}, linear = {sizeof linear, .degree = 1};
    REFUSED(rsp_fit(coil, INFINITY, &fixed, &curve, NULL), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_fit(coil, 1e-8, &linear, &curve, NULL), RSP_ERR_LIMIT, "limit");
    rsp_surface_fit_options flat = {sizeof flat, .degree = {1, 1}};
    REFUSED(rsp_fit_surface(ripples, 1e-6, &flat, &surface, NULL), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_surface_eval_many(sheets[0], knots, huge, 0, points), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_surface_elevate(sheets[0], 25, 25, &surface), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_surface_insert_knots(sheets[0], 0, knots, huge, &surface), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_fit_points(2, huge, points, 1, NULL, &curve, NULL, NULL), RSP_ERR_LIMIT, "limit");
    rsp_points_options corners = {sizeof corners, .corner_count = huge, .corners = (uint64_t[]){1}};
    REFUSED(rsp_fit_points(2, 9, points, 1, &corners, &curve, NULL, NULL), RSP_ERR_LIMIT, "limit");
    rsp_shape_options sized = {sizeof sized, .control_points = huge};
    REFUSED(rsp_fit_shape(oval_source, INFINITY, &sized, &curve, NULL, NULL), RSP_ERR_LIMIT, "limit");
    rsp_curves *list;
    REFUSED(rsp_fit_together((const rsp_source *[]){coil}, huge, 1, NULL, &list, NULL), RSP_ERR_LIMIT, "limit");
    REFUSED(rsp_offset_outline((const rsp_curve *const *)arcs, huge, 1, 1, NULL, &list, NULL), RSP_ERR_LIMIT, "limit");
    rsp_surface_source *sheet;
    rsp_surface_source_options lines = {sizeof lines, .break_count = {0, huge}, .breaks = {NULL, knots}};
    REFUSED(rsp_surface_source_new(3, 0, 1, 0, 1, ripple, NULL, &lines, &sheet), RSP_ERR_LIMIT, "limit");
    rsp_surface_fit_options dense = {sizeof dense, .knot_count = {huge}, .knots = {knots}};
    REFUSED(rsp_fit_surface(ripples, 1, &dense, &surface, NULL), RSP_ERR_LIMIT, "limit");
    fixed.control_points = 2000000;
    REFUSED(rsp_fit(oval_source, INFINITY, &fixed, &curve, NULL), RSP_ERR_LIMIT, "out of memory");
}

/* Millions of spans would meet this tolerance, and fixed knots need none of them. */
static rsp_status on_fixed_knots(void) {
    double net[9 * 3], ends[] = {0, 0, 0, 1, 1, 1};
    rsp_surface *dome, *result;
    rsp_surface_source *source;
    for (int i = 0; i < 9; i++) net[3 * i] = i / 3, net[3 * i + 1] = i % 3, net[3 * i + 2] = i == 4;
    OK(rsp_surface_new(3, 2, 2, 3, 3, net, NULL, ends, 6, ends, 6, &dome));
    OK(rsp_surface_source_from_surface(dome, &source));
    rsp_surface_fit_options fixed = {sizeof fixed, .degree = {1, 1}, .knots = {ends + 1, ends + 1},
                                     .knot_count = {4, 4}};
    return rsp_fit_surface(source, 1e-12, &fixed, &result, NULL);
}

static rsp_status large_job(int job) {
    rsp_curve *curve = NULL, *map;
    rsp_surface *surface;
    rsp_arrays *arrays;
    rsp_curves *loops;
    rsp_intersections *crossings;
    rsp_fit_options fit = {sizeof fit, .degree = 9, .control_points = LARGE, .effort = RSP_EFFORT_FAST};
    rsp_merge_options refit = {sizeof refit, .method = RSP_MERGE_REFIT};
    rsp_reparam_options exact = {sizeof exact, .method = RSP_REPARAM_EXACT_SHAPE};
    rsp_element_options elements = {sizeof elements, .degree = 2};
    rsp_surface_fit_options quadratic = {sizeof quadratic, .degree = {2, 2}};
    rsp_points_options through = {sizeof through, .interpolate = 1};
    rsp_status status;
    double low, high;
    switch (job) {
    case 0:
        return (status = rsp_fit(coil, 1e-6, NULL, &curve, NULL)) ? status
                                                                  : (CHECK(rsp_curve_count(curve) >= 100000), 0);
    case 1: return rsp_merge_curves((const rsp_curve *const *)arcs, ARCS, 1e-3, NULL, &curve, NULL);
    case 2: return rsp_merge_curves((const rsp_curve *const *)arcs, ARCS, 1e-2, &refit, &curve, NULL);
    case 3: return rsp_fit(oval_source, INFINITY, &fit, &curve, NULL);
    case 4: return rsp_fit(wave_source, 1e-2, NULL, &curve, NULL);
    case 5: return rsp_fit_polyline(oval_source, 1e-8, NULL, &curve, NULL);
    case 6: return rsp_fit_hermite(coil, 1e-2, NULL, &curve, NULL);
    case 7: return rsp_fit_elements(wave_source, 1e-2, &elements, &curve, NULL, NULL);
    case 8: return rsp_reparam_arc_length(wave, 1e-2, NULL, &curve, NULL, NULL);
    case 9: return rsp_reparam_arc_length(oval, 1e-10, &exact, &curve, &map, NULL);
    case 10: return rsp_reparam_axis(wave, (double[]){1, 0}, 1e-2, NULL, &curve, NULL, NULL);
    case 11: return rsp_reparam_match(wave, wave, 1e-1, NULL, &curve, NULL, NULL);
    case 12: return rsp_merge_surfaces((const rsp_surface *const *)sheets, 2, 1e-2, NULL, &surface, NULL);
    case 13: return rsp_curve_elevate(wave, 8, &curve);
    case 14: return rsp_curve_to_bezier(wave, &curve);
    case 15: return rsp_curve_reverse(wave, &curve);
    case 16: return rsp_curve_export(wave, RSP_LAYOUT_MULTIPLICITIES, &arrays);
    case 17: return rsp_curve_length(wave, 3, LARGE, 1e-4, &low, &high);
    case 18: return rsp_curve_closest(wave, points, &low, &high);
    case 19: return rsp_fit_shape(stretch_source, 1e-2, NULL, &curve, &map, NULL);
    case 20: return rsp_fit_points(2, LARGE, rsp_curve_points(wave), 1e-1, NULL, &curve, NULL, NULL);
    case 21: return rsp_fit_arcs(stretch_source, 1e-2, NULL, &curve, NULL);
    case 22: return rsp_offset_outline((const rsp_curve *const *)arcs, ARCS / 5, 0.9, 1e-2, NULL, &loops, NULL);
    case 23: return rsp_curve_intersect(wave, wave, 1e-6, &crossings);
    case 24: return rsp_fit_surface(sheet_source, 1e-3, &quadratic, &surface, NULL);
    case 25: return rsp_fit_surface(ripples, 1e-4, NULL, &surface, NULL);
    case 26: return rsp_fit_surface(shell, 1e-3, NULL, &surface, NULL);
    case 27: return rsp_fit_together((const rsp_source *[]){wave_source, wave_source}, 2, 1e-2, NULL, &loops, NULL);
    case 28: return rsp_surface_elevate(sheets[0], 3, 5, &surface);
    case 29: return rsp_surface_trim(fine, 2, 150, 4, 90, &surface);
    case 30: return rsp_surface_insert_knots(fine, 1, (double[]){4.5, 50.5}, 2, &surface);
    case 31: return rsp_surface_reverse(fine, 1, &surface);
    case 32: return rsp_surface_swap_axes(fine, &surface);
    case 33: return rsp_surface_isocurve(fine, 1, 50.5, &curve);
    case 34: return rsp_curve_self_intersections(wave, 1e-6, &crossings);
    case 35: return rsp_fit(track, 1e-6, NULL, &curve, NULL);
    case 36: return rsp_fit_points(2, LARGE, rsp_curve_points(wave), 1e-6, &through, &curve, NULL, NULL);
    case 37: return rsp_reparam_by_map(stretch, profile, 1e-2, NULL, &curve, &map, NULL);
    case 38: return rsp_reparam_inverse(rising, 1e-3, NULL, &curve, NULL);
    case 39: return rsp_reparam_radial(oval, disc, (double[]){0, 0}, 1e-9, &exact, &curve, &map, NULL);
    case FIXED_KNOTS: return on_fixed_knots();
    default: return rsp_curve_frechet_distance(oval, oval, 1e-7, &low, &high);
    }
}

/* The job's status in a process that may grow by so many bytes. A crash fails the test. */
static rsp_status capped(int job, double bytes) {
    unsigned long pages;
    int ending;
    if (fork() == 0) {
        CHECK(fscanf(fopen("/proc/self/statm", "r"), "%lu", &pages) == 1);
        rlim_t cap = pages * sysconf(_SC_PAGESIZE) + bytes;
        CHECK(!setrlimit(RLIMIT_AS, &(struct rlimit){cap, cap}));
        _exit(job < 0 ? past_the_limits(), RSP_OK : large_job(job));
    }
    CHECK(wait(&ending) > 0);
    if (!WIFEXITED(ending)) fprintf(stderr, "job %d crashed with %.0f MB\n", job, bytes / MB);
    CHECK(WIFEXITED(ending));
    return WEXITSTATUS(ending);
}

int main(void) {
    for (int i = 0; i < LARGE + 4; i++) knots[i] = i;
    for (int i = 0; i < LARGE; i++)
        points[2 * i] = i, points[2 * i + 1] = sin(0.5 * i), weights[i] = 1 + 0.1 * cos(0.1 * i);
    OK(rsp_curve_new(2, 3, LARGE, points, weights, knots, LARGE + 4, &wave));
    for (int i = 0; i < ARCS; i++)
        arcs[i] = bezier(2, (double[]){2 * i, 0, 2 * i + 1, i % 2 ? -1 : 1, 2 * i + 2, 0}, (double[]){1, 0.8, 1});
    for (int k = 0; k < 2; k++) {
        for (int i = 0; i < LARGE; i++) points[2 * i] = i / 100 + 199 * k, points[2 * i + 1] = i % 100;
        OK(rsp_surface_new(2, 1, 3, 200, 100, points, NULL, knots, 202, knots, 104, sheets + k));
    }
    oval = ellipse(2, 1);
    OK(rsp_source_from_curve(wave, &wave_source));
    OK(rsp_curve_trim(wave, 3, LARGE / 8, &stretch));
    OK(rsp_source_from_curve(stretch, &stretch_source));
    OK(rsp_source_from_curve(oval, &oval_source));
    OK(rsp_source_new(2, 0, 2 * PI * 2600, circle_callback, NULL, NULL, &coil));
    OK(rsp_surface_source_from_surface(sheets[0], &sheet_source));
    OK(rsp_surface_source_new(3, 0, 60, 0, 60, ripple, NULL, NULL, &ripples));
    OK(rsp_surface_source_offset(ripples, 0.1, &shell));
    OK(rsp_source_on_surface_source(ripples, bezier(2, (double[]){0, 0, 60, 0, 60, 60}, NULL), &track));
    OK(rsp_surface_elevate(sheets[0], 3, 5, &fine));
    disc = ellipse(1, 1);
    for (int i = 0; i < LARGE / 8; i++) weights[i] = 4 + 0.99 * i + 0.3 * sin(i);
    OK(rsp_curve_new(1, 3, LARGE / 8, weights, NULL, knots, LARGE / 8 + 4, &rising));
    OK(rsp_source_from_curve(rising, &profile));

    OK(capped(-1, 1000.0 * MB));
    for (int job = 0; job < JOBS; job++) {
        double bytes = 2 * MB;
        rsp_status status;
        while ((status = capped(job, bytes)) == RSP_ERR_LIMIT && bytes < 1000.0 * MB) bytes *= 1.5;
        OK(status);
    }
    CHECK(capped(FIXED_KNOTS, 4.0 * MB) == RSP_ERR_TOLERANCE);
    /* A fit with 100,000 control points, and both merges of 10,000 pieces. */
    for (int job = 0; job < 3; job++) OK(capped(job, 190.0 * MB));
}
