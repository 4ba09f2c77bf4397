// respline: fit, merge and reparametrize NURBS within a tolerance that can be trusted.
// SPDX-License-Identifier: MIT OR Apache-2.0
// Generated from src/ffi by `make header`.
//
// Conventions
// - Arguments run inputs, tolerance, options, outputs, report. Options, report and secondary outputs may be NULL.
// - RSP_OK always means that the tolerance was met. On any other status every output handle is NULL, and
//   rsp_last_error() says what was wrong and where. The one exception is asked for, with `keep_best`.
// - Handles are immutable, so any number of threads may use one at once. A handle keeps alive whatever it was made
//   from. The caller frees each handle that it receives; freeing NULL does nothing.
// - Start options and reports as `rsp_report report = RSP_INIT(rsp_report);`. Zero means default in every option.
//   An option that a call cannot honour is RSP_ERR_ARGUMENT.
// - Tolerances are absolute distances in the caller's units, above zero; INFINITY means no limit. Angles are radians.
// - Points are Cartesian, with separate weights. Knots are flat. Surface points run with v fastest.
// - The same input gives the same bits on the same machine. There is no global state, no printing and no threading.
//
// Contents
// - Statuses, messages and the release
// - Curves: making, reading and evaluating them
// - Surfaces: making, reading and evaluating them
// - Curves and surfaces in other kernels' layouts
// - The report and the progress callback, which all jobs share
// - Sources: the curves that can be fitted
// - Fitting a curve with its parameter
// - Constraints on a fit
// - Fitting the shape alone
// - Fitting points
// - Fitting lines and arcs
// - Fitting polylines and Hermite pieces
// - Fitting Bezier elements of mixed degree
// - Lists of curves
// - Fitting several curves on one knot vector
// - Surface sources: the surfaces that can be fitted
// - Fitting a surface
// - Merging curves or surfaces
// - Reparametrizing
// - Offsetting whole outlines
// - Exact operations on curves
// - Exact operations on surfaces
// - Measures of curves
// - Intersections of planar curves


#ifndef RESPLINE_H
#define RESPLINE_H

#include <stddef.h>
#include <stdint.h>

// An options or report struct with its size set and every other field zero.
#ifdef __cplusplus
#define RSP_INIT(type) ([] { type rsp_value{}; rsp_value.struct_size = sizeof(type); return rsp_value; }())
#else
#define RSP_INIT(type) {.struct_size = sizeof(type)}
#endif

// Whether this header is of that release or a later one. It works in #if.
#define RSP_VERSION_AT_LEAST(major, minor) \
    (RSP_VERSION_MAJOR > (major) || (RSP_VERSION_MAJOR == (major) && RSP_VERSION_MINOR >= (minor)))

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// =====================================================================================================================
// Statuses, messages and the release
// =====================================================================================================================

// How a call ended: RSP_OK or one of the RSP_ERR_ values.
typedef int32_t rsp_status;

// Done, within tolerance.
#define RSP_OK 0
// NULL, NaN, a bad knot vector, a weight not above zero, a value out of range, options that conflict.
#define RSP_ERR_ARGUMENT 1
// A callback returned non-zero, or left a value that is not finite.
#define RSP_ERR_CALLBACK 2
// The tolerance was not met within the caller's budget, or is below what doubles can resolve here.
#define RSP_ERR_TOLERANCE 3
// A jump in a source, or pieces that do not meet.
#define RSP_ERR_GAP 4
// Zero length, no normal or the like, where the job needs one.
#define RSP_ERR_DEGENERATE 5
// Not invertible, not monotone along the axis, or not star-shaped.
#define RSP_ERR_NOT_MONOTONE 6
// Constraints that contradict each other.
#define RSP_ERR_INFEASIBLE 7
// Past a documented limit of size or work.
#define RSP_ERR_LIMIT 8
// The progress callback asked to stop.
#define RSP_ERR_CANCELLED 9
// A bug in the library, caught before it reached the caller. Please report it.
#define RSP_ERR_INTERNAL 10

// The constant's name, such as "RSP_ERR_GAP", or "unknown status". Never NULL, never to be freed.
const char *rsp_status_name(rsp_status status);

// The most that a message takes, with the zero that ends it.
#define RSP_MESSAGE_BYTES 512

// What was wrong, and where, in this thread's latest failed call; "" if none has failed.
// The text is the library's, and is overwritten by this thread's next failure. A job also puts it in its report.
const char *rsp_last_error(void);

// The release of this header; rsp_version() gives that of the library.
#define RSP_VERSION_MAJOR 1
#define RSP_VERSION_MINOR 1
#define RSP_VERSION_PATCH 0

// The library's release, such as "1.1.0". Never NULL, never to be freed.
const char *rsp_version(void);

// =====================================================================================================================
// Curves: making, reading and evaluating them
// =====================================================================================================================

// A NURBS curve.
typedef struct rsp_curve rsp_curve;

// Copies a curve of dimension 1 to 4 and degree 1 to 25. Free it with rsp_curve_free.
//
// `points` holds `count * dim` Cartesian coordinates. `weights` holds `count` values above zero, or is NULL for a
// polynomial curve. `knots` holds `knot_count = count + degree + 1` values that never fall, clamped or not. The domain
// is `knots[degree]` to `knots[count]`; a knot inside it may be repeated up to `degree` times.
//
// What files get wrong is mended: knots that fall by up to 1e-9 of the domain, weights that are all negative, and
// knots that are repeated more often where the curve does not jump. Such repeats lose their spare control points.
// What that moves counts in the error of every job on the curve.
rsp_status rsp_curve_new(uint32_t dim,
                         uint32_t degree,
                         size_t count,
                         const double *points,
                         const double *weights,
                         const double *knots,
                         size_t knot_count,
                         struct rsp_curve **out);

// Frees a curve. Handles made from it stay valid.
void rsp_curve_free(struct rsp_curve *curve);

// Coordinates per point; 0 for NULL.
uint32_t rsp_curve_dim(const struct rsp_curve *curve);

// The degree; 0 for NULL.
uint32_t rsp_curve_degree(const struct rsp_curve *curve);

// The number of control points; 0 for NULL.
size_t rsp_curve_count(const struct rsp_curve *curve);

// Lends `count * dim` Cartesian coordinates, for as long as the handle lives.
const double *rsp_curve_points(const struct rsp_curve *curve);

// Lends `count` weights, for as long as the handle lives; NULL when the curve has none.
const double *rsp_curve_weights(const struct rsp_curve *curve);

// Lends `count + degree + 1` knots, for as long as the handle lives.
const double *rsp_curve_knots(const struct rsp_curve *curve);

// Writes the two ends of the domain.
rsp_status rsp_curve_domain(const struct rsp_curve *curve, double *start, double *end);

// Writes the point at `t`, then derivatives 1 to `order`: `(order + 1) * dim` doubles. At a knot the derivatives are
// those of the span that starts there. Here and in every call, a parameter that is outside the domain by up to 1e-9 of
// its width, by a few doubles, or by the lesser of 2e-9 and a sixteenth of its width, means its end. Further out is
// RSP_ERR_ARGUMENT.
rsp_status rsp_curve_eval(const struct rsp_curve *curve, double t, uint32_t order, double *out);

// At a knot, take derivatives from the span that starts there.
#define RSP_SIDE_RIGHT 0
// At a knot, take derivatives from the span that ends there.
#define RSP_SIDE_LEFT 1

// As rsp_curve_eval, for `count` parameters in any order: writes `count * (order + 1) * dim` doubles.
// `side` is RSP_SIDE_RIGHT or RSP_SIDE_LEFT.
rsp_status rsp_curve_eval_many(const struct rsp_curve *curve,
                               const double *t,
                               size_t count,
                               uint32_t order,
                               int32_t side,
                               double *out);

// =====================================================================================================================
// Surfaces: making, reading and evaluating them
// =====================================================================================================================

// A NURBS surface. Axis 0 is u, axis 1 is v.
typedef struct rsp_surface rsp_surface;

