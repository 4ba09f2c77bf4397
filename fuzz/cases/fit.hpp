// Every source, through every kind of fit.
#pragma once
#include "constraints.hpp"

inline Curve some_fit(Input &in, const Subject &of, uint32_t kind, uint32_t degree, double tolerance) {
    Check check = [](const Curve &) {};
    auto held = [&] {
        auto list = in.rarely(8) && degree < 8 ? constraints(in, of, tolerance, check) : std::vector<Constraint>{};
        if (!list.empty() && !in.rarely(3)) list.erase(list.begin());
        return list;
    };
    uint32_t count = in.rarely(8) ? in.below(40) : 0, calls = in.rarely(16) ? 1 + 8 * in.below(256) : 100000;
    show("kind, count, calls", {1.0 * kind, 1.0 * count, 1.0 * calls});
    auto run = [&](const char *name, auto job) { return counted(name, tolerance, in.size, job); };
    Promise promise{tolerance, kind == 0 ? 0 : some_angle(in, degree), count == 0 && calls == 100000, false};
    Curve result;
    if (kind == 0) {
        auto options = in.options<PolylineOptions>();
        options.pieces = count, options.max_calls = calls,
        options.corner_angle = in.rarely(4) ? in.spoiled(3 * in.unit()) : 0;
        return run("polyline", [&](double within) { return fit_polyline(of.source, within, options); });
    } else if (kind == 1) {
        auto options = in.options<HermiteOptions>();
        options.degree = degree | 1, options.pieces = count, options.max_calls = calls;
        options.angle_tolerance = promise.angle_tolerance;
        result = run("Hermite", [&](double within) { return fit_hermite(of.source, within, options); });
    } else if (kind == 2) {
        auto options = in.options<ElementOptions>();
        options.degree = degree, options.max_degree = in.rarely(2) ? degree + in.below(5) : 0,
        options.max_calls = calls;
        options.continuity = in.below(std::min(degree, 4u)), options.max_elements = count ? count : 3000;
        for (double &weight : options.weights) weight = in.rarely(4) ? in.spoiled(in.unit()) : 0;
        if (in.rarely(6)) options.breaks = {in.within(of.domain)}, options.degrees = {degree, in.degree()};
        options.constraints = held();
        options.angle_tolerance = promise.angle_tolerance, options.free_ends = in.rarely(8);
        promise.has_default_angle &= options.constraints.empty() && !options.breaks;
        promise.keeps_ends = promise.has_default_angle && !options.free_ends;
        std::vector<Curve> elements;
        result = run("elements", [&](double within) { return fit_elements(of.source, within, options, &elements); });
        for (size_t i = 0; of.exact && i < elements.size(); i += 1 + elements.size() / 20)
            for (double t : samples(elements[i]))
                at_most("an element's error", (at(elements[i], t) - of.truth(t)).norm(),
                        result.report().error + 1e-18 * magnitude(result));
    } else {
        auto options = in.options<FitOptions>();
        options.degree = degree, options.max_calls = calls, options.effort = in.below(3),
        options.periodic = in.rarely(8);
        in.rarely(2) ? options.control_points = count : options.max_control_points = count ? count : 20000;
        options.end_derivatives = in.rarely(6) ? in.below(4) : 0,
        options.max_multiplicity = in.rarely(8) ? in.below(3) : 0;
        uint32_t order = 1 + in.below(3);
        double rate = in.size / std::pow((of.domain.end - of.domain.start) / 10, order);
        if (in.rarely(6))
            options.derivative_tolerance[order - 1] = in.tolerance(degree > order ? (degree - order) / 2 : 0, rate);
        if (in.rarely(32)) options.derivative_weight[order - 1] = in.spoiled(in.unit());
        if (in.rarely(10)) options.knots = in.knots(degree, 12, of.domain);
        options.constraints = held();
        options.angle_tolerance = promise.angle_tolerance, options.free_ends = in.rarely(8);
        promise.has_default_angle &= options.constraints.empty() && options.knots.empty();
        promise.keeps_ends = promise.has_default_angle && !options.free_ends && !options.periodic;
        show("options",
             {1.0 * options.periodic, 1.0 * options.end_derivatives, 1.0 * options.max_multiplicity, 1.0 * order});
        result = run(options.constraints.empty() ? of.fit_name : "constrained fit",
                     [&](double within) { return fit(of.source, within, options); });
    }
    check(result);
    if (!of.path) return result;
    check_direction(result, *of.path, promise, 0, [](double t) { return t; });
    for (bool at_end : {false, true})
        if (promise.keeps_ends && std::isfinite(tolerance))
            check_end(result, at_end, *of.path, at_end, of.exact ? 2e-6 : 0.02);
    return result;
}

