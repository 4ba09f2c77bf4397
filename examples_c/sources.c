/* Three more things to fit: a rational curve, a curve on a surface, and offsets. */
#include "example.h"

static void fit_and_draw(const char *name, rsp_source *source, double tolerance, const char *colour) {
    rsp_report report = RSP_INIT(rsp_report);
    rsp_curve *curve;
    must(rsp_fit(source, tolerance, NULL, &curve, &report));
    printf("%s: %zu control points, error %s %.3g\n", name, rsp_curve_count(curve),
           report.certified ? "proven under" : "about", report.error);
    svg_spline(curve, colour);
    rsp_curve_free(curve), rsp_source_free(source);
}

/* A wavy sheet, placed so that its x and y make a slanted view of it. */
static rsp_surface *sheet(void) {
    double net[4][4][3], knots[] = {0, 0, 0, 0, 1, 1, 1, 1};
    rsp_surface *surface;
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++) {
            double height = (i == 1) * 1.5 - (i == 2) * 0.9 + (j == 1 || j == 2) * 0.6;
            net[i][j][0] = i + 0.45 * j, net[i][j][1] = 0.8 * j + height, net[i][j][2] = j - height;
        }
    must(rsp_surface_new(3, 3, 3, 4, 4, &net[0][0][0], NULL, knots, 8, knots, 8, &surface));
    return surface;
}

static void draw_grid(const rsp_surface *surface) {
    for (int line = 0; line < 18; line++) {
        xy path[33];
        for (int i = 0; i <= 32; i++) {
            double point[3], fixed = line / 2 / 8.0, moving = i / 32.0;
            must(rsp_surface_eval(surface, line % 2 ? fixed : moving, line % 2 ? moving : fixed, 0, point));
            path[i] = (xy){point[0], point[1]};
        }
        svg_path(path, 33, 0.6, GREY);
    }
}

int main(int argc, char **argv) {
    rsp_curve *oval = ellipse(0, 0, 2, 1.2), *trim = ellipse(0.5, 0.5, 0.4, 0.4);
    rsp_curve *arch = bezier(3, (double[]){-2, -1.2, -0.3, 2.2, 0.3, 2.2, 2, -1.2});
    rsp_surface *surface = sheet();
    rsp_source *source, *base;
    svg_open(argc, argv, "sources.svg", 820, 250);

    svg_text(20, 24, "black", "Rational to polynomial"), svg_view(130, 140, 52);
    must(rsp_source_from_curve(oval, &source));
    fit_and_draw("ellipse", source, 1e-3, BLUE);

    svg_text(280, 24, "black", "A curve on a surface"), svg_view(280, 225, 58), draw_grid(surface);
    must(rsp_source_on_surface(surface, trim, &source));
    fit_and_draw("trim", source, 1e-3, BLUE);

    svg_text(570, 24, "black", "Offsets, with cusps and loops kept"), svg_view(685, 160, 48), svg_curve(arch, 2, GREY);
    must(rsp_source_from_curve(arch, &base));
    for (int i = 0; i < 3; i++) {
        must(rsp_source_offset(base, (double[]){0.45, -0.45, -1.3}[i], NULL, &source));
        fit_and_draw("offset", source, 1e-3, i < 2 ? BLUE : GREEN);
    }
    rsp_source_free(base), rsp_surface_free(surface), rsp_curve_free(oval), rsp_curve_free(trim), rsp_curve_free(arch);
    return svg_close();
}