// Copies a surface of dimension 1 to 4 and degrees 1 to 25. Free it with rsp_surface_free.
// Point (i, j) starts at `points[(i * count_v + j) * dim]`. Weights and knots are as for rsp_curve_new.
rsp_status rsp_surface_new(uint32_t dim,
                           uint32_t degree_u,
                           uint32_t degree_v,
                           size_t count_u,
                           size_t count_v,
                           const double *points,
                           const double *weights,
                           const double *knots_u,
                           size_t knot_count_u,
                           const double *knots_v,
                           size_t knot_count_v,
                           struct rsp_surface **out);

// Frees a surface. Handles made from it stay valid.
void rsp_surface_free(struct rsp_surface *surface);

// Coordinates per point; 0 for NULL.
uint32_t rsp_surface_dim(const struct rsp_surface *surface);

// The degree along an axis; 0 for NULL or an axis above 1.
uint32_t rsp_surface_degree(const struct rsp_surface *surface, uint32_t axis);

// The number of control points along an axis; 0 for NULL or an axis above 1.
size_t rsp_surface_count(const struct rsp_surface *surface, uint32_t axis);

// Lends the `count + degree + 1` knots along an axis, for as long as the handle lives; NULL for an axis above 1.
const double *rsp_surface_knots(const struct rsp_surface *surface, uint32_t axis);

// Lends the Cartesian coordinates, with v fastest, for as long as the handle lives.
const double *rsp_surface_points(const struct rsp_surface *surface);

// Lends the weights, with v fastest, for as long as the handle lives; NULL when the surface has none.
const double *rsp_surface_weights(const struct rsp_surface *surface);

// Writes the partial derivatives of orders 0 to `order` in each of u and v: `(order + 1)^2 * dim` doubles. The one of
// order k in u and l in v starts at `out[(k * (order + 1) + l) * dim]`, so the point comes first.
rsp_status rsp_surface_eval(const struct rsp_surface *surface, double u, double v, uint32_t order, double *out);

// As rsp_surface_eval, for `count` places in any order. `uv` holds u and v for each in turn, and `out` takes
// `(order + 1)^2 * dim` doubles for each.
rsp_status rsp_surface_eval_many(const struct rsp_surface *surface,
                                 const double *uv,
                                 size_t count,
                                 uint32_t order,
                                 double *out);

// =====================================================================================================================
// Curves and surfaces in other kernels' layouts
// =====================================================================================================================

// Distinct knot values with their multiplicities, as in Open CASCADE and STEP. Combine layouts with `|`; 0 is ours.
#define RSP_LAYOUT_MULTIPLICITIES 1
// With RSP_LAYOUT_MULTIPLICITIES: export a periodic direction in Open CASCADE's periodic form.
#define RSP_LAYOUT_PERIODIC 2
// Flat knots without the first and the last, as in openNURBS.
#define RSP_LAYOUT_SHORT_KNOTS 4
// Rational points are (w x, w y, ..., w), `dim + 1` doubles each, as in openNURBS and SISL. `weights` is NULL.
#define RSP_LAYOUT_PREMULTIPLIED 8
// A surface's points run with u fastest, as in SISL.
#define RSP_LAYOUT_U_FASTEST 16

// A curve or a surface as plain arrays in some layout. A curve uses index 0 of each pair, and leaves index 1 zero.
typedef struct rsp_arrays {
  uint32_t struct_size;
  // RSP_LAYOUT_ flags.
  uint32_t layout;
  uint32_t dim;
  // 1 when there are weights, separate or premultiplied.
  uint32_t rational;
  uint32_t degree[2];
  // 1 for Open CASCADE's periodic form: the knots of one period with both its ends, and no control point repeated.
  uint32_t periodic[2];
  // Control points stored.
  uint64_t count[2];
  // The length of `knots`, and of `multiplicities`.
  uint64_t knot_count[2];
  const double *points;
  const double *weights;
  const double *knots[2];
  // NULL without RSP_LAYOUT_MULTIPLICITIES.
  const int32_t *multiplicities[2];
  // A bound on how far the shape is from the arrays that it was first made of; 0 unless they were repaired. An export
  // writes it, and an import adds its own repairs to it. Every job counts it in its error.
  double displacement;
} rsp_arrays;

// Copies a curve from another layout. It takes degrees up to 128, so that any exported curve can come back.
rsp_status rsp_curve_import(const struct rsp_arrays *arrays, struct rsp_curve **out);

// Copies a surface from another layout.
rsp_status rsp_surface_import(const struct rsp_arrays *arrays, struct rsp_surface **out);

// Copies a curve into a layout given by RSP_LAYOUT_ flags. Free the arrays with rsp_arrays_free.
rsp_status rsp_curve_export(const struct rsp_curve *curve, uint32_t layout, struct rsp_arrays **out);

// Copies a surface into a layout given by RSP_LAYOUT_ flags. Free the arrays with rsp_arrays_free.
rsp_status rsp_surface_export(const struct rsp_surface *surface, uint32_t layout, struct rsp_arrays **out);

// Frees arrays that an export gave. Arrays that the caller filled in stay the caller's.
void rsp_arrays_free(struct rsp_arrays *arrays);

// =====================================================================================================================
// The report and the progress callback, which all jobs share
// =====================================================================================================================

// The Frechet distance is proven within the tolerance.
#define RSP_VERDICT_WITHIN 1
// It is proven larger, at least `lower_bound`: no walk within the tolerance gets past `parameter` on the reference.
// A refit that is kept as the best reports its own furthest place instead.
#define RSP_VERDICT_FARTHER 2
// It is too close to the tolerance to tell.
#define RSP_VERDICT_UNDECIDED 3

// What a job measured. Set `struct_size`; the job fills in the rest, whether it succeeds or not.
// A distance that the job did not measure is -1.
typedef struct rsp_report {
  uint32_t struct_size;
  // 1 when the errors are proven upper bounds, rounding included; 0 when they are estimates from samples.
  uint32_t certified;
  // The largest distance, in the job's own measure.
  double error;
  // The result's parameter where the error is largest. After a failure that names a parameter, that parameter.
  double parameter;
  // The largest errors of derivatives 1 to 3, up to the highest that was given a tolerance or a weight.
  double derivative_error[3];
  // The root of the integral of the squared error over the result's domain. Computed, not bounded.
  double l2_error;
  // Parameters at which the source's callback was evaluated.
  uint64_t calls;
  // Sets of knots tried.
  uint32_t rounds;
  // Corners and other breaks that got a knot of their own.
  uint32_t breaks;
  // For arc length with a speed tolerance, a proven bound on |speed - 1|.
  double speed_error;
  // For a match that is proven to fail, a lower bound on the Frechet distance.
  double lower_bound;
  // For a match, one of the RSP_VERDICT_ values; otherwise 0.
  int32_t verdict;
  // The index of the constraint that `violation` or a failure is about.
  uint32_t constraint;
  // With constraints, the largest violation, in that constraint's own units.
  double violation;
  // For elements, the integrals of the squared errors of position, first and second derivative, without their weights.
  double norms[3];
  // The same over the squared length of the source.
  double norms_per_length[3];
  // For elements, the integral of the squared error of the curvature.
  double curvature_error;
  // The same over the integral of the source's squared curvature.
  double relative_curvature_error;
  // For elements, a bound on the distance once the parameter is corrected; at most `error`.
  double corrected_error;
  // With an `angle_tolerance`, the largest angle between the tangents or normals of the result and the source.
  double angle_error;
  // For rsp_fit_surface, the v that goes with `parameter`, which is then the u.
  double parameter_v;
  // After a failure, the text of rsp_last_error(), for a host that runs the call on another thread. Otherwise "".
  char message[RSP_MESSAGE_BYTES];
} rsp_report;

// Called every few milliseconds of a job's work, on the calling thread, with a rough fraction of the work done that
// never falls and nears 1. Return non-zero to end the job with RSP_ERR_CANCELLED.
typedef int32_t (*rsp_progress_fn)(void *user, double fraction);

// =====================================================================================================================
// Sources: the curves that can be fitted
// =====================================================================================================================

// Anything that can be fitted.
typedef struct rsp_source rsp_source;

// Writes the point at `t`, then derivatives 1 to `order`, `dim` doubles each, and returns 0; any other value ends the
// job with RSP_ERR_CALLBACK. It is called on the calling thread only, never outside the domain, and never with an
// order above `max_order`. It may call the library. Like every callback here, it must not throw or longjmp.
typedef int32_t (*rsp_curve_fn)(void *user, double t, uint32_t order, double *out);

