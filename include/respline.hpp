// respline for C++17: owning handles and exceptions over respline.h, which describes each call and option.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Handles are immutable and cheap to copy. A failure throws respline::Error. What a callback throws is carried across
// the library and thrown again to the caller, so a progress callback cancels by throwing.
#ifndef RESPLINE_HPP
#define RESPLINE_HPP

// MSVC tells its standard in _MSVC_LANG, and keeps __cplusplus at 1997.
#if !defined(__cplusplus) || (__cplusplus < 201703L && (!defined(_MSVC_LANG) || _MSVC_LANG < 201703L))
#error "respline.hpp needs C++17: compile with -std=c++17 or /std:c++17, or use respline.h"
#else
// Without it the rest is left out, here and in respline_occt.hpp, so that this is the only error.
#define RESPLINE_HAS_CPP17

#include <respline.h>

#include <algorithm>
#include <any>
#include <array>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace respline {

using Report = rsp_report;
using Placement = rsp_placement;
using ArcPiece = rsp_arc;
using Intersection = rsp_intersection;

struct Interval {
    constexpr Interval(double first, double last) : start(first), end(last) {}
    double start, end;
};

// Proven bounds.
struct Bounds {
    double lower, upper;
};

struct Distance : Bounds {
    // Where the distance is about that large.
    double parameter;
};

struct Closest {
    double parameter, distance;
};

struct Continuity {
    int32_t parametric, geometric;
};

// An array that a handle lends. It keeps the handle alive.
class View {
  public:
    View(const std::shared_ptr<const void> &owner, const double *data, size_t size)
        : data_(owner, data), size_(data ? size : 0) {}
    const double *data() const { return data_.get(); }
    size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    const double *begin() const { return data(); }
    const double *end() const { return data() + size_; }
    double operator[](size_t index) const { return data()[index]; }
    operator std::vector<double>() const { return std::vector<double>(begin(), end()); }

  private:
    std::shared_ptr<const double> data_;
    size_t size_;
};

namespace detail {

inline Report unmeasured() {
    Report report = RSP_INIT(rsp_report);
    report.error = report.l2_error = report.speed_error = report.lower_bound = report.violation = -1;
    report.curvature_error = report.relative_curvature_error = report.corrected_error = report.angle_error = -1;
    for (double *three : {report.derivative_error, report.norms, report.norms_per_length}) std::fill_n(three, 3, -1.0);
    return report;
}

}  // namespace detail

class Error : public std::runtime_error {
  public:
    Error(rsp_status status, const std::string &message) : std::runtime_error(message), status_(status) {}
    // The failure of a job.
    Error(const Error &cause, const Report &report, std::any best) : Error(cause) {
        report_ = report;
        best_ = std::move(best);
    }
    rsp_status status() const noexcept { return status_; }
    // What a job had measured when it failed.
    const Report &report() const noexcept { return report_; }
    // With `keep_best`, the best Curve, Surface or std::vector<Curve> found, or else null.
    template <class Result> const Result *best() const noexcept { return std::any_cast<Result>(&best_); }

  private:
    rsp_status status_;
    Report report_ = detail::unmeasured();
    std::any best_;
};

