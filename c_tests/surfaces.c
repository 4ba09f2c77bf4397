/* Fits of surfaces and of sections together, and what a surface source owns. */
#include "check.h"

static int destroyed;
static void destroy(void *user) { destroyed += *(int *)user; }

/* A unit cylinder, whose normal points outwards. */
static int32_t tube(void *user, double u, double v, double *out) {
    (void)user;
    out[0] = cos(u), out[1] = sin(u), out[2] = v;
    return 0;
}

static int32_t tubes(void *user, const double *uv, size_t count, double *out) {
    for (size_t i = 0; i < count; i++) tube(user, uv[2 * i], uv[2 * i + 1], out + 3 * i);
    return 0;
}

static int32_t failing(void *user, double u, double v, double *out) {
    return u > 2 && v > 0.5 ? 7 : tube(user, u, v, out);
}

static double off_the_tube(const rsp_surface *surface, double radius) {
    double uv[2 * 400], points[3 * 400], worst = 0;
    for (int i = 0; i < 400; i++) uv[2 * i] = 3 * i / 399.0, uv[2 * i + 1] = i % 7 / 6.0;
    OK(rsp_surface_eval_many(surface, uv, 400, 0, points));
    for (int i = 0; i < 400; i++) {
        point truth = {radius * cos(uv[2 * i]), radius * sin(uv[2 * i]), uv[2 * i + 1]};
        worst = fmax(worst, apart((point){points[3 * i], points[3 * i + 1], points[3 * i + 2]}, truth));
    }
    return worst;
}

static void a_batch_gives_the_same_bits(void) {
    rsp_surface_source *single, *batch;
    rsp_surface *first, *second;
    rsp_surface_fit_options options = {sizeof options, .degree = {5, 1}};
    rsp_report report = RSP_INIT(rsp_report);
    OK(rsp_surface_source_new(3, 0, 3, 0, 1, tube, NULL, NULL, &single));
    OK(rsp_surface_source_new_batch(3, 0, 3, 0, 1, tubes, NULL, NULL, &batch));
    OK(rsp_fit_surface(single, 1e-7, &options, &first, &report));
    OK(rsp_fit_surface(batch, 1e-7, &options, &second, NULL));
    CHECK(off_the_tube(first, 1) <= report.error && report.error <= 1e-7 && rsp_surface_count(first, 1) == 2);
    CHECK(!memcmp(rsp_surface_points(first), rsp_surface_points(second),
                  6 * rsp_surface_count(first, 0) * sizeof(double)));
    rsp_surface_free(first), rsp_surface_free(second), rsp_surface_source_free(single), rsp_surface_source_free(batch);
}

static void offsets_and_curves_keep_their_base_alive(void) {
    int one = 1;
    rsp_surface_source_options hints = {sizeof hints, .destroy = destroy};
    rsp_surface_source *base, *offset;
    rsp_surface *surface;
    rsp_source *helix;
    rsp_curve *uv = bezier(1, (double[]){0, 0, 3, 1}, NULL), *curve;
    REFUSED(rsp_surface_source_new(3, 0, 3, 1, 1, tube, &one, &hints, &base), RSP_ERR_ARGUMENT, "in v");
    OK(rsp_surface_source_new(3, 0, 3, 0, 1, tube, &one, &hints, &base));
    OK(rsp_surface_source_offset(base, 0.5, &offset));
    rsp_surface_source_free(base);
    OK(rsp_fit_surface(offset, 1e-5, NULL, &surface, NULL));
    CHECK(off_the_tube(surface, 1.5) <= 1e-5);
    OK(rsp_source_on_surface_source(offset, uv, &helix));
    rsp_surface_source_free(offset);
    OK(rsp_fit(helix, 1e-5, NULL, &curve, NULL));
    NEAR(apart(at(curve, 0.5), (point){1.5 * cos(1.5), 1.5 * sin(1.5), 0.5}), 0, 1e-5);
    CHECK(destroyed == 0);
    rsp_source_free(helix), rsp_curve_free(uv), rsp_curve_free(curve), rsp_surface_free(surface);
    CHECK(destroyed == 1);
}

static void refusals_name_the_place(void) {
    rsp_surface_source *source;
    rsp_surface *surface;
    rsp_report report = RSP_INIT(rsp_report);
    OK(rsp_surface_source_new(3, 0, 3, 0, 1, failing, NULL, NULL, &source));
    REFUSED(rsp_fit_surface(source, 1e-3, NULL, &surface, &report), RSP_ERR_CALLBACK, "returned 7 at (u, v)");
    CHECK(!surface && report.parameter > 2 && report.parameter_v > 0.5);
    rsp_surface_fit_options options = {sizeof options, .degree = {3, 26}};
    REFUSED(rsp_fit_surface(source, 1e-3, &options, &surface, NULL), RSP_ERR_ARGUMENT, "in v, degree is 26");
    options.degree[1] = 0, options.max_control_points = 15;
    REFUSED(rsp_fit_surface(source, 1e-3, &options, &surface, NULL), RSP_ERR_ARGUMENT, "at least 16");
    rsp_surface_source_free(source);
}

static void sections_share_their_knots(void) {
    rsp_curve *rings[] = {ellipse(1, 1), ellipse(3, 1)};
    rsp_source *sources[2];
    rsp_curves *fitted;
    rsp_report report = RSP_INIT(rsp_report);
    for (int i = 0; i < 2; i++) OK(rsp_source_from_curve(rings[i], sources + i));
    OK(rsp_fit_together((const rsp_source *const *)sources, 2, 1e-4, NULL, &fitted, &report));
    const rsp_curve *first = rsp_curves_get(fitted, 0), *second = rsp_curves_get(fitted, 1);
    CHECK(rsp_curves_count(fitted) == 2 && report.certified && rsp_curve_count(first) == rsp_curve_count(second));
    CHECK(!memcmp(rsp_curve_knots(first), rsp_curve_knots(second), (rsp_curve_count(first) + 4) * sizeof(double)));
    for (int i = 0; i <= 400; i++) NEAR(apart(at(second, i / 100.0), at(rings[1], i / 100.0)), 0, report.error);
    rsp_curves_free(fitted);
    REFUSED(rsp_fit_together((const rsp_source *const *)sources, (size_t)1 << 40, 1, NULL, &fitted, NULL),
            RSP_ERR_LIMIT, "count");
    for (int i = 0; i < 2; i++) rsp_source_free(sources[i]), rsp_curve_free(rings[i]);
}

int main(void) {
    a_batch_gives_the_same_bits(), offsets_and_curves_keep_their_base_alive(), refusals_name_the_place();
    sections_share_their_knots();
}
