/* A spline as G-code: lines, and arcs of no more than 500 mm radius, within 0.02 mm. */
#include "example.h"

int main(int argc, char **argv) {
    double points[] = {0, 0, 20, 0, 40, 0, 60, 0, 95, 0, 100, 35, 60, 40, 45, 15, 20, 35, 0, 25};
    double knots[] = {0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 7, 7, 7};
    rsp_curve *spline, *arcs;
    rsp_source *source;
    rsp_arc_options options = {sizeof options, .max_radius = 500};
    must(rsp_curve_new(2, 3, 10, points, NULL, knots, 14, &spline));
    must(rsp_source_from_curve(spline, &source));
    must(rsp_fit_arcs(source, 0.02, &options, &arcs, NULL));

    svg_open(argc, argv, "arcs.svg", 820, 330);
    svg_text(20, 24, "black", "Arcs in blue and green, lines in orange"), svg_view(40, 305, 7.5);
    printf("G17 G21 G90\nG0 X%.4f Y%.4f\n", points[0], points[1]);
    for (size_t i = 0; i < rsp_curve_count(arcs) / 2; i++) {
        rsp_arc piece = RSP_INIT(rsp_arc);
        must(rsp_curve_arc(arcs, i, &piece));
        printf("G%d X%.4f Y%.4f", piece.is_line ? 1 : piece.sweep < 0 ? 2 : 3, piece.end[0], piece.end[1]);
        if (!piece.is_line) printf(" I%.4f J%.4f", piece.centre[0] - piece.start[0], piece.centre[1] - piece.start[1]);
        printf("\n");

        xy path[17];
        const double *ends = rsp_curve_knots(arcs) + 2 * i + 2;
        for (int k = 0; k <= 16; k++) must(rsp_curve_eval(arcs, ends[0] + (ends[1] - ends[0]) * k / 16, 0, &path[k].x));
        svg_path(path, 17, 2.2, piece.is_line ? ORANGE : i % 2 ? GREEN : BLUE), svg_dot(path[0], 2.4, "black");
    }
    rsp_source_free(source), rsp_curve_free(spline), rsp_curve_free(arcs);
    return svg_close();
}