// Releases a callback's `user` pointer.
typedef void (*rsp_destroy_fn)(void *user);

// What is known about a callback.
typedef struct rsp_source_options {
  uint32_t struct_size;
  // The highest derivative that the callback can give. Default 0: positions only.
  uint32_t max_order;
  // The parameter width of the narrowest feature; no two neighbouring samples lie further apart.
  // Default: 1/128 of the domain.
  double feature_size;
  // The length of `breaks`.
  uint64_t break_count;
  // Rising parameters inside the domain where the curve may not be smooth. Breaks are found without this, at the
  // cost of more calls. The callback is asked for the two sides of a break at the doubles just below and just above
  // it, so it does not matter which side owns the break itself.
  const double *breaks;
  // Called once with `user`, when the last handle that needs the callback is freed. Not called when the
  // constructor fails: `user` is then still the caller's.
  rsp_destroy_fn destroy;
} rsp_source_options;

// A source of dimension 1 to 4 given by a callback over `[start, end]`. Positions alone are enough.
// The callback is not called until the source is used. Free the source with rsp_source_free.
rsp_status rsp_source_new(uint32_t dim,
                          double start,
                          double end,
                          rsp_curve_fn eval,
                          void *user,
                          const struct rsp_source_options *options,
                          struct rsp_source **out);

// As rsp_curve_fn, for `count` parameters at once: writes `(order + 1) * dim` doubles for each in turn.
typedef int32_t (*rsp_curve_batch_fn)(void *user, const double *t, size_t count, uint32_t order, double *out);

// As rsp_source_new, with a callback that takes many parameters per call: for languages where each call is dear.
// The result of a fit is the same to the bit.
rsp_status rsp_source_new_batch(uint32_t dim,
                                double start,
                                double end,
                                rsp_curve_batch_fn eval,
                                void *user,
                                const struct rsp_source_options *options,
                                struct rsp_source **out);

// Frees a source.
void rsp_source_free(struct rsp_source *source);

// A curve as a source: for degree reduction, rational to polynomial, and knot removal. Fits are certified, and a curve
// that already has the form asked for never comes back with more control points.
rsp_status rsp_source_from_curve(const struct rsp_curve *curve, struct rsp_source **out);

// The curve S(u(t), v(t)) that `uv`, of dimension 2, traces on a surface. Fits are certified. `uv` may leave the
// surface's domain by up to 1e-3 of its width; the surface is continued there. On a periodic or closed surface it may
// cross the seam, any number of times.
rsp_status rsp_source_on_surface(const struct rsp_surface *surface,
                                 const struct rsp_curve *uv,
                                 struct rsp_source **out);

// The offset of any source by `distance` to the left of its direction; a negative distance goes right. For dimension
// 2, `normal` is NULL. For dimension 3 it holds the plane's normal, and left is `normal` crossed with the tangent.
//
// Where the base stops, its limit tangent is used. Where it has a corner or reverses, the offset jumps, and a fit
// ends with RSP_ERR_GAP and that parameter. Cusps and loops of the offset are fitted as they are, not trimmed.
// rsp_offset_outline joins and trims. A fit of the offset of a curve or of a curve on a surface is certified, unless
// it also bounds a derivative or an angle, the base rests or stops inside a span, or rounding stands in the way of
// the proof. The report says which it was.
rsp_status rsp_source_offset(const struct rsp_source *base,
                             double distance,
                             const double *normal,
                             struct rsp_source **out);

// As rsp_source_offset, towards the centre of curvature, in dimension 2 to 4. The offset jumps at an inflection, and
// a straight part of the base is RSP_ERR_DEGENERATE. The error of a fit is an estimate.
rsp_status rsp_source_principal_offset(const struct rsp_source *base, double distance, struct rsp_source **out);

// =====================================================================================================================
// Fitting a curve with its parameter
// =====================================================================================================================

// A few rounds of knot placement: within a few percent of the fewest control points.
#define RSP_EFFORT_NORMAL 0
// Stop at the first knots that meet the tolerance.
#define RSP_EFFORT_FAST 1
// Spend several times as long on the last few percent of control points.
#define RSP_EFFORT_HIGH 2

// Options of rsp_fit and rsp_fit_together.
typedef struct rsp_fit_options {
  uint32_t struct_size;
  // The result's degree, 1 to 25. Default 3.
  uint32_t degree;
  // Match derivatives 1 to this order, at most 3 and below the degree, at both ends. Default: the end points, and
  // the directions of the tangents there.
  uint32_t end_derivatives;
  // Repeat no inner knot more often than this; a break is then rounded within the tolerance. Default: the degree.
  uint32_t max_multiplicity;
  // 1: the result is periodic, with unclamped knots and its first points repeated at the end. It is smooth across
  // the seam unless the source has a break there. Ends further apart than the tolerance are RSP_ERR_GAP.
  uint32_t periodic;
  // 1: RSP_ERR_TOLERANCE also hands back the best curve found, if there is one.
  uint32_t keep_best;
  // One of the RSP_EFFORT_ values.
  int32_t effort;
  // Must be 0.
  uint32_t reserved;
  // Tolerances on derivatives 1 to 3, up to the degree. Default: none. INFINITY only measures that derivative.
  double derivative_tolerance[3];
  // Weights of the squared errors of derivatives 1 to 3 in the least-squares integral, where position has weight 1.
  // Default, for derivative k with a finite tolerance: 10^k (range of the curve / range of the derivative)^2.
  double derivative_weight[3];
  // Exactly this many control points, placed for the least error. Default: as few as the tolerance allows.
  uint64_t control_points;
  // No more control points than this, or else RSP_ERR_TOLERANCE. Default: the library's limit.
  uint64_t max_control_points;
  // Evaluate the callback at no more parameters than this, or else RSP_ERR_TOLERANCE. Default two million.
  uint64_t max_calls;
  // The length of `knots`.
  uint64_t knot_count;
  // The result's whole knot vector over the source's domain: clamped, or periodic when `periodic` is set. The result
  // is then the true least-squares minimizer among the splines that keep the ends.
  const double *knots;
  // Constraints that the result must meet as well, or else RSP_ERR_INFEASIBLE.
  const struct rsp_constraints *constraints;
  // Lets the caller watch and cancel.
  rsp_progress_fn progress;
  // Handed to `progress`.
  void *progress_user;
  // Bounds the angle, in radians, between the tangents of the result and the source at equal parameters, and puts it
  // in the report. It is proven when the distance is. It does not hold within the tolerance's length of a place where
  // the source stops or turns sharply. INFINITY only measures. Default: 5 degrees, as far as the other options allow.
  double angle_tolerance;
  // 1: the end tangents need not be the source's. Default: they are, as far as the other options allow.
  uint64_t free_ends;
} rsp_fit_options;

// Fits a polynomial B-spline that stays within `tolerance` of the source at the same parameter, over the source's
// domain, and keeps its end points exactly. Free the result with rsp_curve_free.
//
// Corners and other breaks get knots of the right multiplicity. A jump above the tolerance is RSP_ERR_GAP.
// The error is a proven bound when the source is NURBS data, and a careful estimate when it is a callback.
rsp_status rsp_fit(const struct rsp_source *source,
                   double tolerance,
                   const struct rsp_fit_options *options,
                   struct rsp_curve **out,
                   struct rsp_report *report);

// =====================================================================================================================
// Constraints on a fit
// =====================================================================================================================

// A set of constraints, for rsp_fit and rsp_fit_elements.
typedef struct rsp_constraints rsp_constraints;

// At `parameter`, derivative `order` equals `vector`. Order 0 is the point.
#define RSP_CONSTRAINT_POINT 1
// At `parameter`, the curve heads in the direction `vector`.
#define RSP_CONSTRAINT_TANGENT 2
// The signed area between a planar curve and its chord, positive anticlockwise, equals `value`.
#define RSP_CONSTRAINT_AREA 3
// All along `range`, the dot product of `vector` and the curve is at least `value`.
#define RSP_CONSTRAINT_PLANE 4
// All along `range`, a planar curve stays to the left of the planar `source`.
#define RSP_CONSTRAINT_LEFT_OF 5
// All along `range`, a planar curve stays to the right of the planar `source`.
#define RSP_CONSTRAINT_RIGHT_OF 6
// The value that `eval` gives is zero.
#define RSP_CONSTRAINT_ZERO 7
// The value that `eval` gives is at most zero.
#define RSP_CONSTRAINT_AT_MOST_ZERO 8
// A planar cubic has its loops opened, and is proven not to cross itself.
#define RSP_CONSTRAINT_OPEN_LOOP 9

