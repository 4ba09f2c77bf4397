/* A pocket with an island, cleared by repeated offsets; and the joins and caps. */
#include "example.h"

/* The polygon through these points, as one curve. */
static rsp_curve *polyline(size_t count, const double *points) {
    double knots[18];
    rsp_curve *curve;
    for (size_t i = 0; i < count + 2; i++) knots[i] = fmin(fmax(i, 1), count);
    must(rsp_curve_new(2, 1, count, points, NULL, knots, count + 2, &curve));
    return curve;
}

/* Draws each span on its own, so that the corners stay sharp. */
static void draw(const rsp_curve *curve, double width, const char *colour) {
    static xy path[4096];
    const double *knots = rsp_curve_knots(curve);
    size_t count = 0, degree = rsp_curve_degree(curve);
    for (size_t i = degree; i < rsp_curve_count(curve); i++) {
        const double *first = rsp_curve_points(curve) + 2 * (i - degree), *last = first + 2 * degree;
        size_t steps = degree == 1 ? 1 : 6 + hypot(last[0] - first[0], last[1] - first[1]) / 2;
        for (size_t k = 0; k < steps && knots[i] < knots[i + 1] && count < 4095; k++)
            must(rsp_curve_eval(curve, knots[i] + (knots[i + 1] - knots[i]) * k / steps, 0, &path[count++].x));
    }
    path[count++] = along(curve, 1);
    svg_path(path, count, width, colour);
}

/* Returns how many loops there are. */
static size_t draw_offset(const rsp_curve *const *curves, size_t count, double distance,
                          const rsp_outline_options *options) {
    rsp_curves *loops;
    size_t points = 0;
    must(rsp_offset_outline(curves, count, distance, 1e-3, options, &loops, NULL));
    size_t found = rsp_curves_count(loops);
    for (size_t i = 0; i < found; i++)
        draw(rsp_curves_get(loops, i), 1.2, BLUE), points += rsp_curve_count(rsp_curves_get(loops, i));
    printf("by %4.1f: %zu loops, %zu control points\n", distance, found, points);
    rsp_curves_free(loops);
    return found;
}

int main(int argc, char **argv) {
    /* The wall runs anticlockwise and the island clockwise, so the pocket is on the left of both. */
    rsp_curve *pocket[] = {polyline(7, (double[]){20, 70, 0, 70, 0, 0, 55, 0, 62, 22, 70, 0, 100, 0}),
                           bezier(3, (double[]){100, 0, 135, 0, 130, 80, 90, 65}),
                           bezier(3, (double[]){90, 65, 60, 53.75, 50, 35, 20, 70}), ellipse(27, 27, 9, -6)};
    svg_open(argc, argv, "outline.svg", 820, 380);
    svg_text(20, 24, "black", "A pocket, offset in steps of 2.5 until nothing is left"), svg_view(20, 355, 4.4);
    for (int pass = 1; draw_offset((const rsp_curve *const *)pocket, 4, 2.5 * pass, NULL) > 0;) pass++;
    for (int i = 0; i < 4; i++) draw(pocket[i], 2, "black"), rsp_curve_free(pocket[i]);

    const char *names[] = {"Round joins and caps", "Mitres, square caps", "Bevels, flat caps"};
    const int32_t joins[] = {RSP_JOIN_ROUND, RSP_JOIN_MITRE, RSP_JOIN_BEVEL};
    const int32_t caps[] = {RSP_CAP_ROUND, RSP_CAP_SQUARE, RSP_CAP_FLAT};
    rsp_curve *zigzag = polyline(4, (double[]){0, 0, 10, 8, 18, 0, 32, 6});
    for (int i = 0; i < 3; i++) {
        rsp_outline_options options = {sizeof options, .join = joins[i], .both_sides = 1, .cap = caps[i]};
        svg_text(620, 24 + 120 * i, "black", names[i]), svg_view(640, 98 + 120 * i, 4.4);
        draw_offset((const rsp_curve *const *)&zigzag, 1, 3.5, &options), draw(zigzag, 2, "black");
    }
    rsp_curve_free(zigzag);
    return svg_close();
}
