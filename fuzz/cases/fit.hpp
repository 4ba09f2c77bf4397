// Every source, through every kind of fit.
#pragma once
#include "curves.hpp"
#include "direction.hpp"

// A source, what it should give, and whether that is known exactly or only to the rounding of doubles.
struct Subject {
    Source source;
    Interval domain;
    std::function<Vec(double)> truth;
    Doubles places;
    bool exact;
    // What its plain fits are counted as.
    const char *fit_name;
    // With its velocity, if that is known and doubles can follow it.
    std::optional<Path> path;
};

// Waves, perhaps with one break or with noise. It may fail, or give NaN, at any call.
inline Subject callback_subject(Input &in) {
    enum { CORNER, BEND, JUMP, ROOT, NOISE };
    Interval domain = in.interval();
    uint32_t flaw = in.below(10), fails_at = in.rarely(12) ? 1 + 8 * in.below(256) : 0;
    double place = in.unit(), height = std::pow(10.0, -(flaw == JUMP || flaw == NOISE ? 10 : 3) * in.unit());
    double rate[] = {in.rarely(4) ? 2 * M_PI : 20 * in.unit(), in.rarely(4) ? 4 * M_PI : 9 * in.unit()};
    show("callback", {domain.start, domain.end, 1.0 * flaw, place, height, rate[0], rate[1], in.size, in.shift});
    auto position = [=, size = in.size, shift = in.shift](double t) {
        double x = (t - domain.start) / (domain.end - domain.start), past = x - place;
        double flaws[] = {std::abs(past), past * std::abs(past), 1.0 * (past > 0), std::sqrt(std::abs(past)),
                          std::sin(1e9 * x)};
        double y = std::sin(rate[1] * x) + (flaw <= NOISE ? height * flaws[flaw] : 0);
        return std::array{shift + size * std::cos(rate[0] * x), shift + size * y};
    };
    auto callback = [=, calls = 0u](double t) mutable {
        if (!(domain.start <= t && t <= domain.end)) broken("calls stay in the domain");
        if (++calls != fails_at) return position(t);
        return flaw % 2 ? throw Error(RSP_ERR_CALLBACK, "failed") : std::array<double, 2>{NAN, INFINITY};
    };
    SourceOptions options;
    if (in.rarely(4)) options.breaks = {in.spoiled(domain.start + place * (domain.end - domain.start))};
    if (in.rarely(8)) options.feature_size = in.spoiled((domain.end - domain.start) * (0.002 + 0.01 * in.unit()));
    show("breaks", options.breaks);
    auto truth = [=](double t) { return Vec{{position(t)[0], position(t)[1]}}; };
    auto with_slope = [=, size = in.size](Real t) {
        Real width = domain.end - domain.start, x = (t - domain.start) / width, past = x - place;
        Real rise = flaw == CORNER ? std::copysign(1.0L, past) : flaw == BEND ? 2 * std::abs(past) : 0;
        Vec slope{{-rate[0] * std::sin(rate[0] * x), rate[1] * std::cos(rate[1] * x) + height * rise}};
        return Jet{truth(t), slope * (size / width)};
    };
    std::optional<Path> path;
    if (in.shift == 0 && (flaw < JUMP || flaw > NOISE))
        path = {with_slope, {domain.start, domain.start + place * (domain.end - domain.start), domain.end}};
    return {Source(callback, domain, options), domain, truth, {}, false, "callback fit", path};
}

