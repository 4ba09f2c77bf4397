/* Fits a curve that only a callback knows, corners included, and draws it with its knots and its error. */
#include "example.h"

/* Five petals that meet in corners. The fit is not told where those are. */
static int32_t flower(void *user, double t, uint32_t order, double *out) {
    double radius = 10 + 14 * fabs(sin(2.5 * t + 0.9));
    (void)user, (void)order;
    out[0] = radius * cos(t), out[1] = radius * sin(t);
    return 0;
}

int main(int argc, char **argv) {
    const double tolerance = 1e-2;
    rsp_report report = RSP_INIT(rsp_report);
    rsp_source *source;
    rsp_curve *curve;
    must(rsp_source_new(2, 0, 2 * PI, flower, NULL, NULL, &source));
    must(rsp_fit(source, tolerance, NULL, &curve, &report));
    printf("control points: %zu\nerror: %.3g (tolerance %g)\ncalls: %llu\ncorners: %u\n", rsp_curve_count(curve),
           report.error, tolerance, (unsigned long long)report.calls, report.breaks);

    svg_open(argc, argv, "fit.svg", 820, 330);
    svg_text(20, 24, BLUE, "The fit and its knots"), svg_text(180, 24, ORANGE, "corners found");
    svg_view(165, 178, 5.8), svg_spline(curve, BLUE);
    xy errors[1201];
    for (int i = 0; i <= 1200; i++) {
        double exact[2];
        xy fitted = along(curve, i / 1200.0);
        flower(NULL, 2 * PI * i / 1200, 0, exact);
        errors[i] = (xy){i / 600.0, hypot(fitted.x - exact[0], fitted.y - exact[1]) / tolerance};
    }
    svg_view(350, 290, 225), svg_path(errors, 1201, 1, BLUE);
    svg_line((xy){0, 0}, (xy){2, 0}, 1, GREY), svg_line((xy){0, 1}, (xy){2, 1}, 1, GREEN);
    svg_text(350, 24, BLUE, "Distance from the callback"), svg_text(735, 58, GREEN, "tolerance");
    svg_text(735, 308, "black", "parameter");
    rsp_curve_free(curve), rsp_source_free(source);
    return svg_close();
}
