/* What the examples share: stopping on an error, and drawing to SVG. */
#ifndef EXAMPLE_H
#define EXAMPLE_H

#include <math.h>
#include <respline.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846
#define BLUE "#1f6fb2"
#define ORANGE "#d9730d"
#define GREEN "#2e8b57"
#define GREY "#a8adb3"

static inline void must(rsp_status status) {
    if (status == RSP_OK) return;
    fprintf(stderr, "%s: %s\n", rsp_status_name(status), rsp_last_error());
    exit(1);
}

typedef struct {
    double x, y;
} xy;

/* The point a given share of the way through the domain of a curve of dimension 2 or more. */
static inline xy along(const rsp_curve *curve, double share) {
    double start, end, point[4];
    must(rsp_curve_domain(curve, &start, &end));
    must(rsp_curve_eval(curve, fmin(end, start + (end - start) * share), 0, point));
    return (xy){point[0], point[1]};
}

/* An exact ellipse, as four rational arcs. */
static inline rsp_curve *ellipse(double x, double y, double a, double b) {
    double points[] = {x + a, y,     x + a, y + b, x,     y + b, x - a, y + b, x - a,
                       y,     x - a, y - b, x,     y - b, x + a, y - b, x + a, y};
    double w = sqrt(0.5), weights[] = {1, w, 1, w, 1, w, 1, w, 1}, knots[] = {0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4};
    rsp_curve *curve;
    must(rsp_curve_new(2, 2, 9, points, weights, knots, 12, &curve));
    return curve;
}

/* A planar Bezier curve on [0, 1]. */
static inline rsp_curve *bezier(uint32_t degree, const double *points) {
    double knots[52];
    rsp_curve *curve;
    for (uint32_t i = 0; i < 2 * degree + 2; i++) knots[i] = i > degree;
    must(rsp_curve_new(2, degree, degree + 1, points, NULL, knots, 2 * degree + 2, &curve));
    return curve;
}

/* A picture, and the view in use: a model point lands on the page at origin + scale * point, with y upwards. */
static struct {
    FILE *file;
    xy origin, scale;
} svg;

/* Writes to the path given on the command line, or else to `name`. */
static inline void svg_open(int argc, char **argv, const char *name, int width, int height) {
    const char *path = argc > 1 ? argv[1] : name;
    if (!(svg.file = fopen(path, "w"))) perror(path), exit(1);
    printf("drawing %s\n", path);
    fprintf(svg.file, "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' "
            "font-size='13'>\n<rect width='100%%' height='100%%' fill='white'/>\n", width, height);
}

static inline int svg_close(void) { return fputs("</svg>\n", svg.file) < 0 || fclose(svg.file); }

static inline void svg_view(double x, double y, double scale) {
    svg.origin = (xy){x, y}, svg.scale = (xy){scale, scale};
}

static inline xy on_page(xy p) { return (xy){svg.origin.x + svg.scale.x * p.x, svg.origin.y - svg.scale.y * p.y}; }

/* Text is placed on the page, not in the view. */
static inline void svg_text(double x, double y, const char *colour, const char *text) {
    fprintf(svg.file, "<text x='%g' y='%g' fill='%s'>%s</text>\n", x, y, colour, text);
}

static inline void svg_dot(xy p, double radius, const char *colour) {
    fprintf(svg.file, "<circle cx='%.1f' cy='%.1f' r='%g' fill='%s'/>\n", on_page(p).x, on_page(p).y, radius, colour);
}

static inline void svg_path(const xy *points, size_t count, double width, const char *colour) {
    fprintf(svg.file, "<polyline fill='none' stroke='%s' stroke-width='%g' stroke-linejoin='round' points='", colour,
            width);
    for (size_t i = 0; i < count; i++) fprintf(svg.file, "%.1f,%.1f ", on_page(points[i]).x, on_page(points[i]).y);
    fputs("'/>\n", svg.file);
}

static inline void svg_line(xy from, xy to, double width, const char *colour) {
    svg_path((xy[]){from, to}, 2, width, colour);
}

static inline void svg_curve(const rsp_curve *curve, double width, const char *colour) {
    xy points[401];
    for (int i = 0; i <= 400; i++) points[i] = along(curve, i / 400.0);
    svg_path(points, 401, width, colour);
}

/* A curve with a dot at each knot; multiple knots are larger and orange. */
static inline void svg_spline(const rsp_curve *curve, const char *colour) {
    const double *knots = rsp_curve_knots(curve);
    size_t first = rsp_curve_degree(curve), last = rsp_curve_count(curve);
    svg_curve(curve, 1.6, colour);
    for (size_t i = first; i <= last; i++) {
        int repeated = i > first && knots[i] == knots[i - 1];
        svg_dot(along(curve, (knots[i] - knots[first]) / (knots[last] - knots[first])), repeated ? 4 : 2.6,
                repeated ? ORANGE : colour);
    }
}

#endif
