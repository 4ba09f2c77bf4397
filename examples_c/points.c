/* A NACA 2412 aerofoil from a table of 61 points with four decimals. */
#include "example.h"

enum { COUNT = 61 };

int main(int argc, char **argv) {
    double points[2 * COUNT];
    for (int i = 0; i < COUNT; i++) {
        double x = (1 + cos(2 * PI * i / (COUNT - 1))) / 2, side = 2 * i < COUNT ? 1 : -1;
        double half = 0.6 * side * (0.2969 * sqrt(x) - x * (0.126 + x * (0.3516 - x * (0.2843 - 0.1015 * x))));
        double scale = x < 0.4 ? 0.02 / 0.16 : 0.02 / 0.36, slope = atan(2 * scale * (0.4 - x));
        points[2 * i] = round(1e4 * (x - half * sin(slope))) / 1e4;
        points[2 * i + 1] = round(1e4 * (0.02 - scale * (x - 0.4) * (x - 0.4) + half * cos(slope))) / 1e4;
    }
    rsp_curve *curve;
    rsp_report report = RSP_INIT(rsp_report);
    must(rsp_fit_points(2, COUNT, points, 1e-4, NULL, &curve, NULL, &report));
    printf("%zu control points, error %g\n", rsp_curve_count(curve), report.error);

    svg_open(argc, argv, "points.svg", 820, 190);
    svg_text(20, 24, "black", "61 points, within 1e-4, and the control polygon"), svg_view(35, 125, 760);
    const double *net = rsp_curve_points(curve);
    for (size_t i = 0; i < rsp_curve_count(curve); i++, net += 2) {
        if (i > 0) svg_line((xy){net[-2], net[-1]}, (xy){net[0], net[1]}, 0.7, ORANGE);
        svg_dot((xy){net[0], net[1]}, 3, ORANGE);
    }
    for (int i = 0; i < COUNT; i++) svg_dot((xy){points[2 * i], points[2 * i + 1]}, 3, GREY);
    svg_curve(curve, 1.6, BLUE);
    rsp_curve_free(curve);
    return svg_close();
}