namespace detail {

// What a callback threw, until the library has returned. Callbacks run on the calling thread.
inline std::exception_ptr &pending() {
    static thread_local std::exception_ptr thrown;
    return thrown;
}

template <class Body> int32_t trampoline(Body &&body) noexcept {
    try {
        body();
        return 0;
    } catch (...) {
        pending() = std::current_exception();
        return 1;
    }
}

inline void check(rsp_status status) {
    if (status != RSP_OK) throw Error(status, rsp_last_error());
}

inline void require(bool holds, const char *message) {
    if (!holds) throw Error(RSP_ERR_ARGUMENT, message);
}

template <class T> const T *or_null(const std::vector<T> &values) { return values.empty() ? nullptr : values.data(); }
template <class T> void destroy(void *user) noexcept { delete static_cast<T *>(user); }

// One list for u and one for v, as the pointers and counts of a C struct.
inline void lend(const std::array<std::vector<double>, 2> &lists, const double **pointers, uint64_t *counts) {
    for (size_t axis = 0; axis < 2; axis++) pointers[axis] = or_null(lists[axis]), counts[axis] = lists[axis].size();
}

// The handle that a call writes to its last argument.
template <class C, class Function, class... Arguments>
std::shared_ptr<const C> owned(void (*release)(C *), Function function, Arguments... arguments) {
    C *handle = nullptr;
    check(function(arguments..., &handle));
    return std::shared_ptr<C>(handle, release);
}

template <class C> struct Sized : C {
    Sized() : C{} { this->struct_size = sizeof(C); }
};

template <class C> struct JobOptions : Sized<C> {
    // Is told a rough fraction of the work done.
    std::function<void(double)> progress;

    // The C struct, which points into this one.
    C plain() const {
        C options = *this;
        if (!progress) return options;
        options.progress_user = const_cast<JobOptions *>(this);
        options.progress = [](void *user, double fraction) noexcept {
            return trampoline([&] { static_cast<const JobOptions *>(user)->progress(fraction); });
        };
        return options;
    }
};

template <class C, void (*Free)(C *)> class Owner {
  public:
    // Null, if nothing has been assigned. The library refuses that with an Error.
    const C *get() const noexcept { return handle_.get(); }
    explicit operator bool() const noexcept { return handle_ != nullptr; }

  protected:
    void own(C *handle) {
        if (handle) handle_ = std::shared_ptr<C>(handle, Free);
    }
    template <class Function, class... Arguments> void make(Function function, Arguments... arguments) {
        handle_ = detail::owned(Free, function, arguments...);
    }
    std::shared_ptr<const C> handle_;
};

struct Job;

template <class Self, class C, void (*Free)(C *)> class Nurbs : public Owner<C, Free> {
  public:
    // Takes over a handle from the C interface.
    static Self adopt(C *handle) {
        Self result;
        result.own(handle);
        return result;
    }
    // What the job that made it measured; a figure that nothing measured is -1.
    const Report &report() const noexcept { return report_; }

  protected:
    template <class Function, class... Arguments> Self derived(Function function, Arguments... arguments) const {
        Self result;
        result.make(function, this->get(), arguments...);
        return result;
    }

  private:
    friend Job;
    using Raw = C;
    Report report_ = detail::unmeasured();
};

struct Job {
    // `call` is given the places for the result and the report.
    template <class Result, class Call> static Result run(Call &&call) {
        typename Result::Raw *handle = nullptr;
        Sized<Report> report;
        pending() = nullptr;
        rsp_status status = call(&handle, &report);
        Result result = Result::adopt(handle);
        result.report_ = report;
        if (auto thrown = std::exchange(pending(), nullptr)) std::rethrow_exception(thrown);
        if (status != RSP_OK) throw Error(Error(status, rsp_last_error()), report, result ? result : std::any());
        return result;
    }

    // The same for a job that gives a list. Each curve carries the report.
    template <class Result, class Call> static std::vector<Result> run_for_list(Call &&call) {
        rsp_curves *handle = nullptr;
        Sized<Report> report;
        pending() = nullptr;
        rsp_status status = call(&handle, &report);
        std::unique_ptr<rsp_curves, void (*)(rsp_curves *)> list(handle, rsp_curves_free);
        if (auto thrown = std::exchange(pending(), nullptr)) std::rethrow_exception(thrown);
        Error cause(status, status == RSP_OK ? "" : rsp_last_error());
        std::vector<Result> results;
        for (size_t i = 0; i < rsp_curves_count(handle); i++) {
            results.push_back(Result::copy_of(rsp_curves_get(handle, i)));
            results.back().report_ = report;
        }
        if (status != RSP_OK) throw Error(cause, report, handle ? results : std::any());
        return results;
    }
};

template <class Function> auto evaluate(Function &function, double t, uint32_t order) {
    if constexpr (std::is_invocable_v<Function &, double>) return static_cast<void>(order), function(t);
    else return function(t, order);
}

template <class Value> auto coordinates(const Value &value) {
    if constexpr (std::is_arithmetic_v<Value>) return std::array{static_cast<double>(value)};
    else return value;
}

}  // namespace detail

class Curve : public detail::Nurbs<Curve, rsp_curve, rsp_curve_free> {
  public:
    Curve() = default;
    // `points` holds `dim` coordinates for each control point in turn.
    Curve(uint32_t dim, uint32_t degree, const std::vector<double> &points, const std::vector<double> &knots,
          const std::vector<double> &weights = {}) {
        detail::require(dim > 0 && points.size() % dim == 0, "points must hold dim values for each control point");
        size_t count = points.size() / dim;
        detail::require(weights.empty() || weights.size() == count, "weights must hold one value for each point");
        make(rsp_curve_new, dim, degree, count, points.data(), detail::or_null(weights), knots.data(), knots.size());
    }
    // From another kernel's layout.
    explicit Curve(const rsp_arrays &arrays) { make(rsp_curve_import, &arrays); }
    std::shared_ptr<const rsp_arrays> to_arrays(uint32_t layout) const { return export_of(get(), layout); }
    // Copies a curve that is only lent.
    static Curve copy_of(const rsp_curve *lent) { return Curve(*export_of(lent, 0)); }

    uint32_t dim() const { return rsp_curve_dim(get()); }
    uint32_t degree() const { return rsp_curve_degree(get()); }
    size_t count() const { return rsp_curve_count(get()); }
    View points() const { return {handle_, rsp_curve_points(get()), count() * dim()}; }
    // Empty when the curve has none.
    View weights() const { return {handle_, rsp_curve_weights(get()), count()}; }
    View knots() const { return {handle_, rsp_curve_knots(get()), count() + degree() + 1}; }
    Interval domain() const {
        Interval result(0, 0);
        detail::check(rsp_curve_domain(get(), &result.start, &result.end));
        return result;
    }

