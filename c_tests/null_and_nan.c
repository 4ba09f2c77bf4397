/* Every function, with each pointer in turn NULL and each double in turn NaN. */
#include "check.h"

/* Each wrapped argument takes one turn, in which it alone is spoiled. */
static int turn, taken, must_fail;
static int spoils(int required) { return taken++ == turn && (must_fail = required, 1); }
static const double *with_nan(const double *values, size_t count, int required) {
    static double copy[32];
    if (spoils(required)) return NULL;
    if (!spoils(1)) return values;
    memcpy(copy, values, count * sizeof *values), copy[count - 1] = NAN;
    return copy;
}
#define P(pointer) (spoils(1) ? NULL : (pointer))
#define OPTIONAL(pointer) (spoils(0) ? NULL : (pointer))
#define D(value) (spoils(1) ? NAN : (value))
#define A(values) with_nan(values, COUNT(values), 1)
#define OPTIONAL_A(values) with_nan(values, COUNT(values), 0)

static struct outputs {
    rsp_curve *curve, *map;
    rsp_surface *surface;
    rsp_source *source;
    rsp_surface_source *sheet;
    rsp_constraints *constraints;
    rsp_elements *elements;
    rsp_arrays *arrays;
    rsp_curves *curves;
    rsp_intersections *intersections;
} out;

/* The last turn spoils nothing, and must succeed. */
static int finish_turn(rsp_status status, const char *call, int line) {
    static const struct outputs none = {0};
    check(status == (must_fail ? RSP_ERR_ARGUMENT : RSP_OK), call, __FILE__, line);
    CHECK(status == RSP_OK || (*rsp_last_error() && !memcmp(&out, &none, sizeof out)));
    rsp_curve_free(out.curve), rsp_curve_free(out.map), rsp_surface_free(out.surface), rsp_source_free(out.source);
    rsp_constraints_free(out.constraints), rsp_elements_free(out.elements), rsp_arrays_free(out.arrays);
    rsp_curves_free(out.curves), rsp_intersections_free(out.intersections), rsp_surface_source_free(out.sheet);
    int more = turn < taken;
    out = none, turn = more ? turn + 1 : 0, taken = must_fail = 0;
    return more;
}
#define EACH(call) while (finish_turn((call), #call, __LINE__)) {}

static int32_t batch(void *user, const double *t, size_t count, uint32_t order, double *values) {
    for (size_t i = 0; i < count; i++) circle_callback(user, t[i], order, values + 2 * i * (order + 1));
    return 0;
}

static double points[] = {1, 0, 1, 1, 0, 1}, weights[] = {1, 0.7, 1}, knots[] = {0, 0, 0, 1, 1, 1};
static double half[] = {0.5}, pair[] = {0, 1}, x, y, z, room[64];
static rsp_curve *arc, *rising;
static rsp_surface *face;
static rsp_source *source;

