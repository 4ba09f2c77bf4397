/* A floor, a fillet, a wall and a ledge become one surface. The tangent seams turn smooth; the crease stays. */
#include "example.h"

/* A profile in x and y, swept backwards at a slant. */
static rsp_surface *swept(uint32_t degree, const double *profile, double middle_weight) {
    double points[3][2][3], weights[] = {1, 1, middle_weight, middle_weight, 1, 1};
    double knots[] = {0, 0, 0, 1, 1, 1}, *us = knots + 2 - degree, *vs = knots + 1;
    rsp_surface *surface;
    for (uint32_t i = 0; i <= degree; i++)
        for (int j = 0; j < 2; j++)
            points[i][j][0] = profile[2 * i] + 1.6 * j, points[i][j][1] = profile[2 * i + 1] + 0.7 * j,
            points[i][j][2] = 3 * j;
    must(rsp_surface_new(3, degree, 1, degree + 1, 2, &points[0][0][0], weights, us, 2 * degree + 2, vs, 4, &surface));
    return surface;
}

/* The outline, and a line at each knot in u. */
static void draw(const rsp_surface *surface, const char *colour) {
    const double *knots = rsp_surface_knots(surface, 0);
    size_t degree = rsp_surface_degree(surface, 0), count = rsp_surface_count(surface, 0);
    double point[2][3];
    xy sides[2][201];
    for (size_t i = 0; i <= 200 + count; i++) {
        double u = i <= 200 ? knots[0] + (knots[count] - knots[0]) * (i / 200.0) : knots[i - 200];
        for (int j = 0; j < 2; j++) must(rsp_surface_eval(surface, fmin(u, knots[count]), j, 0, point[j]));
        xy ends[] = {{point[0][0], point[0][1]}, {point[1][0], point[1][1]}};
        int crease = i > 200 + degree && i - 200 < count && degree > 1 && u == knots[i - 200 + degree - 1];
        if (i <= 200) sides[0][i] = ends[0], sides[1][i] = ends[1];
        else svg_path(ends, 2, crease ? 3.5 : 0.8, crease ? ORANGE : colour);
    }
    svg_path(sides[0], 201, 1.6, colour), svg_path(sides[1], 201, 1.6, colour);
}

int main(int argc, char **argv) {
    rsp_surface *faces[] = {swept(1, (double[]){5, 0, 3, 0}, 1),
                            swept(2, (double[]){3, 0, 1.5, 0, 1.5, 1.5}, sqrt(0.5)),
                            swept(1, (double[]){1.5, 3, 1.5, 1.5}, 1), swept(1, (double[]){1.5, 3, 0, 3}, 1)},
                *merged;
    rsp_report report = RSP_INIT(rsp_report);
    must(rsp_merge_surfaces((const rsp_surface *const *)faces, 4, 1e-2, NULL, &merged, &report));
    printf("%zu by %zu control points, error proven under %.3g\n", rsp_surface_count(merged, 0),
           rsp_surface_count(merged, 1), report.error);

    svg_open(argc, argv, "merge_surfaces.svg", 820, 240);
    svg_text(20, 24, "black", "Four faces"), svg_view(40, 225, 50);
    for (int i = 0; i < 4; i++) draw(faces[i], i % 2 ? GREEN : BLUE), rsp_surface_free(faces[i]);
    svg_text(430, 24, "black", "One surface, with its knot lines"), svg_view(450, 225, 50), draw(merged, BLUE);
    rsp_surface_free(merged);
    return svg_close();
}
