/* One small case of each job, on shared inputs, for the tests of threads and of interruptions. */
#include "check.h"

enum { JOB_COUNT = 32 };

typedef struct {
    rsp_curve *oval, *round, *halves[2], *rising, *bend;
    rsp_surface *faces[2];
    rsp_source *callback, *offset, *trim, *profile, *foot, *inner;
    rsp_surface_source *shell, *wall, *batched_wall;
    rsp_constraints *constraints;
} inputs;

static rsp_curve_fn wall_profile;

/* Only the foot of the wall asks its profile, which keeps the test of each failing call short. */
static inline int32_t wall_callback(void *user, double u, double v, double *out) {
    out[2] = v;
    return (v == 0 ? wall_profile : circle_callback)(user, u, 0, out);
}

static inline int32_t wall_batch(void *user, const double *uv, size_t count, double *out) {
    for (size_t i = 0; i < count; i++)
        if (wall_callback(user, uv[2 * i], uv[2 * i + 1], out + 3 * i)) return 1;
    return 0;
}

/* Only the first parameter of a batch asks the profile, for the same reason. */
static inline int32_t circle_batch(void *user, const double *t, size_t count, uint32_t order, double *out) {
    for (size_t i = 1; i < count; i++) circle_callback(user, t[i], order, out + 2 * (order + 1) * i);
    return wall_profile(user, t[0], order, out);
}

/* `eval` must give the unit circle, and `own` a constraint that a fit of it can meet. */
static inline inputs make_inputs(rsp_curve_fn eval, rsp_constraint_fn own) {
    inputs in = {.oval = ellipse(2, 1), .round = ellipse(1, 1), .faces = {saddle_at(0), saddle_at(1)}};
    in.bend = bezier(2, (double[]){0, 0, 1, 0, 1, 1}, NULL);
    OK(rsp_curve_split(in.oval, 1.3, in.halves, in.halves + 1));
    OK(rsp_curve_new(1, 2, 3, (double[]){0, 1, 4}, NULL, (double[]){0, 0, 0, 1, 1, 1}, 6, &in.rising));
    OK(rsp_source_new(2, 0, 2, eval, NULL, NULL, &in.callback));
    OK(rsp_source_offset(in.callback, 0.5, NULL, &in.offset));
    OK(rsp_source_on_surface(in.faces[0], in.bend, &in.trim));
    OK(rsp_source_from_curve(in.rising, &in.profile));
    rsp_surface_source *face;
    rsp_surface_source_options coarse = {sizeof coarse, .feature_size = {1, 1}};
    wall_profile = eval;
    OK(rsp_surface_source_new(3, 0, 2, 0, 1, wall_callback, NULL, &coarse, &in.wall));
    OK(rsp_surface_source_from_surface(in.faces[0], &face));
    OK(rsp_surface_source_offset(face, 0.1, &in.shell));
    rsp_surface_source_free(face);
    rsp_constraint items[] = {{sizeof *items, .kind = RSP_CONSTRAINT_ZERO, .eval = own},
                              {sizeof *items, .kind = RSP_CONSTRAINT_PLANE, .vector = {0, -1}, .value = -0.999}};
    OK(rsp_constraints_new(2, items, 2, &in.constraints));
    OK(rsp_surface_source_new_batch(3, 0, 2, 0, 1, wall_batch, NULL, &coarse, &in.batched_wall));
    OK(rsp_source_on_surface_source(in.wall, in.bend, &in.foot));
    rsp_source *batched;
    OK(rsp_source_new_batch(2, 0, 2, circle_batch, NULL, NULL, &batched));
    OK(rsp_source_principal_offset(batched, 0.5, &in.inner));
    rsp_source_free(batched);
    return in;
}

static inline void free_inputs(inputs *in) {
    rsp_curve_free(in->oval), rsp_curve_free(in->round), rsp_curve_free(in->rising);
    for (int i = 0; i < 2; i++) rsp_curve_free(in->halves[i]), rsp_surface_free(in->faces[i]);
    rsp_source_free(in->callback), rsp_source_free(in->offset), rsp_source_free(in->trim), rsp_source_free(in->profile);
    rsp_constraints_free(in->constraints), rsp_surface_source_free(in->wall), rsp_surface_source_free(in->shell);
    rsp_curve_free(in->bend), rsp_source_free(in->foot), rsp_source_free(in->inner);
    rsp_surface_source_free(in->batched_wall);
}

/* The second control point lies straight above the first. */
static inline int32_t upright_start(void *user, const rsp_curve *candidate, double *value, double *gradient) {
    (void)user;
    memset(gradient, 0, 2 * rsp_curve_count(candidate) * sizeof *gradient);
    *value = rsp_curve_points(candidate)[2] - 1, gradient[2] = 1;
    return 0;
}

static inline uint64_t hashed(uint64_t hash, const double *values, size_t count) {
    for (size_t i = 0; i < count * sizeof *values; i++)
        hash = hash * 1099511628211u + ((const unsigned char *)values)[i];
    return hash;
}

static inline uint64_t with_curve(uint64_t hash, const rsp_curve *curve) {
    return hashed(hash, rsp_curve_points(curve), rsp_curve_count(curve) * rsp_curve_dim(curve));
}

static inline uint64_t with_surface(uint64_t hash, const rsp_surface *surface) {
    return hashed(hash, rsp_surface_points(surface), 3 * rsp_surface_count(surface, 0) * rsp_surface_count(surface, 1));
}