// Writes a constraint's value for a candidate, and its gradient: one double for each of the candidate's `count * dim`
// coordinates. Returns 0, or anything else for RSP_ERR_CALLBACK. The candidate is lent for this call only, and its
// knots may differ from call to call.
typedef int32_t (*rsp_constraint_fn)(void *user, const struct rsp_curve *candidate, double *value, double *gradient);

// One constraint. Fields that its kind does not name must be zero.
typedef struct rsp_constraint {
  uint32_t struct_size;
  // One of the RSP_CONSTRAINT_ values.
  int32_t kind;
  uint32_t order;
  // Must be 0.
  uint32_t reserved;
  double parameter;
  // The first and last parameter. Default: the whole domain.
  double range[2];
  double vector[4];
  double value;
  const struct rsp_source *source;
  rsp_constraint_fn eval;
  // Handed to `eval`.
  void *user;
  // As in rsp_source_options.
  rsp_destroy_fn destroy;
} rsp_constraint;

// Copies `count` constraints for curves of dimension `dim` into a set. All must have the same `struct_size`.
// Equalities are met to rounding. Free the set with rsp_constraints_free.
rsp_status rsp_constraints_new(uint32_t dim,
                               const struct rsp_constraint *items,
                               size_t count,
                               struct rsp_constraints **out);

// Frees a set of constraints.
void rsp_constraints_free(struct rsp_constraints *constraints);

// =====================================================================================================================
// Fitting the shape alone
// =====================================================================================================================

// Options of rsp_fit_shape. Fields without a comment are as in rsp_fit_options.
typedef struct rsp_shape_options {
  uint32_t struct_size;
  uint32_t degree;
  // 1: stretches that are lines, circles or other conics come back exact. They meet their neighbours at knots of full
  // multiplicity, so this goes with neither `control_points` nor a lower `max_multiplicity`.
  uint32_t rational;
  uint32_t max_multiplicity;
  uint32_t periodic;
  uint32_t keep_best;
  int32_t effort;
  // Must be 0.
  uint32_t reserved;
  // Exactly the kinks that turn by more than this stay sharp; pi keeps none. Default: those above 0.5 degrees that
  // would cost more to follow smoothly; with an `angle_tolerance`, those above that.
  double corner_angle;
  uint64_t control_points;
  uint64_t max_control_points;
  uint64_t max_calls;
  rsp_progress_fn progress;
  void *progress_user;
  // As in rsp_fit_options, between points that correspond.
  double angle_tolerance;
  uint64_t free_ends;
} rsp_shape_options;

// Fits the leanest spline that stays within `tolerance` of the source under a monotone correspondence of parameters,
// which bounds the Frechet distance. It keeps the source's ends and direction, and is certified for NURBS data.
//
// The result runs from 0 to about the source's length, at a speed near 1; but it keeps the source's own parameter where
// that is leaner. `map` may be NULL. It receives the correspondence from the result's parameter to the source's, as a
// curve of dimension 1 that is proven monotone.
rsp_status rsp_fit_shape(const struct rsp_source *source,
                         double tolerance,
                         const struct rsp_shape_options *options,
                         struct rsp_curve **out,
                         struct rsp_curve **map,
                         struct rsp_report *report);

// =====================================================================================================================
// Fitting points
// =====================================================================================================================

// Options of rsp_fit_points. Fields without a comment are as in rsp_fit_options.
typedef struct rsp_points_options {
  uint32_t struct_size;
  uint32_t degree;
  // 1: the result goes on from the last point to the first, which the last may repeat, and is periodic.
  uint32_t periodic;
  // 1: the result passes through every point, and the tolerance only checks its rounding.
  uint32_t interpolate;
  uint32_t keep_best;
  int32_t effort;
  // Every point where the data turn by more than this is a corner; pi finds none. Default: the turns that stand out
  // from their neighbours, unless `corners`, `parameters` or `interpolate` is set.
  double corner_angle;
  uint64_t control_points;
  uint64_t max_control_points;
  // The lengths of `corners` and `exact`.
  uint64_t corner_count;
  uint64_t exact_count;
  // The indices of points where the result may turn sharply.
  const uint64_t *corners;
  // The indices of points that the result passes through, as it does through the ends and the corners.
  const uint64_t *exact;
  // The result's parameter for each point, such as a time. They rise; only a repeated point may repeat one.
  // Default: the fit chooses them, or in dimension 1 counts the points.
  const double *parameters;
  // `dim` doubles each: the direction of travel at the first and at the last point. Default: free.
  const double *start_tangent;
  const double *end_tangent;
  rsp_progress_fn progress;
  void *progress_user;
} rsp_points_options;

// Fits the leanest spline that passes within `tolerance` of each of `count` points in turn, and does not wander between
// them. It keeps the first and the last point. `points` holds `dim` doubles for each; a point may be repeated. One
// point, or all the same, is RSP_ERR_DEGENERATE.
//
// `parameters` may be NULL. It receives `count` doubles that never fall: the result's parameter for each point. The
// error is the largest distance from a point to the result at its parameter, and is always certified.
rsp_status rsp_fit_points(uint32_t dim,
                          size_t count,
                          const double *points,
                          double tolerance,
                          const struct rsp_points_options *options,
                          struct rsp_curve **out,
                          double *parameters,
                          struct rsp_report *report);

// =====================================================================================================================
// Fitting lines and arcs
// =====================================================================================================================

// Options of rsp_fit_arcs. Fields without a comment are as in rsp_shape_options.
typedef struct rsp_arc_options {
  uint32_t struct_size;
  uint32_t keep_best;
  int32_t effort;
  // Must be 0.
  uint32_t reserved;
  // No arc has a larger radius; lines, with arcs between them, take the place of those that would.
  // Default: no bound.
  double max_radius;
  double corner_angle;
  uint64_t max_calls;
  rsp_progress_fn progress;
  void *progress_user;
  double angle_tolerance;
  uint64_t free_ends;
} rsp_arc_options;

// Fits the fewest lines and circular arcs, which share their tangents except at corners. The tolerance is as for
// rsp_fit_shape. The source has dimension 2, or dimension 3 and lies within a quarter of the tolerance from a plane.
//
// The result is one rational quadratic with `rsp_curve_count(result) / 2` pieces, which rsp_curve_arc reads. No arc
// sweeps more than 170 degrees. An end tangent may turn by 0.02 degrees, where that gives a line or a single arc.
rsp_status rsp_fit_arcs(const struct rsp_source *source,
                        double tolerance,
                        const struct rsp_arc_options *options,
                        struct rsp_curve **out,
                        struct rsp_report *report);

// A line or a circular arc. Set `struct_size`. In dimension 2, the third coordinate of each point is 0.
typedef struct rsp_arc {
  uint32_t struct_size;
  // 1 for a line, which has only `start` and `end`; the rest is then 0.
  uint32_t is_line;
  double start[3];
  double end[3];
  double centre[3];
  // The unit normal of the arc's plane whose largest coordinate is positive: (0, 0, 1) in dimension 2.
  double normal[3];
  double radius;
  // The angle that the arc turns by, positive if it runs anticlockwise about `normal`.
  double sweep;
} rsp_arc;

// Reads one piece of a result of rsp_fit_arcs, or of any other curve of degree 2 with every knot doubled. A piece that
// is neither a line nor a circular arc is RSP_ERR_ARGUMENT.
rsp_status rsp_curve_arc(const struct rsp_curve *curve, size_t index, struct rsp_arc *out);

// =====================================================================================================================
// Fitting polylines and Hermite pieces
// =====================================================================================================================

