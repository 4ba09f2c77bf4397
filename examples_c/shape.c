/* Two hundred short lines as one lean spline, and a callback whose arcs and lines come back exact. */
#include "example.h"

enum { LINES = 200 };

/* A line, half a circle, and a wave. */
static int32_t hook(void *user, double t, uint32_t order, double *out) {
    (void)user, (void)order;
    out[0] = t < 0 ? t : t < PI ? sin(t) : PI - t;
    out[1] = t < 0 ? 0 : t < PI ? 1 - cos(t) : 2.2 - 0.2 * cos(2 * t);
    return 0;
}

int main(int argc, char **argv) {
    double points[2 * (LINES + 1)], knots[LINES + 3] = {0};
    for (int i = 0; i <= LINES; i++) {
        double angle = 2 * PI * (i % LINES) / LINES, radius = 10 + 2 * cos(3 * angle) + sin(2 * angle);
        points[2 * i] = radius * cos(angle), points[2 * i + 1] = radius * sin(angle), knots[i + 1] = i;
    }
    knots[LINES + 2] = LINES;
    rsp_curve *lines, *smooth, *exact;
    rsp_source *contour, *callback;
    rsp_shape_options closed = {sizeof closed, .periodic = 1}, rational = {sizeof rational, .rational = 1};
    must(rsp_curve_new(2, 1, LINES + 1, points, NULL, knots, LINES + 3, &lines));
    must(rsp_source_from_curve(lines, &contour));
    must(rsp_fit_shape(contour, 0.05, &closed, &smooth, NULL, NULL));
    must(rsp_source_new(2, -3, 7, hook, NULL, NULL, &callback));
    must(rsp_fit_shape(callback, 1e-3, &rational, &exact, NULL, NULL));
    printf("%zu and %zu control points\n", rsp_curve_count(smooth), rsp_curve_count(exact));

    svg_open(argc, argv, "shape.svg", 820, 320);
    svg_text(20, 24, "black", "200 lines, within 0.05"), svg_view(150, 172, 10.5);
    for (int i = 0; i < LINES; i++) svg_dot((xy){points[2 * i], points[2 * i + 1]}, 2.4, "#d5d9dd");
    svg_spline(smooth, BLUE);
    svg_text(370, 24, "black", "Rational: the line and the half circle are exact"), svg_view(690, 270, 82);
    svg_spline(exact, BLUE);
    rsp_source_free(contour), rsp_source_free(callback);
    rsp_curve_free(lines), rsp_curve_free(smooth), rsp_curve_free(exact);
    return svg_close();
}