static void curves(void) {
    int32_t i, j;
    EACH(rsp_curve_new(2, 2, 3, A(points), OPTIONAL_A(weights), A(knots), 6, P(&out.curve)));
    EACH(rsp_curve_domain(P(arc), P(&x), P(&y)));
    EACH(rsp_curve_eval(P(arc), D(0.5), 1, P(room)));
    EACH(rsp_curve_eval_many(P(arc), A(pair), 2, 1, RSP_SIDE_LEFT, P(room)));
    EACH(rsp_curve_insert_knots(P(arc), A(half), 1, P(&out.curve)));
    EACH(rsp_curve_elevate(P(arc), 3, P(&out.curve)));
    EACH(rsp_curve_clamp(P(arc), P(&out.curve)));
    EACH(rsp_curve_trim(P(arc), D(0.1), D(0.9), P(&out.curve)));
    EACH(rsp_curve_split(P(arc), D(0.5), P(&out.curve), P(&out.map)));
    EACH(rsp_curve_reverse(P(arc), P(&out.curve)));
    EACH(rsp_curve_with_domain(P(arc), D(1), D(2), P(&out.curve)));
    EACH(rsp_curve_to_bezier(P(arc), P(&out.curve)));
    EACH(rsp_curve_compose(P(arc), P(rising), P(&out.curve)));
    EACH(rsp_curve_distance(P(arc), P(arc), D(1e-3), P(&x), P(&y), OPTIONAL(&z)));
    EACH(rsp_curve_speed(P(arc), D(0), D(1), D(1e-3), P(&x), P(&y)));
    EACH(rsp_curve_length(P(arc), D(0), D(1), D(1e-3), P(&x), P(&y)));
    EACH(rsp_curve_closest(P(arc), A(pair), P(&x), OPTIONAL(&y)));
    EACH(rsp_curve_closest_within(P(arc), A(pair), D(0), D(1), P(&x), OPTIONAL(&y)));
    EACH(rsp_curve_continuity(P(arc), D(0), D(1e-9), P(&i), P(&j)));
    EACH(rsp_curve_parameter_at_length(P(arc), D(0), D(1), D(1e-3), P(&x)));
    EACH(rsp_curve_divide(P(arc), 3, D(1e-3), P(room), OPTIONAL(room + 3)));
    EACH(rsp_curve_frechet_distance(P(arc), P(arc), D(1e-2), P(&x), P(&y)));
    CHECK(!rsp_curve_dim(NULL) && !rsp_curve_degree(NULL) && !rsp_curve_count(NULL));
    CHECK(!rsp_curve_points(NULL) && !rsp_curve_weights(NULL) && !rsp_curve_knots(NULL));
}

static void surfaces_and_layouts(void) {
    double flat[] = {0, 0, 1, 1}, six[] = {1, 1, 2, 2, 1, 1};
    EACH(rsp_surface_new(1, 2, 1, 3, 2, A(points), OPTIONAL_A(six), A(knots), 6, A(flat), 4, P(&out.surface)));
    EACH(rsp_surface_eval(P(face), D(0.5), D(0.5), 1, P(room)));
    CHECK(!rsp_surface_dim(NULL) && !rsp_surface_degree(NULL, 0) && !rsp_surface_count(NULL, 0));
    CHECK(!rsp_surface_points(NULL) && !rsp_surface_weights(NULL) && !rsp_surface_knots(NULL, 0));

    EACH(rsp_curve_export(P(arc), 0, P(&out.arrays)));
    EACH(rsp_surface_export(P(face), 0, P(&out.arrays)));
    rsp_arrays a = {sizeof a, .dim = 2, .rational = 1, .degree = {2}, .count = {3}, .knot_count = {6}};
    EACH((a.points = A(points), a.weights = A(weights), a.knots[0] = A(knots), rsp_curve_import(P(&a), P(&out.curve))));
    a.dim = 1, a.degree[1] = 1, a.count[1] = 2, a.knot_count[1] = 4, a.weights = six;
    EACH((a.points = A(points), a.knots[1] = A(flat), rsp_surface_import(P(&a), P(&out.surface))));
}

static void sources(void) {
    double up[] = {0, 0, 1};
    rsp_source_options o = {sizeof o, .break_count = 1, .breaks = half};
    rsp_source *trim;
    EACH(rsp_source_new(2, D(0), D(1), P(circle_callback), OPTIONAL(&x), OPTIONAL(&o), P(&out.source)));
    EACH(rsp_source_new_batch(2, D(0), D(1), P(batch), OPTIONAL(&x), OPTIONAL(&o), P(&out.source)));
    EACH((o.feature_size = D(0.1), o.breaks = A(half), rsp_source_new_batch(2, 0, 1, batch, NULL, &o, &out.source)));
    EACH(rsp_source_from_curve(P(arc), P(&out.source)));
    EACH(rsp_source_on_surface(P(face), P(arc), P(&out.source)));
    OK(rsp_source_on_surface(face, arc, &trim));
    EACH(rsp_source_offset(P(trim), D(0.1), A(up), P(&out.source)));
    EACH(rsp_source_principal_offset(P(source), D(0.1), P(&out.source)));
    rsp_source_free(trim);

    rsp_constraint c[] = {{sizeof *c, .kind = RSP_CONSTRAINT_POINT}, {sizeof *c, .kind = RSP_CONSTRAINT_PLANE},
                          {sizeof *c, .kind = RSP_CONSTRAINT_LEFT_OF}};
    EACH((c[0].parameter = D(0.5), c[0].vector[1] = D(1), c[1].vector[0] = D(1), c[1].value = D(0),
          c[1].range[1] = D(1), c[2].source = P(source), rsp_constraints_new(2, P(c), 3, P(&out.constraints))));
}