// Options of rsp_fit_polyline. Fields without a comment are as in rsp_fit_options.
typedef struct rsp_polyline_options {
  uint32_t struct_size;
  uint32_t keep_best;
  // A place where the source turns by more than this is always a vertex. Default 0.5 degrees; pi keeps none.
  double corner_angle;
  // Exactly this many segments, placed for the least error. Default: as few as the tolerance allows.
  uint64_t pieces;
  uint64_t max_calls;
  rsp_progress_fn progress;
  void *progress_user;
} rsp_polyline_options;

// Fits a polyline with close to the fewest vertices, as a curve of degree 1. Its points lie on the source, and point i
// is the source at `knots[i + 1]`. The tolerance bounds the distance from the source to the segment that spans its
// parameter, and so from the polyline to the source as well. Certified for NURBS data.
rsp_status rsp_fit_polyline(const struct rsp_source *source,
                            double tolerance,
                            const struct rsp_polyline_options *options,
                            struct rsp_curve **out,
                            struct rsp_report *report);

// Options of rsp_fit_hermite. Fields without a comment are as in rsp_fit_options.
typedef struct rsp_hermite_options {
  uint32_t struct_size;
  // Odd, 1 to 25. Default 3.
  uint32_t degree;
  uint32_t keep_best;
  // Must be 0.
  uint32_t reserved;
  // Exactly this many pieces, placed for the least error. Default: as few as the tolerance allows.
  uint64_t pieces;
  uint64_t max_calls;
  rsp_progress_fn progress;
  void *progress_user;
  double angle_tolerance;
} rsp_hermite_options;

// Fits Hermite pieces, as one B-spline: each matches the source and its first `(degree - 1) / 2` derivatives at both
// its ends. The tolerance is as for rsp_fit. Derivatives that a callback does not give come from its positions.
rsp_status rsp_fit_hermite(const struct rsp_source *source,
                           double tolerance,
                           const struct rsp_hermite_options *options,
                           struct rsp_curve **out,
                           struct rsp_report *report);

// =====================================================================================================================
// Fitting Bezier elements of mixed degree
// =====================================================================================================================

// The elements of a fit, each at its own degree.
typedef struct rsp_elements rsp_elements;

// Options of rsp_fit_elements. Fields without a comment are as in rsp_fit_options.
typedef struct rsp_element_options {
  uint32_t struct_size;
  // The degree that every element starts with, 1 to 25. Default 3.
  uint32_t degree;
  // Elements that miss the tolerance have their degree raised up to this, before any is split. Default: no raising.
  uint32_t max_degree;
  // The number of continuous derivatives between elements; below every degree. Default 0.
  uint32_t continuity;
  uint32_t keep_best;
  // Must be 0.
  uint32_t reserved;
  // Alpha, beta and gamma: the weights of position, first and second derivative. Default 1, 0, 0.
  double weights[3];
  // The number of elements in the caller's partition, which is never split. Default: an automatic partition.
  uint64_t element_count;
  // No more elements than this, or else RSP_ERR_TOLERANCE.
  uint64_t max_elements;
  uint64_t max_calls;
  // The `element_count - 1` rising parameters between the elements.
  const double *breaks;
  // If not NULL, `element_count` degrees, in place of `degree`.
  const uint32_t *degrees;
  const struct rsp_constraints *constraints;
  rsp_progress_fn progress;
  void *progress_user;
  double angle_tolerance;
  uint64_t free_ends;
} rsp_element_options;

// Fits Bezier elements, each of its own degree, that minimize the weighted squared errors of position, first and second
// derivative. The tolerance is as for rsp_fit. `out` receives one curve of the highest degree; `elements`, which may be
// NULL, each element at its own. Free that with rsp_elements_free.
rsp_status rsp_fit_elements(const struct rsp_source *source,
                            double tolerance,
                            const struct rsp_element_options *options,
                            struct rsp_curve **out,
                            struct rsp_elements **elements,
                            struct rsp_report *report);

// The number of elements; 0 for NULL.
size_t rsp_elements_count(const struct rsp_elements *elements);

// Lends one element as a Bezier curve over its own parameters, for as long as `elements` lives; NULL past the end.
const struct rsp_curve *rsp_elements_curve(const struct rsp_elements *elements, size_t index);

// Frees the elements, and the curves that they have lent.
void rsp_elements_free(struct rsp_elements *elements);

// =====================================================================================================================
// Lists of curves
// =====================================================================================================================

// The curves that one job has made, of which there may be none.
typedef struct rsp_curves rsp_curves;

// The number of curves; 0 for NULL.
size_t rsp_curves_count(const struct rsp_curves *curves);

// Lends one curve for as long as `curves` lives; NULL past the end. Do not free it.
const struct rsp_curve *rsp_curves_get(const struct rsp_curves *curves, size_t index);

// Frees the list, and the curves that it has lent.
void rsp_curves_free(struct rsp_curves *curves);

// =====================================================================================================================
// Fitting several curves on one knot vector
// =====================================================================================================================

// Fits `count` sources on one knot vector, each as rsp_fit would: the sections of a loft, the masters of a font, the axes
// of a machine. They must have the same domain, but for its last digits, and may differ in dimension. The list has one
// curve for each source, in order; free it with rsp_curves_free.
//
// `options` take no constraints, and their sizes count the control points of one curve. The report has the largest
// errors of all, and is certified if every source is NURBS data.
rsp_status rsp_fit_together(const struct rsp_source *const *sources,
                            size_t count,
                            double tolerance,
                            const struct rsp_fit_options *options,
                            struct rsp_curves **out,
                            struct rsp_report *report);

// =====================================================================================================================
// Surface sources: the surfaces that can be fitted
// =====================================================================================================================

// Any surface that can be fitted.
typedef struct rsp_surface_source rsp_surface_source;

// Writes the point at (u, v), `dim` doubles, and returns 0; any other value ends the job with RSP_ERR_CALLBACK. It is
// called as an rsp_curve_fn is: on the calling thread only, and never outside the domain.
typedef int32_t (*rsp_surface_fn)(void *user, double u, double v, double *out);

// What is known about a surface's callback. Each pair holds u, then v; the fields are as in rsp_source_options.
typedef struct rsp_surface_source_options {
  uint32_t struct_size;
  // Must be 0.
  uint32_t reserved;
  // The parameter width of the narrowest feature; no two neighbouring lines of samples lie further apart.
  // Default: 1/30 of the domain.
  double feature_size[2];
  uint64_t break_count[2];
  // Parameter lines along which the surface may not be smooth.
  const double *breaks[2];
  rsp_destroy_fn destroy;
} rsp_surface_source_options;

// A surface of dimension 1 to 4 given by a callback over a rectangle of parameters. The callback is not called until the
// source is used, and a job samples it once. Free the source with rsp_surface_source_free.
rsp_status rsp_surface_source_new(uint32_t dim,
                                  double start_u,
                                  double end_u,
                                  double start_v,
                                  double end_v,
                                  rsp_surface_fn eval,
                                  void *user,
                                  const struct rsp_surface_source_options *options,
                                  struct rsp_surface_source **out);

// As rsp_surface_fn, for `count` places at once: `uv` holds u and v for each in turn, and `out` takes their points.
typedef int32_t (*rsp_surface_batch_fn)(void *user, const double *uv, size_t count, double *out);

// As rsp_surface_source_new, with a callback that takes many places per call. The result of a fit is the same to the bit.
rsp_status rsp_surface_source_new_batch(uint32_t dim,
                                        double start_u,
                                        double end_u,
                                        double start_v,
                                        double end_v,
                                        rsp_surface_batch_fn eval,
                                        void *user,
                                        const struct rsp_surface_source_options *options,
                                        struct rsp_surface_source **out);

// Frees a surface source. Sources made from it stay valid.
void rsp_surface_source_free(struct rsp_surface_source *source);

// A surface as a source: for degree reduction, rational to polynomial, and knot removal. Fits are certified, and a
// surface that already has the form asked for never comes back with more control points.
rsp_status rsp_surface_source_from_surface(const struct rsp_surface *surface, struct rsp_surface_source **out);

