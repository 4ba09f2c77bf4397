/* What the C and C++ tests share: checks that stop at the first failure, and a few curves. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <respline.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PI 3.14159265358979323846
#define COUNT(array) (sizeof(array) / sizeof *(array))

static inline void check(int holds, const char *what, const char *file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: failed: %s (last error: %s)\n", file, line, what, rsp_last_error());
    exit(1);
}

#define CHECK(condition) check((condition) != 0, #condition, __FILE__, __LINE__)
#define OK(call) CHECK((call) == RSP_OK)
#define NEAR(value, expected, slack) CHECK(fabs((value) - (expected)) <= (slack))
/* The call must end with this status, and its message must hold these words. */
#define REFUSED(call, status, words) CHECK((call) == (status) && strstr(rsp_last_error(), words))

typedef struct {
    double x, y, z;
} point;

static inline double apart(point a, point b) { return hypot(hypot(a.x - b.x, a.y - b.y), a.z - b.z); }

/* A derivative of a curve of dimension 1 to 3; order 0 is the point. */
static inline point derivative(const rsp_curve *curve, double t, uint32_t order) {
    double jet[16];
    uint32_t dim = rsp_curve_dim(curve);
    OK(rsp_curve_eval(curve, t, order, jet));
    const double *at = jet + order * dim;
    point result = {at[0], dim > 1 ? at[1] : 0, dim > 2 ? at[2] : 0};
    return result;
}

static inline point at(const rsp_curve *curve, double t) { return derivative(curve, t, 0); }

/* The parameter a given share of the way through the domain. */
static inline double along(const rsp_curve *curve, double share) {
    double start, end;
    OK(rsp_curve_domain(curve, &start, &end));
    return fmin(end, start + (end - start) * share);
}

/* The largest distance at equal parameters, over a thousand samples. */
static inline double sampled_error(const rsp_curve *curve, point (*truth)(double t)) {
    double worst = 0;
    for (int i = 0; i <= 1000; i++) {
        double t = along(curve, i / 1000.0);
        worst = fmax(worst, apart(at(curve, t), truth(t)));
    }
    return worst;
}

static inline point unit_circle(double t) {
    point result = {cos(t), sin(t), 0};
    return result;
}

static inline int32_t circle_callback(void *user, double t, uint32_t order, double *out) {
    (void)user;
    for (uint32_t k = 0; k <= order; k++) out[2 * k] = cos(t + k * PI / 2), out[2 * k + 1] = sin(t + k * PI / 2);
    return 0;
}

/* A planar Bezier curve on [0, 1], of degree 7 at most. */
static inline rsp_curve *bezier(uint32_t degree, const double *points, const double *weights) {
    double knots[16];
    rsp_curve *curve;
    for (uint32_t i = 0; i < 2 * degree + 2; i++) knots[i] = i > degree;
    OK(rsp_curve_new(2, degree, degree + 1, points, weights, knots, 2 * degree + 2, &curve));
    return curve;
}

/* An exact ellipse about the origin, as four rational arcs on [0, 4]. */
static inline rsp_curve *ellipse(double a, double b) {
    double w = sqrt(0.5), points[] = {a, 0, a, b, 0, b, -a, b, -a, 0, -a, -b, 0, -b, a, -b, a, 0};
    double weights[] = {1, w, 1, w, 1, w, 1, w, 1}, knots[] = {0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4};
    rsp_curve *curve;
    OK(rsp_curve_new(2, 2, 9, points, weights, knots, 12, &curve));
    return curve;
}

/* z = x y over the unit square that starts at x. */
static inline rsp_surface *saddle_at(double x) {
    double points[] = {x, 0, 0, x, 1, x, x + 1, 0, 0, x + 1, 1, x + 1}, knots[] = {0, 0, 1, 1};
    rsp_surface *surface;
    OK(rsp_surface_new(3, 1, 1, 2, 2, points, NULL, knots, 4, knots, 4, &surface));
    return surface;
}

/* How many knots lie within 1e-9 of t. */
static inline int multiplicity(const rsp_curve *curve, double t) {
    int repeats = 0;
    for (size_t i = 0; i <= rsp_curve_count(curve) + rsp_curve_degree(curve); i++)
        repeats += fabs(rsp_curve_knots(curve)[i] - t) < 1e-9;
    return repeats;
}

#endif
