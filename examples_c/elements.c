/* Three uses of Bezier elements: reducing a degree, merging pieces, and a family of offsets. */
#include "example.h"

static void fit_and_draw(const char *name, const rsp_source *source, uint64_t count, double cut,
                         const uint32_t *degrees) {
    rsp_element_options options = RSP_INIT(rsp_element_options);
    rsp_report report = RSP_INIT(rsp_report);
    rsp_elements *elements;
    rsp_curve *curve;
    options.element_count = count, options.breaks = &cut, options.degrees = degrees, options.continuity = 1;
    must(rsp_fit_elements(source, INFINITY, &options, &curve, &elements, &report));
    printf("%-28s distance %.2e, corrected %.2e, norms %.2e %.2e %.2e, curvature %.2e\n", name, report.error,
           report.corrected_error, report.norms[0], report.norms[1], report.norms[2], report.curvature_error);
    for (size_t i = 0; i < count; i++) svg_spline(rsp_elements_curve(elements, i), i ? ORANGE : BLUE);
    rsp_elements_free(elements), rsp_curve_free(curve);
}

/* One element above, two below, each over the original in grey. */
static void compare(rsp_curve *original, double x, const char *titles[2], uint32_t single, const uint32_t *pair) {
    rsp_source *source;
    must(rsp_source_from_curve(original, &source));
    for (int row = 0; row < 2; row++) {
        svg_text(x, 24 + 150 * row, "black", titles[row]), svg_view(x + 5, 90 + 150 * row, 34),
            svg_curve(original, 6, "#dde1e5");
        fit_and_draw(titles[row], source, row + 1, 0.45, row ? pair : &single);
    }
    rsp_source_free(source), rsp_curve_free(original);
}

int main(int argc, char **argv) {
    double points[44], knots[26];
    rsp_curve *cubics, *quintic = bezier(5, (double[]){0, 0, 0.5, 2.5, 2, 4, 3, 0.5, 4.5, 2, 5, 4});
    rsp_source *base, *offset;
    svg_open(argc, argv, "elements.svg", 830, 300);

    for (int i = 0; i < 18; i++)
        points[2 * i] = i * 0.4 + 0.7 * sin(i), points[2 * i + 1] = 2.4 * sin(0.6 * i) * (i % 17 > 0);
    compare(bezier(17, points), 20, (const char *[]){"Degree 17 to one of degree 8", "to two of degree 6"}, 8,
            (uint32_t[]){6, 6});

    for (int i = 0; i < 22; i++)
        points[2 * i] = i / 3.0, points[2 * i + 1] = 1.2 * sin(i * i / 90.0) + 0.08 * (i % 3 > 0);
    for (int i = 0; i < 26; i++) knots[i] = fmin(1, (i ? i - 1 : 0) / 3 / 7.0);
    must(rsp_curve_new(2, 3, 22, points, NULL, knots, 26, &cubics));
    compare(cubics, 300, (const char *[]){"Seven cubics to one of degree 6", "to degrees 3 and 5"}, 6,
            (uint32_t[]){3, 5});

    svg_text(590, 24, "black", "Offsets of degree 8"), svg_view(620, 235, 34), svg_curve(quintic, 6, "#dde1e5");
    must(rsp_source_from_curve(quintic, &base));
    for (int step = -4; step <= 4; step += step == -1 ? 2 : 1) {
        must(rsp_source_offset(base, 0.2 * step, NULL, &offset));
        fit_and_draw("offset", offset, 1, 0, (uint32_t[]){8});
        rsp_source_free(offset);
    }
    rsp_source_free(base), rsp_curve_free(quintic);
    return svg_close();
}