// The offset of any surface source of dimension 3 by `distance` along the unit normal S_u x S_v; a negative distance
// goes against it. At a collapsed side the limit normal is used. A fit of the offset of a NURBS surface is
// certified, unless that has such a side or corner, the fit has an `angle_tolerance`, or the proof would take more
// than a quarter of the tolerance. The report says which it was.
//
// A fit ends with RSP_ERR_GAP where the base has a crease, and with RSP_ERR_DEGENERATE where it has no normal or the
// distance is beyond its radius of curvature. The message and the report name the (u, v).
rsp_status rsp_surface_source_offset(const struct rsp_surface_source *base,
                                     double distance,
                                     struct rsp_surface_source **out);

// The curve that `uv`, of dimension 2, traces on any surface source. For one from rsp_surface_source_from_surface this
// is rsp_source_on_surface. On any other, `uv` must stay inside the domain, and the error of a fit is an estimate.
rsp_status rsp_source_on_surface_source(const struct rsp_surface_source *surface,
                                        const struct rsp_curve *uv,
                                        struct rsp_source **out);

// =====================================================================================================================
// Fitting a surface
// =====================================================================================================================

// Options of rsp_fit_surface. Each pair holds u, then v. Fields without a comment are as in rsp_fit_options.
typedef struct rsp_surface_fit_options {
  uint32_t struct_size;
  // 1 to 25. Default 3.
  uint32_t degree[2];
  // 1: match the derivative across the two sides at the ends of that parameter, as a tangent neighbour needs.
  uint32_t end_derivatives[2];
  uint32_t max_multiplicity[2];
  uint32_t periodic[2];
  uint32_t keep_best;
  int32_t effort;
  // Must be 0.
  uint32_t reserved;
  // No more control points than this in the whole net, or else RSP_ERR_TOLERANCE. Default: the library's limit.
  uint64_t max_control_points;
  uint64_t max_calls;
  uint64_t knot_count[2];
  // The result's whole knot vector along that parameter. The other's may still be left to the fit.
  const double *knots[2];
  rsp_progress_fn progress;
  void *progress_user;
  // Bounds the angle, in radians, between the normals of the result and the source at equal parameters, and puts it in
  // the report. It is proven when the distance is. It does not hold within the tolerance's length of a place where the
  // source has no normal or turns sharply. INFINITY only measures. Default: 5 degrees, as far as the other options allow.
  double angle_tolerance;
} rsp_surface_fit_options;

// Fits a polynomial B-spline surface that stays within `tolerance` of the source at the same (u, v), over the source's
// domain. It keeps the corners, a collapsed side stays one point, and a closed source gives a closed result. Free the
// result with rsp_surface_free.
//
// Creases along parameter lines get knots of the right multiplicity; others are followed with close knots. A jump above
// the tolerance is RSP_ERR_GAP. The error is a proven bound for a NURBS surface, and a careful estimate for a callback.
// The report's `parameter` and `parameter_v` say where it is largest.
rsp_status rsp_fit_surface(const struct rsp_surface_source *source,
                           double tolerance,
                           const struct rsp_surface_fit_options *options,
                           struct rsp_surface **out,
                           struct rsp_report *report);

// =====================================================================================================================
// Merging curves or surfaces
// =====================================================================================================================

// Moves only control points near the joints, by least squares, and adds knots at a joint that misses the tolerance.
#define RSP_MERGE_LOCAL 0
// The leanest polynomial spline of the degree asked for.
#define RSP_MERGE_REFIT 1
// Concatenates, and moves nothing but the two sides of a gap.
#define RSP_MERGE_EXACT 2

// Where an input lies in the merged result. Index 0 is the result's u, or a curve's only axis.
typedef struct rsp_placement {
  double start[2];
  double end[2];
  // 1 where the input runs against that axis.
  uint32_t reversed[2];
  // 1 when a surface's u runs along the result's v.
  uint32_t swapped;
  // Always 0.
  uint32_t reserved;
} rsp_placement;

// Options of the merges. Fields without a comment are as in rsp_fit_options.
typedef struct rsp_merge_options {
  uint32_t struct_size;
  // Default: the inputs' highest, in each direction. Only RSP_MERGE_REFIT can go below that.
  uint32_t degree;
  // One of the RSP_MERGE_ values.
  int32_t method;
  // The least number of continuous derivatives at a smooth joint; below the degree. Default 1, so 0 does not
  // ask for C0: RSP_MERGE_EXACT does. A result of degree 1 is never smooth.
  uint32_t continuity;
  // 1: curves may come in any order. Surfaces always may.
  uint32_t sort;
  // 1: join the ends of a closed chain, or of a ring of surfaces, as well, into a periodic result.
  uint32_t periodic;
  uint32_t keep_best;
  // For RSP_MERGE_REFIT.
  int32_t effort;
  // A joint that turns by more than this stays sharp. Default 0.5 degrees; pi rounds every corner, if the degree is
  // above 1, and a tiny angle keeps all.
  double corner_angle;
  // For RSP_MERGE_LOCAL, the least weight of a moved control point, where the joint's is 1. Default 0.5.
  double weight_floor;
  // If not NULL, receives one entry for each input, in the order given, whenever a result is handed back.
  struct rsp_placement *placements;
  rsp_progress_fn progress;
  void *progress_user;
  // For surfaces it bounds the angle between the normals.
  double angle_tolerance;
  // For surfaces it frees the tangents across the outer sides.
  uint64_t free_ends;
} rsp_merge_options;

// Merges a chain of curves into one, proven within `tolerance` of them under a monotone correspondence of parameters.
// In C, declare the list as `const rsp_curve *curves[] = {a, b};`.
//
// Pieces may differ in degree, weights and scale, and be unclamped, reversed, of zero length, or apart by less than the
// tolerance; further apart is RSP_ERR_GAP. The result starts where the first piece does and runs its way, unless only
// that piece's start touches the second.
rsp_status rsp_merge_curves(const struct rsp_curve *const *curves,
                            size_t count,
                            double tolerance,
                            const struct rsp_merge_options *options,
                            struct rsp_curve **out,
                            struct rsp_report *report);

// Merges two surfaces, a strip or a rectangular grid into one, proven as for curves. They may come in any order and
// orientation. Surfaces may meet in a T, if together they form a rectangle. The result has the directions, and so the
// normal, of the first. Tangent seams become smooth, and creases stay. Free the result with rsp_surface_free.
rsp_status rsp_merge_surfaces(const struct rsp_surface *const *surfaces,
                              size_t count,
                              double tolerance,
                              const struct rsp_merge_options *options,
                              struct rsp_surface **out,
                              struct rsp_report *report);

// =====================================================================================================================
// Reparametrizing
// =====================================================================================================================

// A polynomial spline within tolerance.
#define RSP_REPARAM_REFIT 0
// The exact composition of the curve with a monotone map: the shape does not change at all.
#define RSP_REPARAM_EXACT_SHAPE 1

// Refit by least squares: the fewest control points.
#define RSP_OPERATOR_LEAST_SQUARES 0
// Refit by Hermite pieces of odd degree, which interpolate.
#define RSP_OPERATOR_HERMITE 1
// Refit with control points on the curve. It never adds a wiggle, and needs many more of them.
#define RSP_OPERATOR_VARIATION_DIMINISHING 2

// A piecewise linear map. Composing with it keeps the degree.
#define RSP_MAP_LINEAR 1
// A C1 linear rational map. Composing with it keeps the degree.
#define RSP_MAP_LINEAR_RATIONAL 2
// A C1 quadratic map. Composing with it doubles the degree.
#define RSP_MAP_QUADRATIC 3

// The map's slopes come from the two curves' derivatives, wherever their directions are alike.
#define RSP_SLOPES_PROJECTED 0
// The map's slopes come from neighbouring pairs of parameters alone.
#define RSP_SLOPES_FITTED 1

// The tolerance bounds the distance from r(s) to the true inverse of f.
#define RSP_INVERSE_PARAMETER 0
// The tolerance bounds the distance from f(r(s)) to s.
#define RSP_INVERSE_RESIDUAL 1

