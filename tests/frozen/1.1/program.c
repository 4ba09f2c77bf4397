/* A user's program of release 1.1. It must keep compiling, linking and working, so it is never edited. */
#include <math.h>
#include <respline.h>
#include <stdio.h>
#include <string.h>

#define REQUIRE(condition) if (!(condition)) return fprintf(stderr, "line %d: %s\n", __LINE__, rsp_last_error()), 1

static int32_t arc(void *user, double t, uint32_t order, double *out) {
    out[0] = *(double *)user * cos(t), out[1] = *(double *)user * sin(t);
    return order > 0;
}

static int32_t ball(void *user, double u, double v, double *out) {
    out[0] = cos(u) * cos(v), out[1] = sin(u) * cos(v), out[2] = sin(v);
    return user != NULL;
}

static int has_radius(const rsp_curve *curve, double radius, double slack) {
    double start, end, point[3] = {0};
    if (rsp_curve_domain(curve, &start, &end) != RSP_OK) return 0;
    for (double t = start; t < end; t += (end - start) / 97)
        if (rsp_curve_eval(curve, t, 0, point) != RSP_OK ||
            fabs(hypot(hypot(point[0], point[1]), point[2]) - radius) > slack)
            return 0;
    return 1;
}

int main(void) {
    double radii[] = {2, 3}, samples[2 * 40], parameters[40];
    rsp_source *sources[2];
    rsp_curve *shape, *map, *through, *arcs, *chord, *meridian;
    rsp_curves *together, *outline;
    struct {
        rsp_report report;
        double guard;
    } last = {RSP_INIT(rsp_report), 42};
    REQUIRE(RSP_VERSION_AT_LEAST(1, 1));
    for (int i = 0; i < 2; i++) REQUIRE(rsp_source_new(2, 0, 2, arc, radii + i, NULL, sources + i) == RSP_OK);

    rsp_shape_options free_speed = {sizeof free_speed, .degree = 4, .angle_tolerance = 1e-3};
    REQUIRE(rsp_fit_shape(sources[0], 1e-4, &free_speed, &shape, &map, &last.report) == RSP_OK);
    REQUIRE(has_radius(shape, 2, 1e-4) && rsp_curve_degree(shape) == 4 && rsp_curve_dim(map) == 1);
    REQUIRE(last.report.angle_error >= 0 && last.report.angle_error <= 1e-3);

    for (int i = 0; i < 40; i++) arc(radii, i / 20.0, 0, samples + 2 * i);
    rsp_points_options points = {sizeof points, .degree = 5};
    REQUIRE(rsp_fit_points(2, 40, samples, 1e-4, &points, &through, parameters, NULL) == RSP_OK);
    REQUIRE(has_radius(through, 2, 1e-3) && rsp_curve_degree(through) == 5 && parameters[38] < parameters[39]);

    rsp_arc_options limited = {sizeof limited, .max_radius = 100};
    rsp_arc piece = RSP_INIT(rsp_arc);
    REQUIRE(rsp_fit_arcs(sources[1], 1e-4, &limited, &arcs, NULL) == RSP_OK);
    REQUIRE(rsp_curve_arc(arcs, 0, &piece) == RSP_OK && !piece.is_line && fabs(piece.radius - 3) < 1e-2);

    const rsp_source *both[] = {sources[0], sources[1]};
    REQUIRE(rsp_fit_together(both, 2, 1e-5, NULL, &together, NULL) == RSP_OK && rsp_curves_count(together) == 2);
    REQUIRE(rsp_curve_count(rsp_curves_get(together, 0)) == rsp_curve_count(rsp_curves_get(together, 1)));
    REQUIRE(has_radius(rsp_curves_get(together, 1), 3, 1e-5));

    const rsp_curve *path[] = {arcs};
    rsp_outline_options smooth = {sizeof smooth, .form = RSP_OUTLINE_POLYNOMIAL};
    REQUIRE(rsp_offset_outline(path, 1, 0.5, 1e-4, &smooth, &outline, NULL) == RSP_OK);
    REQUIRE(rsp_curves_count(outline) == 1 && has_radius(rsp_curves_get(outline, 0), 2.5, 3e-4));

    double ends[] = {0, 1, 5, 1}, knots[] = {0, 0, 1, 1};
    rsp_intersections *crossings;
    rsp_intersection crossing = RSP_INIT(rsp_intersection);
    REQUIRE(rsp_curve_new(2, 1, 2, ends, NULL, knots, 4, &chord) == RSP_OK);
    REQUIRE(rsp_curve_intersect(chord, shape, 1e-9, &crossings) == RSP_OK && rsp_intersections_count(crossings) == 1);
    REQUIRE(rsp_intersections_get(crossings, 0, &crossing) == RSP_OK && crossing.crosses);
    REQUIRE(fabs(crossing.point[0] - sqrt(3)) < 1e-3);

    rsp_surface_source *patch, *shell;
    rsp_surface *surface;
    rsp_surface_fit_options net = {sizeof net, .degree = {3, 4}};
    REQUIRE(rsp_surface_source_new(3, 0, 1, 0, 1, ball, NULL, NULL, &patch) == RSP_OK);
    REQUIRE(rsp_surface_source_offset(patch, 0.25, &shell) == RSP_OK);
    REQUIRE(rsp_fit_surface(shell, 1e-4, &net, &surface, &last.report) == RSP_OK && rsp_surface_degree(surface, 1) == 4);
    REQUIRE(rsp_surface_isocurve(surface, 0, 0.3, &meridian) == RSP_OK && has_radius(meridian, 1.25, 1e-4));
    rsp_surface_free(surface);

    REQUIRE(rsp_fit_surface(shell, -1, NULL, &surface, &last.report) == RSP_ERR_ARGUMENT && !surface);
    REQUIRE(strstr(last.report.message, "tolerance") && last.guard == 42);
    rsp_curve *curves[] = {shape, map, through, arcs, chord, meridian};
    for (int i = 0; i < 6; i++) rsp_curve_free(curves[i]);
    rsp_curves_free(together), rsp_curves_free(outline), rsp_intersections_free(crossings);
    rsp_surface_source_free(patch), rsp_surface_source_free(shell);
    rsp_source_free(sources[0]), rsp_source_free(sources[1]);
    return 0;
}
