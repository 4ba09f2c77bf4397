// Every kind of source, with what it should give.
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

// The net with its first row for its last too, on knots that are clamped in u.
inline Surface closed_in_u(const Surface &surface) {
    Doubles net = surface.points(), weights = surface.weights(), u = surface.knots(0);
    size_t columns = surface.count(1), row = columns * surface.dim();
    std::copy_n(net.begin(), row, net.end() - row);
    if (!weights.empty()) std::copy_n(weights.begin(), columns, weights.end() - columns);
    for (double &knot : u) knot = std::clamp(knot, 0.0, 1.0);
    return Surface(surface.dim(), {surface.degree(0), surface.degree(1)}, net, u, surface.knots(1), weights);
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
        bool goes_round = in.rarely(4);
        if (goes_round) surface = closed_in_u(surface);
        Curve inside = in.curve(2, 0.5, 0.5);
        Doubles net = inside.points();
        for (size_t i = 0; goes_round && i < net.size(); i += 2) net[i] = 5 * net[i] - 2;
        Curve uv(2, inside.degree(), net, inside.knots(), inside.weights());
        auto truth = [=](double t) {
            Vec place = at(uv, t);
            return at(surface, goes_round ? place[0] - std::floor(place[0]) : place[0], place[1]);
        };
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