// Options of the rsp_reparam_ calls. Fields without a comment are as in rsp_fit_options.
typedef struct rsp_reparam_options {
  uint32_t struct_size;
  // The degree of a refit, 1 to 25. Default 3.
  uint32_t degree;
  // One of the RSP_REPARAM_ values.
  int32_t method;
  // For a refit, one of the RSP_OPERATOR_ values.
  int32_t refit_operator;
  // One of the RSP_MAP_ values. Default: linear rational for the exact shape, quadratic for the map of a refit.
  int32_t map_kind;
  // For matching and radial, one of the RSP_SLOPES_ values.
  int32_t slopes;
  // For the inverse, one of the RSP_INVERSE_ values.
  int32_t inverse_measure;
  // For a least-squares refit of a closed curve.
  uint32_t periodic;
  uint32_t keep_best;
  int32_t effort;
  // For arc length, a proven bound on |speed - 1|. Default: none. INFINITY only measures it.
  double speed_tolerance;
  uint64_t max_control_points;
  uint64_t max_calls;
  rsp_progress_fn progress;
  void *progress_user;
  // For a refit.
  double angle_tolerance;
  uint64_t free_ends;
} rsp_reparam_options;

// Reparametrizes by arc length, over [0, length]: the result at s is proven within `tolerance` of the point that lies
// s along the curve. The length is as computed, so take it from the result's domain. Zero length
// is RSP_ERR_DEGENERATE.
//
// Here and below, `map` may be NULL. It receives the change of parameter from the result's to the input's, as a curve
// of dimension 1 that is proven monotone; the input at the map's values meets the tolerance too.
rsp_status rsp_reparam_arc_length(const struct rsp_curve *curve,
                                  double tolerance,
                                  const struct rsp_reparam_options *options,
                                  struct rsp_curve **out,
                                  struct rsp_curve **map,
                                  struct rsp_report *report);

// Makes the coordinate along `axis`, a direction with `dim` coordinates, the parameter. A curve that runs against the
// axis comes back reversed; one that turns back is RSP_ERR_NOT_MONOTONE, unless all the part that doubles back is
// smaller than 0.6 of the tolerance and 1% of the curve.
rsp_status rsp_reparam_axis(const struct rsp_curve *curve,
                            const double *axis,
                            double tolerance,
                            const struct rsp_reparam_options *options,
                            struct rsp_curve **out,
                            struct rsp_curve **map,
                            struct rsp_report *report);

// Reparametrizes `curve` to stay within `tolerance` of `reference` at equal parameters, over the reference's domain.
// That proves the tolerance a bound on their Frechet distance. On RSP_ERR_TOLERANCE the report's `verdict` says
// whether the distance is proven larger, or undecided.
rsp_status rsp_reparam_match(const struct rsp_curve *curve,
                             const struct rsp_curve *reference,
                             double tolerance,
                             const struct rsp_reparam_options *options,
                             struct rsp_curve **out,
                             struct rsp_curve **map,
                             struct rsp_report *report);

// Reparametrizes `curve` so that points of equal parameter on it and on `reference` lie on one ray from `centre`, to
// within the angle `tolerance`. `centre` holds x and y, and further coordinates do not count. A curve that is not
// star-shaped about it is RSP_ERR_NOT_MONOTONE. Two closed curves get their starts aligned first, and the map then
// runs on past an end of the curve's domain, into its next period.
rsp_status rsp_reparam_radial(const struct rsp_curve *curve,
                              const struct rsp_curve *reference,
                              const double *centre,
                              double tolerance,
                              const struct rsp_reparam_options *options,
                              struct rsp_curve **out,
                              struct rsp_curve **map,
                              struct rsp_report *report);

// Reparametrizes by the caller's own map: a source of dimension 1, from a callback or a scalar curve, that rises or
// falls within the curve's domain. The result has the source's domain. Certified unless the source is a callback.
rsp_status rsp_reparam_by_map(const struct rsp_curve *curve,
                              const struct rsp_source *profile,
                              double tolerance,
                              const struct rsp_reparam_options *options,
                              struct rsp_curve **out,
                              struct rsp_curve **map,
                              struct rsp_report *report);

// The inverse of a rising or falling curve of dimension 1, over the range of its values; proven monotone.
// With RSP_REPARAM_EXACT_SHAPE it is a map of the kind asked for. A function that turns back is RSP_ERR_NOT_MONOTONE.
rsp_status rsp_reparam_inverse(const struct rsp_curve *function,
                               double tolerance,
                               const struct rsp_reparam_options *options,
                               struct rsp_curve **out,
                               struct rsp_report *report);

// =====================================================================================================================
// Offsetting whole outlines
// =====================================================================================================================

// An arc about the corner.
#define RSP_JOIN_ROUND 0
// The two tangents, up to where they meet or to `mitre_limit`.
#define RSP_JOIN_MITRE 1
// The line between the ends of the two offsets.
#define RSP_JOIN_BEVEL 2

// A half circle.
#define RSP_CAP_ROUND 0
// The line through the end.
#define RSP_CAP_FLAT 1
// Half a square.
#define RSP_CAP_SQUARE 2

// Lines and arcs stay exact, so a result that has arcs is rational.
#define RSP_OUTLINE_RATIONAL 0
// No weights: lines stay exact, and arcs are fitted.
#define RSP_OUTLINE_POLYNOMIAL 1
// Lines and arcs only, which rsp_curve_arc reads.
#define RSP_OUTLINE_ARCS 2

// Options of rsp_offset_outline. Fields without a comment are as in rsp_fit_options.
typedef struct rsp_outline_options {
  uint32_t struct_size;
  // What fills a corner that opens: one of the RSP_JOIN_ values.
  int32_t join;
  // 1: offset every chain to both sides, so that every result is closed.
  uint32_t both_sides;
  // With `both_sides`, what ends an open chain: one of the RSP_CAP_ values.
  int32_t cap;
  // What the results are made of: one of the RSP_OUTLINE_ values.
  int32_t form;
  // Of every result, 1 to 25. Default: 1 for a result of lines, 2 if it has exact arcs too, and else 3.
  uint32_t degree;
  int32_t effort;
  // Must be 0.
  uint32_t reserved;
  // With RSP_JOIN_MITRE, a mitre is cut off at this many distances from its corner. From 1 to 1000; default 4.
  double mitre_limit;
  // The normal of the plane, which curves of dimension 3 need. Left is as seen from its tip.
  double normal[3];
  rsp_progress_fn progress;
  void *progress_user;
} rsp_outline_options;

// The points at `distance` to the left of planar curves, or to the right if it is negative: corners are joined, and
// loops trimmed. So a positive distance shrinks an anticlockwise loop. Free the list with rsp_curves_free.
//
// The curves come head to tail, and a gap above `tolerance`, which must be finite, starts a new chain. Unless
// `both_sides` is set, closed chains may touch but not cross, and a hole runs the other way than the loop around it;
// anything else is RSP_ERR_ARGUMENT, with the place.
//
// Each result is one clamped spline, closed or open, that runs the way the input does. Results do not cross, though
// two that touch may overlap within the error. Nothing left is RSP_OK with an empty list. The report's `error` is
// proven, and `breaks` counts the corners.
rsp_status rsp_offset_outline(const struct rsp_curve *const *curves,
                              size_t count,
                              double distance,
                              double tolerance,
                              const struct rsp_outline_options *options,
                              struct rsp_curves **out,
                              struct rsp_report *report);

// =====================================================================================================================
// Exact operations on curves
// =====================================================================================================================

// Inserts `count` knots, given in any order and strictly inside the domain. Like the operations below, it gives a new
// curve of the same shape, to rounding; free that with rsp_curve_free.
rsp_status rsp_curve_insert_knots(const struct rsp_curve *curve,
                                  const double *knots,
                                  size_t count,
                                  struct rsp_curve **out);

// Raises the degree to `degree`, at most 128. The result is clamped.
rsp_status rsp_curve_elevate(const struct rsp_curve *curve, uint32_t degree, struct rsp_curve **out);

// Repeats each end of the domain `degree + 1` times, so that the curve starts and ends at control points.
rsp_status rsp_curve_clamp(const struct rsp_curve *curve, struct rsp_curve **out);

// The part from `start` to `end`, clamped, with its parameters unchanged. A cut that misses a knot by rounding leaves
// no sliver of a span.
rsp_status rsp_curve_trim(const struct rsp_curve *curve, double start, double end, struct rsp_curve **out);

