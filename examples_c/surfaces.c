/* A surface from a callback, its offset, and a wing that is lofted through sections on one knot vector. */
#include "example.h"

enum { SECTIONS = 4 };

/* A panel with a dimple, and a crease at u = 0.25 that the fit is not told of. */
static int32_t panel(void *user, double u, double v, double *out) {
    (void)user;
    double x = (u - 0.65) * 7, y = (v - 0.45) * 7;
    out[0] = 100 * u, out[1] = 80 * v, out[2] = 12 * sin(2 * v) - 60 * fmax(0.25 - u, 0) - 14 * exp(-x * x - y * y);
    return 0;
}

/* A NACA four-digit section of chord 1, from the trailing edge over the top and back. */
static int32_t airfoil(void *user, double t, uint32_t order, double *out) {
    (void)order;
    double station = *(const double *)user, x = t * t, chord = 60 - 35 * station, twist = -0.08 * station;
    double half = 0.2969 * fabs(t) - x * (0.126 + x * (0.3516 - x * (0.2843 - x * 0.1036)));
    double z = 0.16 * (1 - station) * x * (1 - x) - copysign(5 * (0.2 - 0.09 * station) * half, t);
    out[0] = 25 * station + chord * (x * cos(twist) + z * sin(twist)), out[1] = 120 * station;
    out[2] = 8 * station * station + chord * (z * cos(twist) - x * sin(twist));
    return 0;
}

static void draw_curve(const rsp_curve *curve, double width, const char *colour) {
    const double *knots = rsp_curve_knots(curve);
    for (size_t i = rsp_curve_degree(curve); i < rsp_curve_count(curve); i++) {
        xy path[7];
        for (int k = 0; k < 7; k++) {
            double p[3];
            must(rsp_curve_eval(curve, knots[i] + (knots[i + 1] - knots[i]) * k / 6, 0, p));
            path[k] = (xy){p[0] + 0.55 * p[1], p[2] + 0.45 * p[1]};
        }
        if (knots[i] < knots[i + 1]) svg_path(path, 7, width, colour);
    }
}

/* The knot lines; those that are repeated inside the domain are orange. */
static void draw(const rsp_surface *surface, const char *colour) {
    for (uint32_t axis = 0; axis < 2; axis++) {
        const double *knots = rsp_surface_knots(surface, axis);
        size_t first = rsp_surface_degree(surface, axis), last = rsp_surface_count(surface, axis);
        for (size_t i = first; i <= last; i++) {
            int repeated = i > first && knots[i] == knots[i - 1];
            rsp_curve *line;
            must(rsp_surface_isocurve(surface, axis, knots[i], &line));
            draw_curve(line, repeated ? 2 : 0.8, repeated ? ORANGE : colour), rsp_curve_free(line);
        }
    }
}

static rsp_surface *fitted(const char *name, const rsp_surface_source *source) {
    rsp_surface *surface;
    rsp_report report = RSP_INIT(rsp_report);
    must(rsp_fit_surface(source, 0.02, NULL, &surface, &report));
    printf("%s: %zu x %zu control points, error %.4f at (%.2f, %.2f)\n", name, rsp_surface_count(surface, 0),
           rsp_surface_count(surface, 1), report.error, report.parameter, report.parameter_v);
    return surface;
}

/* Sections on one knot vector are the rows of a net. Here the wing is ruled from each to the next. */
static rsp_surface *wing(void) {
    static double stations[SECTIONS] = {0, 0.3, 0.7, 1}, across[] = {0, 0, 0.3, 0.7, 1, 1};
    rsp_source *sources[SECTIONS];
    rsp_curves *sections;
    rsp_surface *surface;
    for (int i = 0; i < SECTIONS; i++) must(rsp_source_new(3, -1, 1, airfoil, stations + i, NULL, sources + i));
    must(rsp_fit_together((const rsp_source *const *)sources, SECTIONS, 1e-3, NULL, &sections, NULL));
    size_t count = rsp_curve_count(rsp_curves_get(sections, 0));
    double *net = malloc(SECTIONS * 3 * count * sizeof *net);
    if (!net) exit(1);
    for (size_t k = 0; k < SECTIONS * 3 * count; k++)
        net[k] = rsp_curve_points(rsp_curves_get(sections, k / (3 * count)))[k % (3 * count)];
    must(rsp_surface_new(3, 1, 3, SECTIONS, count, net, NULL, across, SECTIONS + 2,
                         rsp_curve_knots(rsp_curves_get(sections, 0)), count + 4, &surface));
    printf("wing: %d sections of %zu control points\n", SECTIONS, count);
    for (int i = 0; i < SECTIONS; i++) rsp_source_free(sources[i]);
    rsp_curves_free(sections), free(net);
    return surface;
}

int main(int argc, char **argv) {
    rsp_surface_source *source, *smooth, *offset;
    must(rsp_surface_source_new(3, 0, 1, 0, 1, panel, NULL, NULL, &source));
    rsp_surface *whole = fitted("panel", source), *part;
    /* A crease has no offset, so this is of the part beyond it. */
    must(rsp_surface_trim(whole, 0.3, 1, 0, 1, &part));
    must(rsp_surface_source_from_surface(part, &smooth));
    must(rsp_surface_source_offset(smooth, 3, &offset));
    rsp_surface *above = fitted("offset", offset), *lofted = wing();

    svg_open(argc, argv, "surfaces.svg", 900, 500);
    svg_text(20, 24, "black", "A callback with a crease and a dimple"), svg_view(20, 195, 3), draw(whole, BLUE);
    svg_text(520, 24, "black", "The offset of its smooth part"), svg_view(440, 200, 3), draw(above, GREEN);
    svg_text(20, 290, "black", "Four airfoil sections on one knot vector, as a wing"), svg_view(230, 475, 3.2);
    draw(lofted, BLUE);
    rsp_surface_free(whole), rsp_surface_free(part), rsp_surface_free(above), rsp_surface_free(lofted);
    rsp_surface_source_free(source), rsp_surface_source_free(smooth), rsp_surface_source_free(offset);
    return svg_close();
}