    // The point, or its derivative of that order. Coordinates past `dim` are zero.
    std::array<double, 4> operator()(double t, uint32_t order = 0, int32_t side = RSP_SIDE_RIGHT) const {
        std::array<double, 4> point{};
        if (order == 0) return detail::check(rsp_curve_eval_many(get(), &t, 1, 0, side, point.data())), point;
        std::vector<double> jet = eval_many({t}, order, side);
        std::copy(jet.end() - dim(), jet.end(), point.begin());
        return point;
    }
    // For each parameter in turn, the point and derivatives 1 to `order`.
    std::vector<double> eval_many(const std::vector<double> &t, uint32_t order = 0,
                                  int32_t side = RSP_SIDE_RIGHT) const {
        detail::check(rsp_curve_eval_many(get(), nullptr, 0, order, side, nullptr));  // before `order` sizes anything
        std::vector<double> out(t.size() * (order + 1) * dim());
        detail::check(rsp_curve_eval_many(get(), t.data(), t.size(), order, side, out.data()));
        return out;
    }

    // The lines and arcs of a result of fit_arcs, or of any other curve of degree 2 with every knot doubled.
    std::vector<ArcPiece> arcs() const {
        std::vector<ArcPiece> pieces(std::max<size_t>(count() / 2, 1), detail::Sized<ArcPiece>());
        for (size_t i = 0; i < pieces.size(); i++) detail::check(rsp_curve_arc(get(), i, &pieces[i]));
        return pieces;
    }

    Curve insert_knots(const std::vector<double> &values) const {
        return derived(rsp_curve_insert_knots, values.data(), values.size());
    }
    Curve elevate(uint32_t to_degree) const { return derived(rsp_curve_elevate, to_degree); }
    Curve clamp() const { return derived(rsp_curve_clamp); }
    Curve trim(double start, double end) const { return derived(rsp_curve_trim, start, end); }
    Curve reverse() const { return derived(rsp_curve_reverse); }
    Curve with_domain(double start, double end) const { return derived(rsp_curve_with_domain, start, end); }
    Curve to_bezier() const { return derived(rsp_curve_to_bezier); }
    Curve compose(const Curve &map) const { return derived(rsp_curve_compose, map.get()); }
    std::pair<Curve, Curve> split(double t) const {
        rsp_curve *before = nullptr;
        Curve after = derived(rsp_curve_split, t, &before);
        return {adopt(before), after};
    }

    Distance distance(const Curve &other, double accuracy) const {
        Distance found{};
        detail::check(rsp_curve_distance(get(), other.get(), accuracy, &found.lower, &found.upper, &found.parameter));
        return found;
    }
    Bounds frechet_distance(const Curve &other, double accuracy) const {
        return two<Bounds, double>(rsp_curve_frechet_distance, other.get(), accuracy);
    }
    Bounds speed(double accuracy) const { return speed(accuracy, domain()); }
    Bounds speed(double accuracy, Interval range) const {
        return two<Bounds, double>(rsp_curve_speed, range.start, range.end, accuracy);
    }
    Bounds length(double accuracy) const { return length(accuracy, domain()); }
    Bounds length(double accuracy, Interval range) const {
        return two<Bounds, double>(rsp_curve_length, range.start, range.end, accuracy);
    }
    Closest closest(const std::vector<double> &point) const { return closest(point, domain()); }
    Closest closest(const std::vector<double> &point, Interval range) const {
        detail::require(point.size() == dim(), "point must have the curve's dimension");
        return two<Closest, double>(rsp_curve_closest_within, point.data(), range.start, range.end);
    }
    std::vector<Intersection> intersect(const Curve &other, double tolerance) const {
        return intersections(rsp_curve_intersect, other.get(), tolerance);
    }
    std::vector<Intersection> self_intersections(double tolerance) const {
        return intersections(rsp_curve_self_intersections, tolerance);
    }
    Continuity continuity(double t, double relative) const {
        return two<Continuity, int32_t>(rsp_curve_continuity, t, relative);
    }
    double parameter_at_length(double start, double along, double accuracy) const {
        double t = 0;
        detail::check(rsp_curve_parameter_at_length(get(), start, along, accuracy, &t));
        return t;
    }
    // Parameters that are equally spaced along the curve.
    std::vector<double> divide(size_t parameters, double accuracy) const {
        std::vector<double> t(parameters);
        detail::check(rsp_curve_divide(get(), t.size(), accuracy, t.data(), nullptr));
        return t;
    }

