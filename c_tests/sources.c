/* Curves, curves on surfaces and offsets as sources; Hermite pieces and polylines as outputs. */
#include "check.h"

static rsp_report report = RSP_INIT(rsp_report);

/* The source is freed first: it keeps alive what it was made from. */
static rsp_curve *fitted(rsp_source *source, double tolerance) {
    rsp_curve *curve;
    OK(rsp_fit(source, tolerance, NULL, &curve, &report));
    rsp_source_free(source);
    return curve;
}

static point quarter_circle(double t) { return (point){(1 - t * t) / (1 + t * t), 2 * t / (1 + t * t), 0}; }

static void rational_becomes_polynomial(void) {
    rsp_curve *arc = bezier(2, (double[]){1, 0, 1, 1, 0, 1}, (double[]){1, 1, 2}), *curve;
    rsp_source *source;
    OK(rsp_source_from_curve(arc, &source));
    rsp_curve_free(arc);
    curve = fitted(source, 1e-7);
    CHECK(report.certified && sampled_error(curve, quarter_circle) <= report.error && report.error <= 1e-7);
    CHECK(rsp_curve_weights(curve) == NULL);
    rsp_curve_free(curve);
}

static point on_saddle(double t) { return (point){t, t * t, t * t * t}; }

static void trim_becomes_a_space_curve(void) {
    double net[] = {0, 0, 0, 0, 1, 0, 1, 0, 0, 1, 1, 1}, knots[] = {0, 0, 1, 1};
    rsp_curve *uv = bezier(2, (double[]){0, 0, 0.5, 0, 1, 1}, NULL), *curve;
    rsp_surface *saddle;
    rsp_source *source;
    OK(rsp_surface_new(3, 1, 1, 2, 2, net, NULL, knots, 4, knots, 4, &saddle));
    OK(rsp_source_on_surface(saddle, uv, &source));
    rsp_surface_free(saddle), rsp_curve_free(uv);
    curve = fitted(source, 1e-10);
    CHECK(report.certified && rsp_curve_count(curve) == 4 && sampled_error(curve, on_saddle) <= report.error);
    rsp_curve_free(curve);
}

static point half_size(double t) { return (point){cos(t) / 2, sin(t) / 2, 0}; }

static void offsets_follow_their_normal(void) {
    rsp_curve *stalling = bezier(3, (double[]){0, 0, 5, 0, 5, 4, 5, 4}, NULL), *curve;
    rsp_curve *reversing = bezier(3, (double[]){0, 0, 9, 0, -3, 0, 6, 0}, NULL);
    rsp_source *base, *source;
    OK(rsp_source_from_curve(stalling, &base)), OK(rsp_source_offset(base, 0.5, NULL, &source)), rsp_source_free(base);
    curve = fitted(source, 1e-6);
    CHECK(apart(at(curve, 0), (point){0, 0.5, 0}) < 1e-12 && apart(at(curve, 1), (point){4.5, 4, 0}) < 1e-12);
    rsp_curve_free(curve);

    OK(rsp_source_from_curve(reversing, &base)), OK(rsp_source_offset(base, 0.5, NULL, &source)), rsp_source_free(base);
    REFUSED(rsp_fit(source, 1e-6, NULL, &curve, &report), RSP_ERR_GAP, "0.311017");
    rsp_source_free(source);

    OK(rsp_source_new(2, 0, 3, circle_callback, NULL, NULL, &base));
    REFUSED(rsp_source_offset(base, 0.5, (double[]){0, 0, 1}, &source), RSP_ERR_ARGUMENT, "dimension 2");
    OK(rsp_source_principal_offset(base, 0.5, &source)), rsp_source_free(base);
    curve = fitted(source, 1e-6);
    CHECK(!report.certified && sampled_error(curve, half_size) <= 1e-6);
    rsp_curve_free(curve), rsp_curve_free(stalling), rsp_curve_free(reversing);
}

static void hermite_pieces_and_polylines_interpolate(void) {
    rsp_hermite_options pieces = RSP_INIT(rsp_hermite_options);
    rsp_source *source;
    rsp_curve *curve;
    OK(rsp_source_new(2, 0, 2 * PI, circle_callback, NULL, NULL, &source));
    OK(rsp_fit_polyline(source, 1e-3, NULL, &curve, &report));
    CHECK(rsp_curve_degree(curve) == 1 && rsp_curve_count(curve) == ceil(PI / acos(1 - 1e-3)) + 1);
    CHECK(rsp_curve_points(curve)[10] == cos(rsp_curve_knots(curve)[6]));
    rsp_curve_free(curve);

    pieces.degree = 5, pieces.pieces = 8;
    OK(rsp_fit_hermite(source, INFINITY, &pieces, &curve, &report));
    double t = rsp_curve_knots(curve)[6];
    CHECK(multiplicity(curve, t) == 3 && apart(derivative(curve, t, 2), unit_circle(t + PI)) < 1e-9);
    NEAR(sampled_error(curve, unit_circle), report.error, 0.02 * report.error);
    rsp_curve_free(curve);
    pieces.degree = 4;
    REFUSED(rsp_fit_hermite(source, 1e-3, &pieces, &curve, NULL), RSP_ERR_ARGUMENT, "odd");
    rsp_source_free(source);
}

int main(void) {
    rational_becomes_polynomial();
    trim_becomes_a_space_curve();
    offsets_follow_their_normal();
    hermite_pieces_and_polylines_interpolate();
}
