/* Fitting callbacks. */
#include "check.h"

typedef struct {
    uint64_t calls, batches, destroyed;
} tally;

static int32_t counted(void *user, double t, uint32_t order, double *out) {
    ((tally *)user)->calls++;
    return t < 0 || t > 3 || order > 0 ? 1 : circle_callback(NULL, t, order, out);
}

static int32_t batched(void *user, const double *t, size_t count, uint32_t order, double *out) {
    ((tally *)user)->batches++;
    for (size_t i = 0; i < count; i++) circle_callback(NULL, t[i], order, out + 2 * (order + 1) * i);
    return 0;
}

static void destroy(void *user) { ((tally *)user)->destroyed++; }

static void single_and_batch_callbacks_agree(void) {
    tally seen = {0};
    rsp_source_options hints = RSP_INIT(rsp_source_options);
    rsp_report report = RSP_INIT(rsp_report);
    rsp_source *single, *batch;
    rsp_curve *curve, *same;
    hints.destroy = destroy;
    REFUSED(rsp_source_new(2, 3, 0, counted, &seen, &hints, &single), RSP_ERR_ARGUMENT, "reversed");
    OK(rsp_source_new(2, 0, 3, counted, &seen, &hints, &single));
    OK(rsp_source_new_batch(2, 0, 3, batched, &seen, NULL, &batch));

    OK(rsp_fit(single, 1e-6, NULL, &curve, &report));
    OK(rsp_fit(batch, 1e-6, NULL, &same, NULL));

    CHECK(sampled_error(curve, unit_circle) <= report.error && report.error <= 1e-6 && !report.certified);
    CHECK(apart(at(curve, 0), unit_circle(0)) == 0 && apart(at(curve, 3), unit_circle(3)) == 0);
    CHECK(report.calls == seen.calls && report.breaks == 0 && report.derivative_error[0] == -1 && seen.batches <= 3);
    CHECK(rsp_curve_count(curve) <= 23 && rsp_curve_count(curve) == rsp_curve_count(same));
    CHECK(!memcmp(rsp_curve_points(curve), rsp_curve_points(same), 2 * rsp_curve_count(curve) * sizeof(double)));
    CHECK(seen.destroyed == 0);
    rsp_source_free(single), rsp_source_free(batch), rsp_curve_free(curve), rsp_curve_free(same);
    CHECK(seen.destroyed == 1);
}

static int32_t roof(void *user, double t, uint32_t order, double *out) {
    (void)order;
    if (user && t == 0.3) return 1;
    out[0] = t, out[1] = fabs(t - 0.3) + t * t;
    return 0;
}

static void corners_are_found_or_declared(void) {
    rsp_source_options hints = RSP_INIT(rsp_source_options);
    rsp_report found = RSP_INIT(rsp_report), declared = RSP_INIT(rsp_report);
    hints.breaks = (double[]){0.3}, hints.break_count = 1;
    for (int known = 0; known < 2; known++) {
        rsp_source *source;
        rsp_curve *curve;
        OK(rsp_source_new(2, 0, 1, roof, known ? &hints : NULL, known ? &hints : NULL, &source));
        OK(rsp_fit(source, 1e-8, NULL, &curve, known ? &declared : &found));
        CHECK(rsp_curve_count(curve) == 7 && multiplicity(curve, 0.3) == 3);
        rsp_source_free(source), rsp_curve_free(curve);
    }
    CHECK(found.breaks == 1 && declared.breaks == 1 && declared.calls < found.calls);
}

static int32_t stop_at_once(void *user, double fraction) { return ++*(int *)user && fraction >= 0; }

static void options_are_honoured(void) {
    rsp_fit_options options = RSP_INIT(rsp_fit_options);
    rsp_report report = RSP_INIT(rsp_report);
    rsp_source *source;
    rsp_curve *curve;
    int steps = 0;
    OK(rsp_source_new(2, 0, 2 * PI, circle_callback, NULL, NULL, &source));

    options.degree = 5, options.periodic = 1, options.derivative_tolerance[0] = 1e-5;
    OK(rsp_fit(source, 1e-4, &options, &curve, &report));
    CHECK(apart(derivative(curve, 0, 3), derivative(curve, 2 * PI, 3)) < 1e-9);
    CHECK(apart(derivative(curve, 1, 1), unit_circle(1 + PI / 2)) <= report.derivative_error[0]);
    rsp_curve_free(curve);

    options = (rsp_fit_options)RSP_INIT(rsp_fit_options);
    options.angle_tolerance = 1e-4;
    OK(rsp_fit(source, 0.1, &options, &curve, &report));
    CHECK(fabs(derivative(curve, PI, 1).x) <= 1.01 * report.angle_error && report.angle_error <= 1e-4);
    rsp_curve_free(curve);
    options.free_ends = 2;
    REFUSED(rsp_fit(source, 0.1, &options, &curve, &report), RSP_ERR_ARGUMENT, "free_ends");
    CHECK(report.angle_error == -1);

    options = (rsp_fit_options)RSP_INIT(rsp_fit_options);
    options.max_control_points = 8;
    REFUSED(rsp_fit(source, 1e-6, &options, &curve, &report), RSP_ERR_TOLERANCE, "max_control_points");
    CHECK(curve == NULL && report.error > 1e-6);
    options.keep_best = 1;
    CHECK(rsp_fit(source, 1e-6, &options, &curve, &report) == RSP_ERR_TOLERANCE && rsp_curve_count(curve) == 8);
    NEAR(sampled_error(curve, unit_circle), report.error, 0.1 * report.error);
    rsp_curve_free(curve);

    options.progress = stop_at_once, options.progress_user = &steps;
    CHECK(rsp_fit(source, 1e-6, &options, &curve, NULL) == RSP_ERR_CANCELLED && curve == NULL && steps == 1);
    rsp_source_free(source);
}

int main(void) {
    single_and_batch_callbacks_agree();
    corners_are_found_or_declared();
    options_are_honoured();
}