  private:
    static std::shared_ptr<const rsp_arrays> export_of(const rsp_curve *curve, uint32_t layout) {
        return detail::owned(rsp_arrays_free, rsp_curve_export, curve, layout);
    }
    template <class Function, class... Arguments>
    std::vector<Intersection> intersections(Function function, Arguments... arguments) const {
        auto list = detail::owned(rsp_intersections_free, function, get(), arguments...);
        std::vector<Intersection> found(rsp_intersections_count(list.get()), detail::Sized<Intersection>());
        for (size_t i = 0; i < found.size(); i++) detail::check(rsp_intersections_get(list.get(), i, &found[i]));
        return found;
    }
    template <class Pair, class Value, class Function, class... Arguments>
    Pair two(Function function, Arguments... arguments) const {
        Value first{}, second{};
        detail::check(function(get(), arguments..., &first, &second));
        return {first, second};
    }
};

// Axis 0 is u, and axis 1 is v.
class Surface : public detail::Nurbs<Surface, rsp_surface, rsp_surface_free> {
  public:
    Surface() = default;
    // `points` runs with v fastest. The counts follow from the degrees and knots.
    Surface(uint32_t dim, std::array<uint32_t, 2> degree, const std::vector<double> &points,
            const std::vector<double> &knots_u, const std::vector<double> &knots_v,
            const std::vector<double> &weights = {}) {
        detail::require(knots_u.size() > degree[0] && knots_v.size() > degree[1], "too few knots for the degrees");
        size_t rows = knots_u.size() - degree[0] - 1, columns = knots_v.size() - degree[1] - 1;
        detail::require(points.size() == rows * columns * dim, "points does not have the size that the knots ask for");
        detail::require(weights.empty() || weights.size() == rows * columns, "weights must hold one for each point");
        make(rsp_surface_new, dim, degree[0], degree[1], rows, columns, points.data(), detail::or_null(weights),
             knots_u.data(), knots_u.size(), knots_v.data(), knots_v.size());
    }
    // From another kernel's layout.
    explicit Surface(const rsp_arrays &arrays) { make(rsp_surface_import, &arrays); }
    std::shared_ptr<const rsp_arrays> to_arrays(uint32_t layout) const {
        return detail::owned(rsp_arrays_free, rsp_surface_export, get(), layout);
    }

    uint32_t dim() const { return rsp_surface_dim(get()); }
    uint32_t degree(uint32_t axis) const { return rsp_surface_degree(get(), axis); }
    size_t count(uint32_t axis) const { return rsp_surface_count(get(), axis); }
    View points() const { return {handle_, rsp_surface_points(get()), count(0) * count(1) * dim()}; }
    View weights() const { return {handle_, rsp_surface_weights(get()), count(0) * count(1)}; }
    View knots(uint32_t axis) const {
        return {handle_, rsp_surface_knots(get(), axis), count(axis) + degree(axis) + 1};
    }
    Interval domain(uint32_t axis) const {
        detail::require(count(axis) > 0, "the surface is null, or the axis is above 1");
        return {knots(axis)[degree(axis)], knots(axis)[count(axis)]};
    }

    // The point, or its partial derivative of those orders. Coordinates past `dim` are zero.
    std::array<double, 4> operator()(double u, double v, uint32_t order_u = 0, uint32_t order_v = 0) const {
        uint32_t order = (std::max)(order_u, order_v);
        detail::require(order < 256, "the order is too high");
        std::vector<double> jet((order + 1) * (order + 1) * dim());
        detail::check(rsp_surface_eval(get(), u, v, order, jet.data()));
        std::array<double, 4> point{};
        std::copy_n(&jet[(order_u * (order + 1) + order_v) * dim()], dim(), point.begin());
        return point;
    }
    // `uv` holds u and v for each place in turn. For each, the partial derivatives as rsp_surface_eval writes them.
    std::vector<double> eval_many(const std::vector<double> &uv, uint32_t order = 0) const {
        detail::require(uv.size() % 2 == 0, "uv must hold two values for each place");
        detail::check(rsp_surface_eval_many(get(), nullptr, 0, order, nullptr));  // before `order` sizes anything
        std::vector<double> out(uv.size() / 2 * (order + 1) * (order + 1) * dim());
        detail::check(rsp_surface_eval_many(get(), uv.data(), uv.size() / 2, order, out.data()));
        return out;
    }

    // The curve on which the parameter of `axis` is `t`.
    Curve isocurve(uint32_t axis, double t) const {
        rsp_curve *handle = nullptr;
        detail::check(rsp_surface_isocurve(get(), axis, t, &handle));
        return Curve::adopt(handle);
    }
    Surface trim(Interval u, Interval v) const { return derived(rsp_surface_trim, u.start, u.end, v.start, v.end); }
    Surface insert_knots(uint32_t axis, const std::vector<double> &values) const {
        return derived(rsp_surface_insert_knots, axis, values.data(), values.size());
    }
    Surface elevate(uint32_t in_u, uint32_t in_v) const { return derived(rsp_surface_elevate, in_u, in_v); }
    Surface reverse(uint32_t axis) const { return derived(rsp_surface_reverse, axis); }
    Surface swap_axes() const { return derived(rsp_surface_swap_axes); }
};

