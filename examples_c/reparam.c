/* Equal steps of the parameter before and after arc length; the rulings of a loft before and after matching. */
#include "example.h"

static void draw_steps(const rsp_curve *curve, double x, double y, const char *title, const char *colour) {
    svg_text(x, y, "black", title), svg_view(x + 5, y + 150, 36), svg_curve(curve, 1.4, GREY);
    for (int i = 0; i <= 30; i++) svg_dot(along(curve, i / 30.0), 3, colour);
}

static void draw_rulings(const rsp_curve *a, const rsp_curve *b, double x, double y, const char *title,
                         const char *colour) {
    svg_text(x, y, "black", title), svg_view(x + 5, y + 165, 36);
    for (int i = 0; i <= 30; i++) svg_line(along(a, i / 30.0), along(b, i / 30.0), 1, colour);
    svg_curve(a, 1.8, "black"), svg_curve(b, 1.8, "black");
}

int main(int argc, char **argv) {
    rsp_curve *uneven = bezier(5, (double[]){0, 0, 0.1, 0.5, 0.3, 1.5, 2, 8, 6, -3, 10, 3}), *even, *matched;
    rsp_curve *rail = bezier(3, (double[]){0, 0, 5, 4, 9, 3, 10, 0});
    rsp_curve *other = bezier(4, (double[]){-0.3, 0.9, 0.4, 1.5, 4, 5.2, 10, 4.9, 10.7, 0.6});
    rsp_report report = RSP_INIT(rsp_report);
    must(rsp_reparam_arc_length(uneven, 1e-4, NULL, &even, NULL, &report));
    printf("by arc length: %zu control points, error proven under %.3g\n", rsp_curve_count(even), report.error);
    rsp_reparam_options exact = RSP_INIT(rsp_reparam_options);
    exact.method = RSP_REPARAM_EXACT_SHAPE; /* a refit would be free to move by the whole tolerance */
    double lower, upper;
    must(rsp_curve_frechet_distance(other, rail, 1e-2, &lower, &upper));
    must(rsp_reparam_match(other, rail, 1.02 * upper, &exact, &matched, NULL, &report));
    printf("matched: Frechet distance proven under %.3g\n", report.error);

    svg_open(argc, argv, "reparam.svg", 830, 400);
    draw_steps(uneven, 20, 24, "Equal steps of the parameter", ORANGE),
        draw_steps(even, 430, 24, "By arc length", BLUE);
    draw_rulings(rail, other, 20, 220, "Rulings between two curves", ORANGE),
        draw_rulings(rail, matched, 430, 220, "Matched", BLUE);
    rsp_curve_free(uneven), rsp_curve_free(even), rsp_curve_free(rail), rsp_curve_free(other), rsp_curve_free(matched);
    return svg_close();
}