static void jobs(void) {
    rsp_report r = RSP_INIT(rsp_report);
    rsp_fit_options f = RSP_INIT(rsp_fit_options);
    EACH(rsp_fit(P(source), D(0.1), OPTIONAL(&f), P(&out.curve), OPTIONAL(&r)));
    CHECK(rsp_fit(source, 0.1, NULL, NULL, &r) == RSP_ERR_ARGUMENT && !strcmp(r.message, "out is NULL"));
    f.degree = 2, f.knot_count = 6;
    EACH((f.derivative_tolerance[0] = D(1), f.derivative_weight[1] = D(1), f.knots = A(knots),
          f.angle_tolerance = D(1), rsp_fit(source, 1, &f, &out.curve, NULL)));
    rsp_element_options e = {sizeof e, .element_count = 2, .breaks = half};
    EACH(rsp_fit_elements(P(source), D(0.1), OPTIONAL(&e), P(&out.curve), OPTIONAL(&out.elements), OPTIONAL(&r)));
    EACH((e.weights[0] = D(1), e.breaks = A(half), e.angle_tolerance = D(1),
          rsp_fit_elements(source, 1, &e, &out.curve, NULL, NULL)));
    CHECK(!rsp_elements_count(NULL) && !rsp_elements_curve(NULL, 0));
    rsp_hermite_options h = RSP_INIT(rsp_hermite_options);
    EACH(rsp_fit_hermite(P(source), D(0.1), OPTIONAL(&h), P(&out.curve), OPTIONAL(&r)));
    EACH((h.angle_tolerance = D(1), rsp_fit_hermite(source, 1, &h, &out.curve, NULL)));
    rsp_polyline_options p = RSP_INIT(rsp_polyline_options);
    EACH(rsp_fit_polyline(P(source), D(0.1), OPTIONAL(&p), P(&out.curve), OPTIONAL(&r)));
    EACH((p.corner_angle = D(1), rsp_fit_polyline(source, 1, &p, &out.curve, NULL)));
    rsp_shape_options shape = RSP_INIT(rsp_shape_options);
    EACH(rsp_fit_shape(P(source), D(0.1), OPTIONAL(&shape), P(&out.curve), OPTIONAL(&out.map), OPTIONAL(&r)));
    EACH((shape.corner_angle = D(1), shape.angle_tolerance = D(1),
          rsp_fit_shape(source, 1, &shape, &out.curve, NULL, NULL)));
    rsp_points_options through = RSP_INIT(rsp_points_options);
    EACH(rsp_fit_points(2, 3, A(points), D(0.1), OPTIONAL(&through), P(&out.curve), OPTIONAL(room), OPTIONAL(&r)));
    EACH((through.parameters = OPTIONAL_A(pair), rsp_fit_points(2, 2, points, 1, &through, &out.curve, NULL, NULL)));
    EACH((through.end_tangent = OPTIONAL_A(pair), through.start_tangent = OPTIONAL_A(pair), through.parameters = NULL,
          rsp_fit_points(2, 3, points, 1, &through, &out.curve, NULL, NULL)));
    uint64_t middle = 1;
    through.corner_count = through.exact_count = 1;
    EACH((through.corners = P(&middle), through.exact = P(&middle), through.corner_angle = D(1),
          rsp_fit_points(2, 3, points, 1, &through, &out.curve, NULL, NULL)));
    rsp_arc_options arcs = RSP_INIT(rsp_arc_options);
    EACH(rsp_fit_arcs(P(source), D(0.1), OPTIONAL(&arcs), P(&out.curve), OPTIONAL(&r)));
    EACH((arcs.max_radius = D(9), arcs.corner_angle = D(1), arcs.angle_tolerance = D(1),
          rsp_fit_arcs(source, 1, &arcs, &out.curve, NULL)));
    rsp_arc part = RSP_INIT(rsp_arc);
    rsp_curve *round = ellipse(1, 1);
    EACH(rsp_curve_arc(P(round), 0, P(&part)));
    rsp_curve_free(round);

    rsp_merge_options m = RSP_INIT(rsp_merge_options);
    const rsp_curve *piece;
    const rsp_surface *patch;
    EACH((piece = P(arc), rsp_merge_curves(P(&piece), 1, D(0.1), OPTIONAL(&m), P(&out.curve), OPTIONAL(&r))));
    EACH((patch = P(face), rsp_merge_surfaces(P(&patch), 1, D(0.1), OPTIONAL(&m), P(&out.surface), OPTIONAL(&r))));
    EACH((m.corner_angle = D(1), m.weight_floor = D(0.5), m.angle_tolerance = D(1),
          rsp_merge_curves(&piece, 1, 1, &m, &out.curve, NULL)));
    EACH((m.corner_angle = D(1), m.weight_floor = D(0.5), m.angle_tolerance = D(1),
          rsp_merge_surfaces(&patch, 1, 1, &m, &out.surface, NULL)));

    rsp_reparam_options o = RSP_INIT(rsp_reparam_options);
    double centre[] = {0, 0}, axis[] = {-1, 1};
    rsp_source *profile;
    OK(rsp_source_from_curve(rising, &profile));
#define REST D(0.1), OPTIONAL(&o), P(&out.curve), OPTIONAL(&out.map), OPTIONAL(&r)
    EACH(rsp_reparam_arc_length(P(arc), REST));
    EACH(rsp_reparam_axis(P(arc), A(axis), REST));
    EACH(rsp_reparam_match(P(arc), P(arc), REST));
    EACH(rsp_reparam_radial(P(arc), P(arc), A(centre), REST));
    EACH(rsp_reparam_by_map(P(arc), P(profile), REST));
    EACH(rsp_reparam_inverse(P(rising), D(0.1), OPTIONAL(&o), P(&out.curve), OPTIONAL(&r)));
    EACH((o.speed_tolerance = D(1), o.angle_tolerance = D(1),
          rsp_reparam_arc_length(arc, 1, &o, &out.curve, NULL, NULL)));
    rsp_source_free(profile);
}