/* Runs one job, and gives a hash of every bit of the control points of its results. */
static inline rsp_status run_job(const inputs *in, int job, rsp_progress_fn progress, uint64_t *hash) {
    rsp_fit_options fit = {sizeof fit, .degree = job == 1 ? 25 : 3, .progress = progress};
    rsp_element_options elements = {sizeof elements, .max_degree = 5, .continuity = 1, .progress = progress};
    rsp_hermite_options hermite = {sizeof hermite, .progress = progress};
    rsp_polyline_options polyline = {sizeof polyline, .progress = progress};
    rsp_merge_options merge = {sizeof merge, .method = job == 9 || job == 31 ? RSP_MERGE_REFIT : RSP_MERGE_LOCAL,
                               .progress = progress};
    rsp_reparam_options reparam = {sizeof reparam, .method = job % 2, .progress = progress};
    rsp_shape_options shape = {sizeof shape, .rational = job == 16, .progress = progress};
    rsp_points_options points = {sizeof points, .interpolate = job == 29, .progress = progress};
    rsp_arc_options arcs = {sizeof arcs, .progress = progress};
    rsp_outline_options outline = {sizeof outline, .progress = progress};
    rsp_surface_fit_options net = {sizeof net, .progress = progress};
    const rsp_source *sections[] = {in->callback, in->offset};
    rsp_curves *loops = NULL;
    rsp_curve *curve = NULL, *map = NULL;
    rsp_surface *surface = NULL;
    rsp_report report = {sizeof report, .message = "of an earlier job"};
    rsp_status status;
    fit.constraints = job == 4 ? in->constraints : NULL;
    if (job == 27) net.angle_tolerance = 0.05;
    if (job == 28) fit.angle_tolerance = 1e-3;
    if (job == 30) outline.both_sides = 1, outline.form = RSP_OUTLINE_ARCS;
    switch (job) {
    case 0: case 1: case 4: status = rsp_fit(in->callback, 1e-2, &fit, &curve, &report); break;
    case 2: status = rsp_fit(in->offset, 1e-3, &fit, &curve, &report); break;
    case 3: case 28: status = rsp_fit(in->trim, 1e-5, &fit, &curve, &report); break;
    case 5: status = rsp_fit_elements(in->callback, 1e-5, &elements, &curve, NULL, &report); break;
    case 6: status = rsp_fit_hermite(in->callback, 1e-3, &hermite, &curve, &report); break;
    case 7: status = rsp_fit_polyline(in->callback, 1e-2, &polyline, &curve, &report); break;
    case 8:
    case 9: status = rsp_merge_curves((const rsp_curve *const *)in->halves, 2, 1e-3, &merge, &curve, &report); break;
    case 10: case 31:
        status = rsp_merge_surfaces((const rsp_surface *const *)in->faces, 2, 1e-6, &merge, &surface, &report);
        break;
    case 11: status = rsp_reparam_match(in->oval, in->round, 1.1, &reparam, &curve, &map, &report); break;
    case 12: status = rsp_reparam_arc_length(in->oval, 1e-2, &reparam, &curve, &map, &report); break;
    case 13:
        status = rsp_reparam_radial(in->oval, in->round, (double[]){0, 0}, 1e-2, &reparam, &curve, &map, &report);
        break;
    case 14: status = rsp_reparam_by_map(in->oval, in->profile, 1e-2, &reparam, &curve, &map, &report); break;
    case 15: case 16: status = rsp_fit_shape(in->callback, 1e-3, &shape, &curve, &map, &report); break;
    case 17: case 29:
        status = rsp_fit_points(2, 9, rsp_curve_points(in->oval), 0.1, &points, &curve, NULL, &report);
        break;
    case 18: status = rsp_fit_arcs(in->offset, 1e-3, &arcs, &curve, &report); break;
    case 19:
        status = rsp_offset_outline((const rsp_curve *const *)in->halves, 2, 0.7, 1e-3, &outline, &loops, &report);
        break;
    case 20: status = rsp_fit_surface(in->wall, 1e-3, &net, &surface, &report); break;
    case 21: status = rsp_fit_surface(in->shell, 1e-3, &net, &surface, &report); break;
    case 22: status = rsp_fit_together(sections, 2, 1e-3, &fit, &loops, &report); break;
    case 23: status = rsp_reparam_inverse(in->rising, 1e-4, &reparam, &curve, &report); break;
    case 24: status = rsp_reparam_axis(in->bend, (double[]){2, 1}, 1e-3, &reparam, &curve, &map, &report); break;
    case 25: status = rsp_fit(in->foot, 1e-2, &fit, &curve, &report); break;
    case 26: status = rsp_fit(in->inner, 1e-2, &fit, &curve, &report); break;
    case 27: status = rsp_fit_surface(in->batched_wall, 1e-2, &net, &surface, &report); break;
    case 30:
        status = rsp_offset_outline((const rsp_curve *const *)&in->bend, 1, 0.2, 1e-2, &outline, &loops, &report);
        break;
    default: fprintf(stderr, "there is no job %d\n", job), exit(1);
    }
    CHECK(!strcmp(report.message, status == RSP_OK ? "" : rsp_last_error()));
    CHECK(status == RSP_OK ? curve || surface || rsp_curves_count(loops) : !curve && !map && !surface && !loops);
    *hash = with_surface(with_curve(with_curve(0, curve), map), surface);
    for (size_t i = 0; i < rsp_curves_count(loops); i++) *hash = with_curve(*hash, rsp_curves_get(loops, i));
    rsp_curve_free(curve), rsp_curve_free(map), rsp_surface_free(surface), rsp_curves_free(loops);
    return status;
}
