// Every kind of reparametrization, by every method.
#pragma once
#include "curves.hpp"
#include "direction.hpp"

// The curve with its control points moved a little, and other weights.
inline Curve nearby(Input &in, const Curve &curve, double distance) {
    Doubles net = curve.points(), weights = curve.weights();
    for (size_t i = curve.dim(); i + curve.dim() < net.size(); i++) net[i] += distance * in.signed_unit();
    if (curve.count() == curve.degree() + 1) {
        weights.resize(curve.count(), 1);
        double ratio = 0.5 + in.unit();
        for (size_t i = 0; i < weights.size(); i++) weights[i] *= std::pow(ratio, i);
    }
    Interval domain = in.interval();
    return Curve(curve.dim(), curve.degree(), net, curve.knots(), weights).with_domain(domain.start, domain.end);
}

inline void reparam_case(Input &in) {
    enum { ARC_LENGTH, AXIS, MATCH, RADIAL, BY_MAP, INVERSE };
    auto options = in.options<ReparamOptions>();
    uint32_t kind = in.below(6), order = 2;
    options.method = in.rarely(3), options.max_control_points = in.rarely(16) ? in.below(40) : 20000;
    if (options.method == RSP_REPARAM_REFIT) {
        options.refit_operator = in.rarely(3) ? in.below(3) : 0,
        options.degree = in.degree() | (options.refit_operator == 1);
        options.periodic = in.rarely(16), order = options.refit_operator == 2 ? 1 : options.degree;
    }
    if (in.rarely(2)) options.map_kind = in.below(4), order = std::min(order, 1u);
    if (kind == MATCH || kind == RADIAL) options.slopes = in.below(2);
    if (kind == INVERSE) options.inverse_measure = in.below(2);
    if (kind == ARC_LENGTH && in.rarely(4)) options.speed_tolerance = in.tolerance(0, 1);
    show("kind, method, operator, degree, map", {1.0 * kind, 1.0 * options.method, 1.0 * options.refit_operator,
                                                 1.0 * options.degree, 1.0 * options.map_kind});
    Curve curve = in.curve(kind == INVERSE ? 1 : kind == RADIAL ? 2 + in.below(2) : 1 + in.below(4)), map, result;
    Interval domain = curve.domain();
    bool in_parameters = kind == INVERSE && options.inverse_measure == RSP_INVERSE_PARAMETER;
    double scale = kind == RADIAL ? 1 : in_parameters ? domain.end - domain.start : in.size;
    double tolerance = in.tolerance(order, scale);
    if (options.method == RSP_REPARAM_REFIT && curve.dim() > 1)
        options.angle_tolerance = some_angle(in, order), options.free_ends = in.rarely(8);
    auto run = [&](std::string name, auto job) {
        name += options.method == RSP_REPARAM_REFIT ? ", refit" : ", exact shape";
        return counted(name.c_str(), tolerance, scale, job);
    };
    Curve *map_out = in.rarely(2) ? &map : nullptr;
    auto x = [&](Real t) { return at(curve, t)[0]; };
    auto check = [&](const char *promise, auto error) {
        at_most("the reported error", sound(result).report().error, tolerance);
        double rounding =
            1e-17 * (kind == RADIAL ? 100 * (1 + in.shift / in.size) : magnitude(curve) + magnitude(result));
        for (double s : samples(result))
            at_most(promise, error(s), (result.report().certified ? result.report().error : tolerance) + rounding);
    };

    // The input under the map that is handed out is held to the tolerance too, however narrow its spans.
    auto check_map = [&](auto error) {
        for (double s : map ? samples(map) : Doubles{}) {
            Real t = at(map, s)[0], width = Real(domain.end) - domain.start;
            if (kind == RADIAL) t -= t > domain.end + 4 * LDBL_EPSILON * curve.degree() * std::abs(t) ? width : 0;
            // Rounding the parameter to a long double moves the point this far.
            Jet there = jet(curve, std::clamp<Real>(t, domain.start, domain.end));
            Real blur = 8 * curve.degree() * LDBL_EPSILON * (std::abs(t) * there.slope.norm() + magnitude(curve));
            at_most("the input under the map", error(s, there.point),
                    tolerance + (kind == RADIAL ? 100 / in.size : 1) * blur);
        }
        successes["returned map"] += bool(map);
    };

    if (kind == ARC_LENGTH) {
        auto job = [&](double within) { return reparam_arc_length(curve, within, options, map_out); };
        result = sound(run("arc length", job));
        double total = result.domain().end, slack = 1e-6 * total + 1e-13 * magnitude(curve);
        Doubles t = is_tame(curve) ? samples(curve) : Doubles{};
        auto s = t.empty() ? std::vector<Real>{} : lengths(curve, 1e-4 * slack);
        for (size_t i = 0; i < t.size(); i++)
            at_most("arc length", (at(result, std::min<Real>(s[i], total)) - at(curve, t[i])).norm(),
                    tolerance + slack);
        // Both are within the tolerance of the ideal curve.
        check_map([&](double s, Vec point) { return (point - at(result, s)).norm() / 2; });
    } else if (kind == AXIS) {
        Doubles axis(curve.dim());
        axis[0] = 1;
        result = run("axis", [&](double within) { return reparam_axis(curve, axis, within, options, map_out); });
        check("along an axis", [&](double s) { return std::abs(at(result, s)[0] - s); });
        check_map([&](double s, Vec point) { return std::abs(point[0] - s); });
    } else if (kind == MATCH) {
        Curve reference =
            in.rarely(8) ? in.curve(curve.dim()) : nearby(in, curve, std::min(tolerance, in.size) * in.unit());
        result = run("match", [&](double within) { return reparam_match(curve, reference, within, options, map_out); });
        check("a match", [&](double s) { return (at(result, s) - at(reference, s)).norm(); });
        check_map([&](double s, Vec point) { return (point - at(reference, s)).norm(); });
    } else if (kind == RADIAL) {
        Curve reference = in.rarely(8) ? in.curve(curve.dim()) : nearby(in, curve, 0.1 * in.size * in.unit());
        std::array<double, 2> about{in.shift, in.spoiled(in.shift)};
        auto job = [&](double within) { return reparam_radial(curve, reference, about, within, options, map_out); };
        result = run("radial", job);
        auto turn = [&](double s, Vec point) {
            Vec centre{{about[0], about[1]}}, a = point - centre, b = at(reference, s) - centre;
            return std::abs(std::atan2(a[0] * b[1] - a[1] * b[0], a[0] * b[0] + a[1] * b[1]));
        };
        check("an angle", [&](double s) { return turn(s, at(result, s)); });
        check_map(turn);
    } else if (kind == BY_MAP) {
        Curve profile = in.curve(1, (domain.end - domain.start) / 2, (domain.start + domain.end) / 2);
        auto called = [=](double s) { return profile(s)[0]; };
        bool as_callback = in.rarely(3) && is_tame(profile) && profile.count() == profile.degree() + 1;
        Source given = as_callback ? Source(called, profile.domain()) : profile;
        result =
            run("given map", [&](double within) { return reparam_by_map(curve, given, within, options, map_out); });
        auto apart = [&](double s, Vec point) -> Real {
            Real t = std::clamp<Real>(at(profile, s)[0], domain.start, domain.end);
            Jet there = jet(curve, t);
            return (point - there.point).norm() -
                   8 * profile.degree() * LDBL_EPSILON * std::abs(t) * there.slope.norm();
        };
        check("a given map", [&](double s) { return apart(s, at(result, s)); });
        check_map(apart);
    } else {
        result = run("inverse", [&](double within) { return reparam_inverse(curve, within, options); });
        check("an inverse", [&](double s) {
            Real t = at(result, s)[0], error = in_parameters ? t - solve(x, s, domain) : x(t) - s;
            // Where the function is flat, rounding in its values leaves the inverse open.
            return is_tame(curve) && std::abs(x(t) - s) > 1e-15 * magnitude(curve) ? std::abs(error) : 0;
        });
    }
    if (!map) return;
    if (options.method == RSP_REPARAM_REFIT && kind != RADIAL && is_tame(curve)) {
        bool is_free = options.max_control_points == 20000, falls = map.points()[0] > map.points()[map.count() - 1];
        Promise promise{tolerance, options.angle_tolerance, is_free, false};
        // The input under the map is within the tolerance of the ideal curve, and for a match it is that curve.
        Path path = path_of(curve);
        path.jet = [=](Real t) { return Jet{at(curve, t), jet(curve, t).slope * (falls ? -1 : 1)}; };
        Real blur = kind == MATCH ? 0 : 2 * std::max(tolerance, result.report().error);
        check_direction(result, path, promise, blur, [&](double s) {
            // Where the map rests, the result stops.
            Real rate =
                std::abs(jet(map, s).slope[0]) * (map.domain().end - map.domain().start) / (domain.end - domain.start);
            return rate < 0.01 ? NAN : std::clamp<Real>(at(map, s)[0], domain.start, domain.end);
        });
        bool keeps_ends = is_free && !options.free_ends && !options.periodic && options.refit_operator == 0;
        // A graph cannot leave an end the way that a curve does which retreats there.
        auto retreats = [&](Real t) { return kind == AXIS && jet(curve, t).slope[0] * (falls ? -1 : 1) < 0; };
        for (bool at_end : {false, true})
            if (keeps_ends && kind != BY_MAP && std::isfinite(tolerance) &&
                !retreats(at_end != falls ? domain.end : domain.start))
                check_end(result, at_end, path_of(curve), at_end != falls, 2e-6);
    }
    View values = sound(map).points();
    if (!std::is_sorted(values.begin(), values.end()) &&
        !std::is_sorted(values.begin(), values.end(), std::greater<>()))
        broken("a monotone map");
}