struct SurfaceSourceOptions : detail::Sized<rsp_surface_source_options> {
    std::array<std::vector<double>, 2> breaks;

  private:
    using rsp_surface_source_options::break_count, rsp_surface_source_options::destroy;
};

class SurfaceSource : public detail::Owner<rsp_surface_source, rsp_surface_source_free> {
  public:
    SurfaceSource() = default;
    SurfaceSource(const Surface &surface) : dim_(surface.dim()) {
        make(rsp_surface_source_from_surface, surface.get());
    }

    // `function(u, v)` gives a double or a std::array of 1 to 4. The source keeps a copy of the function.
    template <class Function>
    SurfaceSource(Function function, Interval in_u, Interval in_v, const SurfaceSourceOptions &options = {}) {
        rsp_surface_fn eval = [](void *user, double u, double v, double *out) noexcept {
            return detail::trampoline([&] {
                for (double value : detail::coordinates((*static_cast<Function *>(user))(u, v))) *out++ = value;
            });
        };
        dim_ = std::tuple_size_v<decltype(detail::coordinates(function(0.0, 0.0)))>;
        auto kept = std::make_unique<Function>(std::move(function));
        rsp_surface_source_options plain = options;
        detail::lend(options.breaks, plain.breaks, plain.break_count);
        plain.destroy = detail::destroy<Function>;
        rsp_surface_source *handle = nullptr;
        detail::check(rsp_surface_source_new(dim_, in_u.start, in_u.end, in_v.start, in_v.end, eval, kept.get(), &plain,
                                             &handle));
        static_cast<void>(kept.release());
        own(handle);
    }

    static SurfaceSource from_surface(const Surface &surface) { return surface; }
    SurfaceSource offset(double distance) const {
        SurfaceSource result = *this;
        result.make(rsp_surface_source_offset, get(), distance);
        return result;
    }
    uint32_t dim() const { return dim_; }

  private:
    uint32_t dim_ = 0;
};

struct SourceOptions : detail::Sized<rsp_source_options> {
    std::vector<double> breaks;

  private:
    using rsp_source_options::break_count, rsp_source_options::destroy;
};

class Source : public detail::Owner<rsp_source, rsp_source_free> {
  public:
    Source() = default;
    Source(const Curve &curve) : dim_(curve.dim()) { make(rsp_source_from_curve, curve.get()); }

    // `function(t)` gives a double or a std::array of 1 to 4. With `max_order`, `function(t, order)` gives that
    // derivative instead. The source keeps a copy of the function.
    template <class Function> Source(Function function, Interval domain, const SourceOptions &options = {}) {
        using Point = decltype(detail::coordinates(detail::evaluate(function, 0.0, 0)));
        detail::require(options.max_order == 0 || !std::is_invocable_v<Function &, double>,
                        "with max_order, the function must take the order as its second argument");
        rsp_curve_fn eval = [](void *user, double t, uint32_t order, double *out) noexcept {
            return detail::trampoline([&] {
                for (uint32_t k = 0; k <= order; k++)
                    for (double value : detail::coordinates(detail::evaluate(*static_cast<Function *>(user), t, k)))
                        *out++ = value;
            });
        };
        auto kept = std::make_unique<Function>(std::move(function));
        rsp_source_options plain = options;
        plain.breaks = detail::or_null(options.breaks);
        plain.break_count = options.breaks.size();
        plain.destroy = detail::destroy<Function>;
        dim_ = std::tuple_size_v<Point>;
        rsp_source *handle = nullptr;
        detail::check(rsp_source_new(dim_, domain.start, domain.end, eval, kept.get(), &plain, &handle));
        static_cast<void>(kept.release());
        own(handle);
    }

    static Source from_curve(const Curve &curve) { return curve; }
    static Source on_surface(const Surface &surface, const Curve &uv) {
        return made(surface.dim(), rsp_source_on_surface, surface.get(), uv.get());
    }
    static Source on_surface_source(const SurfaceSource &surface, const Curve &uv) {
        return made(surface.dim(), rsp_source_on_surface_source, surface.get(), uv.get());
    }
    Source offset(double distance) const { return made(dim_, rsp_source_offset, get(), distance, nullptr); }
    Source offset(double distance, const std::array<double, 3> &normal) const {
        return made(dim_, rsp_source_offset, get(), distance, normal.data());
    }
    Source principal_offset(double distance) const { return made(dim_, rsp_source_principal_offset, get(), distance); }
    uint32_t dim() const { return dim_; }

  private:
    template <class... Call> static Source made(uint32_t dim, Call... call) {
        Source result;
        result.make(call...);
        result.dim_ = dim;
        return result;
    }
    uint32_t dim_ = 0;
};

class Constraint {
  public:
    // Gives the value for a candidate, and writes the gradient: one double for each coordinate of its points.
    using Function = std::function<double(const Curve &candidate, double *gradient)>;
    using Range = std::optional<Interval>;

