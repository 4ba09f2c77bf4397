/* The outline of a bracket, as lines, an arc and cubics in no order, merged by two methods. */
#include "example.h"

int main(int argc, char **argv) {
    rsp_curve *disc = ellipse(4, 1.2, 1.2, 1.2), *pieces[6], *merged;
    pieces[0] = bezier(1, (double[]){0, 0, 2.5, 0});
    pieces[1] = bezier(3, (double[]){4, 2.4, 2.6, 2.4, 2.4, 4, 1, 4});
    pieces[2] = bezier(1, (double[]){4, 0, 2.5, 0});
    must(rsp_curve_trim(disc, 3, 4, &pieces[3]));
    must(rsp_curve_trim(disc, 0, 1, &pieces[4]));
    pieces[5] = bezier(3, (double[]){0, 0, 0, 2, -0.4, 4, 1, 4});

    svg_open(argc, argv, "merge_curves.svg", 820, 240);
    svg_text(20, 24, "black", "Six pieces"), svg_view(30, 220, 42);
    for (int i = 0; i < 6; i++)
        svg_curve(pieces[i], 2.5, (const char *[]){BLUE, BLUE, ORANGE, GREEN, ORANGE, GREEN}[i]);
    for (int refit = 0; refit < 2; refit++) {
        rsp_merge_options options = RSP_INIT(rsp_merge_options);
        rsp_report report = RSP_INIT(rsp_report);
        char title[64];
        options.method = refit ? RSP_MERGE_REFIT : RSP_MERGE_LOCAL, options.sort = 1;
        must(rsp_merge_curves((const rsp_curve *const *)pieces, 6, 5e-3, &options, &merged, &report));
        snprintf(title, sizeof title, "%s: %zu control points", refit ? "Refit" : "Local", rsp_curve_count(merged));
        printf("%s, error proven under %.3g\n", title, report.error);
        svg_text(290 + 270 * refit, 24, "black", title), svg_view(300 + 270 * refit, 220, 42), svg_spline(merged, BLUE);
        rsp_curve_free(merged);
    }
    for (int i = 0; i < 6; i++) rsp_curve_free(pieces[i]);
    rsp_curve_free(disc);
    return svg_close();
}
