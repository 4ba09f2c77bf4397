/* One curve as a polyline and as cubic Hermite pieces. */
#include "example.h"

int main(int argc, char **argv) {
    rsp_curve *curve = bezier(5, (double[]){0, 0, 1, 7, 9, 6, -2, -6, 8, -2, 9, 3}), *line, *pieces;
    rsp_source *source;
    must(rsp_source_from_curve(curve, &source));
    must(rsp_fit_polyline(source, 0.06, NULL, &line, NULL));
    must(rsp_fit_hermite(source, 0.06, NULL, &pieces, NULL));
    printf("%zu vertices, or %zu Hermite pieces\n", rsp_curve_count(line), rsp_curve_count(pieces) / 2 - 1);

    svg_open(argc, argv, "polyline.svg", 820, 265);
    svg_text(20, 24, "black", "Polyline"), svg_view(25, 200, 40), svg_curve(curve, 5, "#e3e6e9"),
        svg_spline(line, BLUE);
    svg_text(430, 24, "black", "Cubic Hermite pieces, same tolerance"), svg_view(435, 200, 40);
    svg_curve(curve, 5, "#e3e6e9"), svg_spline(pieces, BLUE);
    rsp_source_free(source), rsp_curve_free(curve), rsp_curve_free(line), rsp_curve_free(pieces);
    return svg_close();
}