    static Constraint point(double parameter, std::vector<double> vector, uint32_t order = 0) {
        Constraint result(RSP_CONSTRAINT_POINT, parameter, 0, {}, std::move(vector));
        result.plain_.order = order;
        return result;
    }
    static Constraint tangent(double parameter, std::vector<double> vector) {
        return {RSP_CONSTRAINT_TANGENT, parameter, 0, {}, std::move(vector)};
    }
    static Constraint area(double value) { return {RSP_CONSTRAINT_AREA, 0, value}; }
    static Constraint plane(std::vector<double> vector, double value, Range range = {}) {
        return {RSP_CONSTRAINT_PLANE, 0, value, range, std::move(vector)};
    }
    static Constraint left_of(Source source, Range range = {}) {
        return {RSP_CONSTRAINT_LEFT_OF, 0, 0, range, {}, std::move(source)};
    }
    static Constraint right_of(Source source, Range range = {}) {
        return {RSP_CONSTRAINT_RIGHT_OF, 0, 0, range, {}, std::move(source)};
    }
    static Constraint zero(Function function) { return {RSP_CONSTRAINT_ZERO, 0, 0, {}, {}, {}, std::move(function)}; }
    static Constraint at_most_zero(Function function) {
        return {RSP_CONSTRAINT_AT_MOST_ZERO, 0, 0, {}, {}, {}, std::move(function)};
    }
    static Constraint open_loop() { return {RSP_CONSTRAINT_OPEN_LOOP, 0, 0}; }

    // The C struct, which points into this one.
    rsp_constraint plain(uint32_t dim) const {
        rsp_constraint result = plain_;
        detail::require(vector_.empty() || vector_.size() == dim, "a constraint's vector must have dim coordinates");
        std::copy(vector_.begin(), vector_.end(), result.vector);
        result.source = source_.get();
        if (!function_) return result;
        result.user = const_cast<Function *>(&function_);
        result.eval = [](void *user, const rsp_curve *lent, double *value, double *gradient) noexcept {
            return detail::trampoline(
                [&] { *value = (*static_cast<Function *>(user))(Curve::copy_of(lent), gradient); });
        };
        return result;
    }

  private:
    Constraint(int32_t kind, double parameter, double value, Range range = {}, std::vector<double> vector = {},
               Source source = {}, Function function = {})
        : vector_(std::move(vector)), source_(std::move(source)), function_(std::move(function)) {
        detail::require(!range || range->start != 0 || range->end != 0, "a range from 0 to 0 is empty");
        plain_.kind = kind;
        plain_.parameter = parameter;
        plain_.value = value;
        plain_.range[0] = range ? range->start : 0;
        plain_.range[1] = range ? range->end : 0;
    }
    detail::Sized<rsp_constraint> plain_;
    std::vector<double> vector_;
    Source source_;
    Function function_;
};

// Each has the fields of its C struct. Those named here take the place of a pointer and its count.
struct FitOptions : detail::JobOptions<rsp_fit_options> {
    std::vector<double> knots;
    std::vector<Constraint> constraints;

  private:
    using rsp_fit_options::knot_count;
};
struct ElementOptions : detail::JobOptions<rsp_element_options> {
    // An empty list asks for one element.
    std::optional<std::vector<double>> breaks;
    std::vector<uint32_t> degrees;
    std::vector<Constraint> constraints;

  private:
    using rsp_element_options::element_count;
};
using HermiteOptions = detail::JobOptions<rsp_hermite_options>;
using PolylineOptions = detail::JobOptions<rsp_polyline_options>;
using ShapeOptions = detail::JobOptions<rsp_shape_options>;
using ArcOptions = detail::JobOptions<rsp_arc_options>;
struct PointsOptions : detail::JobOptions<rsp_points_options> {
    std::vector<uint64_t> corners, exact;
    std::vector<double> parameters, start_tangent, end_tangent;

  private:
    using rsp_points_options::corner_count;
    using rsp_points_options::exact_count;
};
struct SurfaceFitOptions : detail::JobOptions<rsp_surface_fit_options> {
    std::array<std::vector<double>, 2> knots;

  private:
    using rsp_surface_fit_options::knot_count;
};
using MergeOptions = detail::JobOptions<rsp_merge_options>;
using ReparamOptions = detail::JobOptions<rsp_reparam_options>;
using OutlineOptions = detail::JobOptions<rsp_outline_options>;