static void outlines(void) {
    rsp_report r = RSP_INIT(rsp_report);
    rsp_outline_options o = {sizeof o, .join = RSP_JOIN_MITRE};
    const rsp_curve *piece;
    EACH((piece = P(arc),
          rsp_offset_outline(P(&piece), 1, D(0.2), D(0.1), OPTIONAL(&o), P(&out.curves), OPTIONAL(&r))));
    EACH((o.mitre_limit = D(2), rsp_offset_outline(&piece, 1, 0.2, 0.1, &o, &out.curves, NULL)));
    rsp_curve *edge;
    OK(rsp_surface_isocurve(face, 0, 0, &edge));
    piece = edge;
    EACH((o.normal[0] = D(0), o.normal[2] = D(1), rsp_offset_outline(&piece, 1, 0.2, 0.1, &o, &out.curves, NULL)));
    rsp_curve_free(edge);
    EACH(rsp_curve_intersect(P(arc), P(arc), D(1e-6), P(&out.intersections)));
    EACH(rsp_curve_self_intersections(P(arc), D(1e-6), P(&out.intersections)));
    rsp_intersection one = RSP_INIT(rsp_intersection);
    rsp_intersections *found;
    OK(rsp_curve_intersect(arc, arc, 1e-6, &found));
    EACH(rsp_intersections_get(P(found), 0, P(&one)));
    rsp_intersections_free(found);
    CHECK(!rsp_intersections_count(NULL) && !rsp_curves_count(NULL) && !rsp_curves_get(NULL, 0));
}

static int32_t saddle(void *user, double u, double v, double *values) {
    return (void)user, values[0] = u, values[1] = v, values[2] = u * v, 0;
}