// The parts before and after `t`, which must lie strictly inside the domain. They share their end point to the bit.
// As with a trim, neither has a sliver of a span.
rsp_status rsp_curve_split(const struct rsp_curve *curve,
                           double t,
                           struct rsp_curve **before,
                           struct rsp_curve **after);

// The curve run backwards, over the same domain.
rsp_status rsp_curve_reverse(const struct rsp_curve *curve, struct rsp_curve **out);

// Stretches the domain to run from `start` to `end`.
rsp_status rsp_curve_with_domain(const struct rsp_curve *curve, double start, double end, struct rsp_curve **out);

// The Bezier pieces, as one clamped curve with every inner knot repeated `degree` times. Piece i has the control
// points `i * degree` to `(i + 1) * degree`, and runs from `knots[(i + 1) * degree]` to `knots[(i + 2) * degree]`.
rsp_status rsp_curve_to_bezier(const struct rsp_curve *curve, struct rsp_curve **out);

// The curve at the values of `map`, which has dimension 1 and stays in the curve's domain. The result has the map's
// domain, and the product of the two degrees, at most 128.
rsp_status rsp_curve_compose(const struct rsp_curve *curve, const struct rsp_curve *map, struct rsp_curve **out);

// =====================================================================================================================
// Exact operations on surfaces
// =====================================================================================================================

// The curve on which the parameter of `axis` is `t`: for axis 0, S(t, v) as a curve in v. Free it with rsp_curve_free.
rsp_status rsp_surface_isocurve(const struct rsp_surface *surface, uint32_t axis, double t, struct rsp_curve **out);

// The part over a range of u and one of v, clamped, with its parameters unchanged. A cut that misses a knot by rounding
// leaves no sliver of a span. Like the operations below, it gives a new surface of the same shape, to rounding; free
// that with rsp_surface_free.
rsp_status rsp_surface_trim(const struct rsp_surface *surface,
                            double start_u,
                            double end_u,
                            double start_v,
                            double end_v,
                            struct rsp_surface **out);

// Inserts `count` knots along an axis, given in any order and strictly inside the domain.
rsp_status rsp_surface_insert_knots(const struct rsp_surface *surface,
                                    uint32_t axis,
                                    const double *knots,
                                    size_t count,
                                    struct rsp_surface **out);

// Raises the degrees to these, at most 25. The result is clamped, so its own degrees only clamp a surface.
rsp_status rsp_surface_elevate(const struct rsp_surface *surface,
                               uint32_t degree_u,
                               uint32_t degree_v,
                               struct rsp_surface **out);

// The surface with one parameter run backwards, over the same domain. Its normal turns over.
rsp_status rsp_surface_reverse(const struct rsp_surface *surface, uint32_t axis, struct rsp_surface **out);

// The surface with u and v exchanged. Its normal turns over.
rsp_status rsp_surface_swap_axes(const struct rsp_surface *surface, struct rsp_surface **out);

// =====================================================================================================================
// Measures of curves
// =====================================================================================================================

// Proves that the largest distance between points of equal parameter lies from `*lower` to `*upper`, at most
// `accuracy` apart. Both curves must have the same dimension and domain. `parameter`, which may be NULL, receives a
// place where the distance is about that large.
//
// Here and below, bounds include rounding, and an accuracy that rounding does not allow is RSP_ERR_TOLERANCE.
rsp_status rsp_curve_distance(const struct rsp_curve *curve,
                              const struct rsp_curve *other,
                              double accuracy,
                              double *lower,
                              double *upper,
                              double *parameter);

// Proves that the speed from `start` to `end` stays from `*lower` to `*upper`, each within `accuracy` of its extreme.
rsp_status rsp_curve_speed(const struct rsp_curve *curve,
                           double start,
                           double end,
                           double accuracy,
                           double *lower,
                           double *upper);

// Proves that the length from `start` to `end` lies from `*lower` to `*upper`, at most `accuracy` apart.
rsp_status rsp_curve_length(const struct rsp_curve *curve,
                            double start,
                            double end,
                            double accuracy,
                            double *lower,
                            double *upper);

// The parameter closest to `point`, which has `dim` coordinates, on the whole curve. `distance` may be NULL.
rsp_status rsp_curve_closest(const struct rsp_curve *curve, const double *point, double *parameter, double *distance);

// As rsp_curve_closest, among the parameters from `start` to `end`.
rsp_status rsp_curve_closest_within(const struct rsp_curve *curve,
                                    const double *point,
                                    double start,
                                    double end,
                                    double *parameter,
                                    double *distance);

// How smooth the curve really is at the knot `t`; at either end of the domain, across the seam from end to start.
// `*parametric` is the highest derivative that is continuous, `*geometric` the highest that would be after a change
// of parameter: 1 for the tangent, 2 for the curvature. Both are at most the degree and 25, and -1 for an open seam.
// Derivatives count as equal when they differ by no more than the share `relative` of their size, or by rounding.
rsp_status rsp_curve_continuity(const struct rsp_curve *curve,
                                double t,
                                double relative,
                                int32_t *parametric,
                                int32_t *geometric);

// The parameter that lies `length` along the curve from the parameter `start`, or before it if `length` is negative.
// The true length up to it is proven within `accuracy` of that.
rsp_status rsp_curve_parameter_at_length(const struct rsp_curve *curve,
                                         double start,
                                         double length,
                                         double accuracy,
                                         double *parameter);

// Writes `count` parameters, two or more, that are equally spaced along the curve to within the length `accuracy`,
// from its start to its end. `points`, which may be NULL, receives the `count * dim` coordinates there.
rsp_status rsp_curve_divide(const struct rsp_curve *curve,
                            size_t count,
                            double accuracy,
                            double *parameters,
                            double *points);

// Proves that the Frechet distance lies from `*lower` to `*upper`, at most `accuracy` apart. That is the shortest
// leash on which two walkers can run along the curves from start to end without either going back.
rsp_status rsp_curve_frechet_distance(const struct rsp_curve *curve,
                                      const struct rsp_curve *other,
                                      double accuracy,
                                      double *lower,
                                      double *upper);

// =====================================================================================================================
// Intersections of planar curves
// =====================================================================================================================

// The curves meet in one point, at an angle.
#define RSP_INTERSECTION_TRANSVERSAL 1
// They meet in one point, with parallel tangents.
#define RSP_INTERSECTION_TANGENT 2
// They share a stretch.
#define RSP_INTERSECTION_OVERLAP 3

// A list of intersections.
typedef struct rsp_intersections rsp_intersections;

// A place where two curves meet, or one meets itself. Set `struct_size`.
typedef struct rsp_intersection {
  uint32_t struct_size;
  // One of the RSP_INTERSECTION_ values.
  int32_t kind;
  // 1 if the first curve comes from one side of the second and leaves on the other. 0 where it turns back, or where
  // either ends.
  uint32_t crosses;
  // Always 0.
  uint32_t reserved;
  // The first curve's parameters at the start and the end, rising. They differ only in an overlap.
  double first[2];
  // The second's at the same two places. They fall if it runs the other way.
  double second[2];
  // The first curve's point at the start. In dimension 2, its third coordinate is 0.
  double point[3];
} rsp_intersection;

// Finds where two curves come within `tolerance` of each other, in their order along the first. Each stretch on which
// they stay that close is one intersection. Both have dimension 2, or have dimension 3 and control points within a
// quarter of the tolerance from one plane. Free the list with rsp_intersections_free.
rsp_status rsp_curve_intersect(const struct rsp_curve *first,
                               const struct rsp_curve *second,
                               double tolerance,
                               struct rsp_intersections **out);

// As rsp_curve_intersect, of a curve with itself; `first` comes before `second`. The seam of a closed curve is no
// intersection, and neither is a loop that is thinner than the tolerance.
rsp_status rsp_curve_self_intersections(const struct rsp_curve *curve,
                                        double tolerance,
                                        struct rsp_intersections **out);

// The number of intersections; 0 for NULL.
size_t rsp_intersections_count(const struct rsp_intersections *intersections);

// Reads one intersection.
rsp_status rsp_intersections_get(const struct rsp_intersections *intersections,
                                 size_t index,
                                 struct rsp_intersection *out);

// Frees the list.
void rsp_intersections_free(struct rsp_intersections *intersections);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* RESPLINE_H */
