/* The three uses of Bezier elements: degree reduction, merging and offsets. */
#include "check.h"

static rsp_report report = RSP_INIT(rsp_report);
static rsp_curve *original;

static point on_original(double t) { return at(original, t); }

/* Fits `original` on the given partition, checks each element against the whole, and returns the sampled error. */
static double fit(uint64_t count, const double *breaks, const uint32_t *degrees, uint32_t continuity) {
    rsp_element_options options = RSP_INIT(rsp_element_options);
    rsp_elements *elements;
    rsp_source *source;
    rsp_curve *curve;
    options.element_count = count, options.breaks = breaks, options.degrees = degrees, options.continuity = continuity;
    OK(rsp_source_from_curve(original, &source));
    OK(rsp_fit_elements(source, INFINITY, &options, &curve, &elements, &report));
    CHECK(rsp_elements_count(elements) == count && !rsp_elements_curve(elements, count));
    for (size_t i = 0; i < count; i++) {
        const rsp_curve *element = rsp_elements_curve(elements, i);
        double t = along(element, 0.3);
        CHECK(rsp_curve_degree(element) == degrees[i] && apart(at(element, t), at(curve, t)) < 1e-13);
    }
    double error = sampled_error(curve, on_original), square = 0;
    for (int i = 0; i < 4000; i++)
        square += pow(apart(at(curve, (i + 0.5) / 4000), at(original, (i + 0.5) / 4000)), 2) / 4000;
    CHECK(report.certified && error <= report.error && report.error < 1.03 * error &&
          report.corrected_error <= report.error);
    NEAR(report.norms[0], square, 1e-4 * square);
    rsp_elements_free(elements), rsp_curve_free(curve), rsp_source_free(source);
    return error;
}

static void degree_17_is_reduced(void) {
    double points[36], knots[36];
    for (int i = 0; i < 18; i++)
        points[2 * i] = i / 17.0 + 0.1 * sin(i), points[2 * i + 1] = sin(0.6 * i), knots[i] = 0, knots[18 + i] = 1;
    OK(rsp_curve_new(2, 17, 18, points, NULL, knots, 36, &original));
    double one = fit(1, NULL, (uint32_t[]){8}, 0), two = fit(2, (double[]){0.5}, (uint32_t[]){6, 6}, 1);
    CHECK(one < 1e-2 && two < one);
    rsp_curve_free(original);
}

static void seven_cubics_are_merged(void) {
    double points[44], knots[26];
    for (int i = 0; i < 22; i++) points[2 * i] = i / 3.0, points[2 * i + 1] = sin(i * i / 90.0) + 0.01 * (i % 3);
    for (int i = 0; i < 26; i++) knots[i] = fmin(1, (i ? i - 1 : 0) / 3 / 7.0);
    OK(rsp_curve_new(2, 3, 22, points, NULL, knots, 26, &original));
    CHECK(fit(1, NULL, (uint32_t[]){6}, 0) < 0.06 && fit(2, (double[]){0.4}, (uint32_t[]){3, 5}, 1) < 0.06);
    rsp_curve_free(original);
}

static double radius;

static point smaller_circle(double t) { return (point){radius * cos(t), radius * sin(t), 0}; }

static void offsets_raise_degrees_until_they_fit(void) {
    rsp_element_options options = RSP_INIT(rsp_element_options);
    rsp_source *base, *source;
    rsp_curve *curve;
    options.max_degree = 12, options.weights[0] = 1, options.weights[1] = 0.01;
    OK(rsp_source_new(2, 0, 2, circle_callback, NULL, NULL, &base));
    for (radius = 0.25; radius < 2; radius += 0.5) {
        OK(rsp_source_offset(base, 1 - radius, NULL, &source));
        OK(rsp_fit_elements(source, 1e-7, &options, &curve, NULL, &report));
        CHECK(sampled_error(curve, smaller_circle) <= 1e-7 && report.breaks == 0 && rsp_curve_degree(curve) <= 8);
        rsp_curve_free(curve), rsp_source_free(source);
    }
    options.continuity = 3;
    REFUSED(rsp_fit_elements(base, 1e-7, &options, &curve, NULL, NULL), RSP_ERR_ARGUMENT, "continuity");
    rsp_source_free(base);
}

int main(void) {
    degree_17_is_reduced();
    seven_cubics_are_merged();
    offsets_raise_degrees_until_they_fit();
}