static int32_t saddles(void *user, const double *uv, size_t count, double *values) {
    for (size_t i = 0; i < count; i++) saddle(user, uv[2 * i], uv[2 * i + 1], values + 3 * i);
    return 0;
}

static void surface_jobs(void) {
    EACH(rsp_surface_eval_many(P(face), A(pair), 1, 1, P(room)));
    EACH(rsp_surface_isocurve(P(face), 1, D(0.5), P(&out.curve)));
    EACH(rsp_surface_trim(P(face), D(0), D(0.5), D(0.5), D(1), P(&out.surface)));
    EACH(rsp_surface_insert_knots(P(face), 0, A(half), 1, P(&out.surface)));
    EACH(rsp_surface_elevate(P(face), 2, 3, P(&out.surface)));
    EACH(rsp_surface_reverse(P(face), 1, P(&out.surface)));
    EACH(rsp_surface_swap_axes(P(face), P(&out.surface)));

    rsp_surface_source_options o = {sizeof o, .break_count = {0, 1}, .breaks = {NULL, half}};
    rsp_surface_source *sheet;
#define HINTS OPTIONAL(&x), OPTIONAL(&o), P(&out.sheet)
    EACH(rsp_surface_source_new(3, D(0), D(1), D(0), D(1), P(saddle), HINTS));
    EACH(rsp_surface_source_new_batch(3, D(0), D(1), D(0), D(1), P(saddles), HINTS));
    EACH((o.feature_size[1] = D(0.1), o.breaks[1] = A(half),
          rsp_surface_source_new(3, 0, 1, 0, 1, saddle, NULL, &o, &out.sheet)));
    EACH(rsp_surface_source_from_surface(P(face), P(&out.sheet)));
    OK(rsp_surface_source_new(3, 0, 1, 0, 1, saddle, NULL, NULL, &sheet));
    EACH(rsp_surface_source_offset(P(sheet), D(0.1), P(&out.sheet)));
    EACH(rsp_source_on_surface_source(P(sheet), P(arc), P(&out.source)));

    rsp_report r = RSP_INIT(rsp_report);
    rsp_surface_fit_options f = RSP_INIT(rsp_surface_fit_options);
    EACH(rsp_fit_surface(P(sheet), D(0.1), OPTIONAL(&f), P(&out.surface), OPTIONAL(&r)));
    f.degree[1] = 2, f.knot_count[1] = 6;
    EACH((f.knots[1] = A(knots), f.angle_tolerance = D(1), rsp_fit_surface(sheet, 1, &f, &out.surface, NULL)));
    rsp_fit_options shared = RSP_INIT(rsp_fit_options);
    const rsp_source *one;
    EACH((one = P(source), rsp_fit_together(P(&one), 1, D(0.1), OPTIONAL(&shared), P(&out.curves), OPTIONAL(&r))));
    shared.degree = 2, shared.knot_count = 6;
    EACH((shared.derivative_tolerance[0] = D(1), shared.derivative_weight[1] = D(1), shared.knots = A(knots),
          shared.angle_tolerance = D(1), rsp_fit_together(&one, 1, 1, &shared, &out.curves, NULL)));
    rsp_surface_source_free(sheet);
}

int main(void) {
    arc = bezier(2, points, weights), face = saddle_at(0);
    OK(rsp_curve_new(1, 2, 3, (double[]){0, 0.4, 1}, NULL, knots, 6, &rising));
    OK(rsp_source_from_curve(arc, &source));
    curves(), surfaces_and_layouts(), sources(), jobs(), outlines(), surface_jobs();
    char release[32];
    snprintf(release, sizeof release, "%d.%d.%d", RSP_VERSION_MAJOR, RSP_VERSION_MINOR, RSP_VERSION_PATCH);
    CHECK(!strcmp(rsp_version(), release));
    CHECK(*rsp_version() == '1' && !strcmp(rsp_status_name(-7), "unknown status"));
    rsp_curve_free(arc), rsp_curve_free(rising), rsp_surface_free(face), rsp_source_free(source);
}