// A batch callback that evaluates a curve, and may leave its last point unwritten.
inline void batch_case(Input &in) {
    struct State {
        Curve curve;
        uint32_t calls_left;
    } state{in.curve(1 + in.below(4)), in.below(64)};
    auto batch = [](void *user, const double *t, size_t count, uint32_t order, double *out) {
        auto &[curve, calls_left] = *static_cast<State *>(user);
        return rsp_curve_eval_many(curve.get(), t, count - (calls_left-- == 0), order, RSP_SIDE_LEFT, out);
    };
    Interval domain = state.curve.domain();
    auto known = RSP_INIT(rsp_source_options);
    Doubles breaks = state.curve.knots();
    breaks.erase(std::unique(breaks.begin(), breaks.end()), breaks.end());
    breaks.erase(
        std::remove_if(breaks.begin(), breaks.end(), [&](double t) { return t <= domain.start || t >= domain.end; }),
        breaks.end());
    known.max_order = in.below(4), known.break_count = breaks.size(), known.breaks = detail::or_null(breaks);
    double tolerance = in.tolerance(3, in.size);
    rsp_source *source = nullptr;
    detail::check(rsp_source_new_batch(state.curve.dim(), domain.start, domain.end, batch, &state, &known, &source));
    std::shared_ptr<rsp_source> owner(source, rsp_source_free);
    auto job = [&](double within) { return detail::run<Curve>(rsp_fit, source, within, nullptr); };
    // A span of a few thousand doubles is a staircase, and whether that passes for noise depends on the tolerance.
    bool is_staircase = has_span_under(4096 * DBL_EPSILON, state.curve);
    Curve result = sound(is_staircase ? job(tolerance) : counted("batch fit", tolerance, in.size, job));
    for (double t : is_tame(state.curve) ? samples(state.curve) : Doubles{})
        at_most("a batch fit", (at(result, t) - at(state.curve, t)).norm(),
                tolerance * 1.001 + 1e-15 * magnitude(result));
}

inline void fit_case(Input &in) {
    if (in.rarely(16)) return batch_case(in);
    if (in.rarely(8)) return constrained_case(in);
    Subject of = subject(in);
    uint32_t kind = in.below(8), degree = kind == 0 ? 1 : in.degree();
    double tolerance = in.tolerance(degree, in.size);
    Curve result = sound(some_fit(in, of, kind, degree, tolerance));
    at_most("the reported error", result.report().error, tolerance);
    if (of.exact && !result.report().certified) broken("a proof for NURBS input");

    Doubles places = samples(result);
    places.insert(places.end(), of.places.begin(), of.places.end());
    View knots = result.knots();
    for (double t : places) {
        Vec wanted = of.truth(t);
        size_t span = std::upper_bound(knots.begin() + 1, knots.end() - 2, t) - knots.begin() - 1;
        Real error = kind == 0 ? to_segment(wanted, at(result, knots[span]), at(result, knots[span + 1]))
                               : (at(result, t) - wanted).norm();
        if (error > tolerance) show("at", {t});
        // The oracle's own long doubles round at each level of de Boor's triangle.
        Real own_rounding = 1e-18 * std::max(1.0, degree / 2.0) * magnitude(result);
        if (of.exact)
            at_most("a certified error", error, result.report().error + own_rounding);
        else if (!std::isnan(wanted[0]) && result.report().certified)
            at_most("the certified error of an offset", error, result.report().error + 1e-15 * magnitude(result));
        else if (!std::isnan(wanted[0]))
            at_most("an estimated error", error, tolerance * 1.001 + 1e-15 * magnitude(result));
    }
}