namespace detail {

struct ConstraintSet : Owner<rsp_constraints, rsp_constraints_free> {
    ConstraintSet(uint32_t dim, const std::vector<Constraint> &constraints) {
        std::vector<rsp_constraint> items;
        for (const Constraint &constraint : constraints) items.push_back(constraint.plain(dim));
        if (!items.empty()) make(rsp_constraints_new, dim, items.data(), items.size());
    }
};

inline rsp_fit_options plain_fit(const FitOptions &options, const ConstraintSet &constraints) {
    rsp_fit_options plain = options.plain();
    plain.knots = or_null(options.knots);
    plain.knot_count = options.knots.size();
    plain.constraints = constraints.get();
    return plain;
}

template <class Result, class Function, class... Inputs> Result run(Function function, Inputs... inputs) {
    return Job::run<Result>([&](auto out, Report *report) { return function(inputs..., out, report); });
}

template <class Piece> auto handles_of(const std::vector<Piece> &pieces) {
    std::vector<decltype(pieces[0].get())> handles;
    for (const Piece &piece : pieces) handles.push_back(piece.get());
    return handles;
}

template <class Piece, class Function>
Piece merge(Function function, const std::vector<Piece> &pieces, double tolerance, const MergeOptions &options,
            std::vector<Placement> *placements) {
    auto handles = handles_of(pieces);
    rsp_merge_options plain = options.plain();
    if (placements) placements->assign(pieces.size(), {});
    if (placements) plain.placements = placements->data();
    return run<Piece>(function, handles.data(), handles.size(), tolerance, &plain);
}

template <class Function, class Options, class... Inputs>
Curve with_map(Function function, const Options &options, Curve *map, Inputs... inputs) {
    auto plain = options.plain();
    return Job::run<Curve>([&](rsp_curve **out, Report *report) {
        rsp_curve *handle = nullptr;
        rsp_status status = function(inputs..., &plain, out, map ? &handle : nullptr, report);
        if (map) *map = Curve::adopt(handle);
        return status;
    });
}

}  // namespace detail

inline Curve fit(const Source &source, double tolerance, const FitOptions &options = {}) {
    detail::ConstraintSet constraints(source.dim(), options.constraints);
    rsp_fit_options plain = detail::plain_fit(options, constraints);
    return detail::run<Curve>(rsp_fit, source.get(), tolerance, &plain);
}

template <class Function>
Curve fit(Function function, Interval domain, double tolerance, const FitOptions &options = {}) {
    return fit(Source(std::move(function), domain), tolerance, options);
}

// One curve for each source, all on one knot vector. Each carries the report.
inline std::vector<Curve> fit_together(const std::vector<Source> &sources, double tolerance,
                                       const FitOptions &options = {}) {
    auto handles = detail::handles_of(sources);
    detail::ConstraintSet constraints(sources.empty() ? 1 : sources[0].dim(), options.constraints);
    rsp_fit_options plain = detail::plain_fit(options, constraints);
    return detail::Job::run_for_list<Curve>([&](rsp_curves **out, Report *report) {
        return rsp_fit_together(handles.data(), handles.size(), tolerance, &plain, out, report);
    });
}

inline Surface fit_surface(const SurfaceSource &source, double tolerance, const SurfaceFitOptions &options = {}) {
    rsp_surface_fit_options plain = options.plain();
    detail::lend(options.knots, plain.knots, plain.knot_count);
    return detail::run<Surface>(rsp_fit_surface, source.get(), tolerance, &plain);
}

template <class Function>
Surface fit_surface(Function function, Interval u, Interval v, double tolerance,
                    const SurfaceFitOptions &options = {}) {
    return fit_surface(SurfaceSource(std::move(function), u, v), tolerance, options);
}

// `elements` receives each element at its own degree.
inline Curve fit_elements(const Source &source, double tolerance, const ElementOptions &options = {},
                          std::vector<Curve> *elements = nullptr) {
    detail::ConstraintSet constraints(source.dim(), options.constraints);
    rsp_element_options plain = options.plain();
    plain.breaks = options.breaks ? detail::or_null(*options.breaks) : nullptr;
    plain.element_count = options.breaks ? options.breaks->size() + 1 : !options.degrees.empty();
    plain.degrees = detail::or_null(options.degrees);
    plain.constraints = constraints.get();
    detail::require(!plain.degrees || options.degrees.size() == plain.element_count,
                    "degrees must have one value more than breaks");
    std::unique_ptr<rsp_elements, void (*)(rsp_elements *)> parts(nullptr, rsp_elements_free);
    Curve whole = detail::Job::run<Curve>([&](rsp_curve **out, Report *report) {
        rsp_elements *handle = nullptr;
        rsp_status status =
            rsp_fit_elements(source.get(), tolerance, &plain, out, elements ? &handle : nullptr, report);
        parts.reset(handle);
        return status;
    });
    if (elements) elements->clear();
    for (size_t i = 0; elements && i < rsp_elements_count(parts.get()); i++)
        elements->push_back(Curve::copy_of(rsp_elements_curve(parts.get(), i)));
    return whole;
}

inline Curve fit_hermite(const Source &source, double tolerance, const HermiteOptions &options = {}) {
    rsp_hermite_options plain = options.plain();
    return detail::run<Curve>(rsp_fit_hermite, source.get(), tolerance, &plain);
}