inline Subject subject(Input &in) {
    uint32_t kind = in.below(8);
    if (kind < 3) return callback_subject(in);
    if (kind < 6) {
        Curve curve = in.curve(1 + in.below(4));
        auto path = is_tame(curve) ? std::optional(path_of(curve)) : std::nullopt;
        auto truth = [=](double t) { return at(curve, t); };
        return {curve, curve.domain(), truth, samples(curve), true, "conversion", path};
    }
    if (kind == 6) {
        Surface surface = in.surface(3, in.rarely(2));
        Curve uv = in.curve(2, 0.5, 0.5);
        auto truth = [=](double t) { return at(surface, at(uv, t)[0], at(uv, t)[1]); };
        return {Source::on_surface(surface, uv), uv.domain(), truth, samples(uv), true, "curve on surface", {}};
    }
    Curve base = in.curve(2);
    double distance = in.spoiled(in.size * in.signed_unit() / 4);
    bool principal = in.rarely(4);
    show("offset", {distance, 1.0 * principal});
    auto truth = [=](double t) {
        Jet here = jet(base, t);
        Real speed = here.slope.norm(), step = 1e-4L * (base.domain().end - base.domain().start);
        Vec left = Vec{{-here.slope[1], here.slope[0]}} * (1 / speed);
        Real turn = left.dot(jet(base, t + 1e-3L * step).slope) / speed;
        // Where the base stops or runs straight, this formula has no answer.
        if (speed * step < 1e-9 * magnitude(base) || (principal && std::abs(turn) < 1e-9)) return Vec{{NAN}};
        return here.point + left * (principal && turn < 0 ? -distance : distance);
    };
    if (!principal && in.rarely(4)) {
        // The same curve in space, about a normal of any length.
        Doubles lifted;
        for (size_t i = 0; i < base.count(); i++)
            lifted.insert(lifted.end(), {base.points()[2 * i], base.points()[2 * i + 1], 0});
        Source space(Curve(3, base.degree(), lifted, base.knots(), base.weights()));
        return {space.offset(distance, {0, 0, std::abs(in.spoiled(2))}), base.domain(), truth, {}, false, "offset", {}};
    }
    Source source = principal ? Source(base).principal_offset(distance) : Source(base).offset(distance);
    return {source, base.domain(), truth, {}, false, "offset", {}};
}

inline std::vector<Constraint> constraints(Input &in, const Subject &of, double tolerance,
                                           std::function<void(const Curve &)> &check) {
    std::vector<Constraint> list;
    uint32_t dim = of.source.dim(), kind = in.below(7);
    double t = in.within(of.domain), step = std::min(tolerance, in.size) * in.signed_unit();
    Vec near = of.truth(std::clamp(std::isnan(t) ? 0 : t, of.domain.start, of.domain.end));
    Doubles point(near.begin(), near.begin() + dim), direction = in.points(dim, 2);
    point[0] += step, direction.resize(dim);
    double slack = 1e-7 * (in.size + in.shift + near.norm());
    show("constraint", {1.0 * kind, t, step});
    if (kind == 0)
        check = [=](const Curve &result) {
            at_most("a point constraint", std::abs(at(result, t)[0] - point[0]), slack);
        };
    if (kind == 3)
        check = [=](const Curve &result) {
            for (double s : samples(result)) at_most("a plane constraint", point[0] - slack, at(result, s)[0]);
        };
    Doubles x_axis(dim);
    x_axis[0] = 1;
    auto own = [=, wrong = in.rarely(4)](const Curve &candidate, double *gradient) {
        std::fill_n(gradient, candidate.points().size(), 0.0);
        gradient[dim] = wrong ? -1 : 1;
        return candidate.points()[dim] - point[0];
    };
    return {in.pick({Constraint::point(t, point), Constraint::tangent(t, direction)}),
            std::array{Constraint::point(t, point), Constraint::area(in.size * step), Constraint::at_most_zero(own),
                       Constraint::plane(x_axis, point[0]),
                       step < 0 ? Constraint::left_of(of.source) : Constraint::right_of(of.source),
                       Constraint::zero(own), Constraint::open_loop()}[kind]};
}

inline Curve some_fit(Input &in, const Subject &of, uint32_t kind, uint32_t degree, double tolerance) {
    std::function<void(const Curve &)> check = [](const Curve &) {};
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
    Curve result = sound(counted("batch fit", tolerance, in.size, job));
    for (double t : is_tame(state.curve) ? samples(state.curve) : Doubles{})
        at_most("a batch fit", (at(result, t) - at(state.curve, t)).norm(),
                tolerance * 1.001 + 1e-15 * magnitude(result));
}

inline void fit_case(Input &in) {
    if (in.rarely(16)) return batch_case(in);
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
        if (of.exact)
            at_most("a certified error", error, result.report().error + 1e-18 * magnitude(result));
        else if (!std::isnan(wanted[0]))
            at_most("an estimated error", error, tolerance * 1.001 + 1e-15 * magnitude(result));
    }
}