inline Curve fit_polyline(const Source &source, double tolerance, const PolylineOptions &options = {}) {
    rsp_polyline_options plain = options.plain();
    return detail::run<Curve>(rsp_fit_polyline, source.get(), tolerance, &plain);
}

// `map` receives the change of parameter from the result's to the source's.
inline Curve fit_shape(const Source &source, double tolerance, const ShapeOptions &options = {}, Curve *map = nullptr) {
    return detail::with_map(rsp_fit_shape, options, map, source.get(), tolerance);
}

// `points` holds `dim` coordinates for each point in turn. `parameters` receives the result's parameter for each.
inline Curve fit_points(uint32_t dim, const std::vector<double> &points, double tolerance,
                        const PointsOptions &options = {}, std::vector<double> *parameters = nullptr) {
    detail::require(dim > 0 && points.size() % dim == 0, "points must hold dim values for each point");
    size_t count = points.size() / dim;
    auto checked = [](const std::vector<double> &values, size_t size, const char *message) {
        detail::require(values.empty() || values.size() == size, message);
        return detail::or_null(values);
    };
    rsp_points_options plain = options.plain();
    plain.corners = detail::or_null(options.corners);
    plain.corner_count = options.corners.size();
    plain.exact = detail::or_null(options.exact);
    plain.exact_count = options.exact.size();
    plain.parameters = checked(options.parameters, count, "parameters must hold one value for each point");
    plain.start_tangent = checked(options.start_tangent, dim, "start_tangent must have dim coordinates");
    plain.end_tangent = checked(options.end_tangent, dim, "end_tangent must have dim coordinates");
    if (parameters) parameters->resize(count);
    return detail::Job::run<Curve>([&](rsp_curve **out, Report *report) {
        double *places = parameters ? parameters->data() : nullptr;
        return rsp_fit_points(dim, count, points.data(), tolerance, &plain, out, places, report);
    });
}

// Curve::arcs reads the result.
inline Curve fit_arcs(const Source &source, double tolerance, const ArcOptions &options = {}) {
    rsp_arc_options plain = options.plain();
    return detail::run<Curve>(rsp_fit_arcs, source.get(), tolerance, &plain);
}

inline Curve merge_curves(const std::vector<Curve> &curves, double tolerance, const MergeOptions &options = {},
                          std::vector<Placement> *placements = nullptr) {
    return detail::merge(rsp_merge_curves, curves, tolerance, options, placements);
}

inline Surface merge_surfaces(const std::vector<Surface> &surfaces, double tolerance, const MergeOptions &options = {},
                              std::vector<Placement> *placements = nullptr) {
    return detail::merge(rsp_merge_surfaces, surfaces, tolerance, options, placements);
}

// Here and below, `map` receives the change of parameter from the result's to the input's.
inline Curve reparam_arc_length(const Curve &curve, double tolerance, const ReparamOptions &options = {},
                                Curve *map = nullptr) {
    return detail::with_map(rsp_reparam_arc_length, options, map, curve.get(), tolerance);
}

inline Curve reparam_axis(const Curve &curve, const std::vector<double> &axis, double tolerance,
                          const ReparamOptions &options = {}, Curve *map = nullptr) {
    detail::require(axis.size() == curve.dim(), "axis must have the curve's dimension");
    return detail::with_map(rsp_reparam_axis, options, map, curve.get(), axis.data(), tolerance);
}

inline Curve reparam_match(const Curve &curve, const Curve &reference, double tolerance,
                           const ReparamOptions &options = {}, Curve *map = nullptr) {
    return detail::with_map(rsp_reparam_match, options, map, curve.get(), reference.get(), tolerance);
}

inline Curve reparam_radial(const Curve &curve, const Curve &reference, const std::array<double, 2> &centre,
                            double tolerance, const ReparamOptions &options = {}, Curve *map = nullptr) {
    return detail::with_map(rsp_reparam_radial, options, map, curve.get(), reference.get(), centre.data(), tolerance);
}

inline Curve reparam_by_map(const Curve &curve, const Source &profile, double tolerance,
                            const ReparamOptions &options = {}, Curve *map = nullptr) {
    return detail::with_map(rsp_reparam_by_map, options, map, curve.get(), profile.get(), tolerance);
}

inline Curve reparam_inverse(const Curve &function, double tolerance, const ReparamOptions &options = {}) {
    rsp_reparam_options plain = options.plain();
    return detail::run<Curve>(rsp_reparam_inverse, function.get(), tolerance, &plain);
}

// Each result carries the report. There may be none.
inline std::vector<Curve> offset_outline(const std::vector<Curve> &curves, double distance, double tolerance,
                                         const OutlineOptions &options = {}) {
    auto handles = detail::handles_of(curves);
    rsp_outline_options plain = options.plain();
    return detail::Job::run_for_list<Curve>([&](rsp_curves **out, Report *report) {
        return rsp_offset_outline(handles.data(), handles.size(), distance, tolerance, &plain, out, report);
    });
}

}  // namespace respline

#endif  // C++17
#endif
