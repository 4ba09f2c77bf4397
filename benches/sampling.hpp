// The errors of results, from dense samples. Open CASCADE evaluates them all, so respline does not check itself.
#pragma once
#include <GeomAdaptor_Curve.hxx>
#include <GeomAdaptor_Surface.hxx>
#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "cases.hpp"

// A curve by the share of the way through its domain.
using Path = std::function<gp_Pnt(double)>;

constexpr int CURVE_STEPS = 20000;
constexpr int SURFACE_STEPS = 200;

inline double between(double first, double last, double share) { return (1 - share) * first + share * last; }

// Unlike std::max, this does not pass over a NaN.
inline double worse(double worst, double error) { return std::isnan(error) ? INFINITY : std::max(worst, error); }

inline Path path_of(const Spline &curve) {
    return [adaptor = GeomAdaptor_Curve(curve)](double share) {
        return adaptor.Value(between(adaptor.FirstParameter(), adaptor.LastParameter(), share));
    };
}

inline Path path_on(const SplineSurface &surface, const Handle(Geom2d_BSplineCurve) &uv) {
    return [adaptor = GeomAdaptor_Surface(surface), uv](double share) {
        gp_Pnt2d place = uv->Value(between(uv->FirstParameter(), uv->LastParameter(), share));
        return adaptor.Value(place.X(), place.Y());
    };
}

inline std::vector<gp_Pnt> points_of(const Path &path, int count) {
    std::vector<gp_Pnt> points;
    for (int i = 0; i < count; i++) points.push_back(path(i / (count - 1.0)));
    return points;
}

// The same curve at an even speed, by the lengths of a fine inscribed polygon.
inline Path by_arc_length(const Path &path) {
    constexpr int STEPS = 400000;
    std::vector<gp_Pnt> corners = points_of(path, STEPS + 1);
    std::vector<double> lengths{0};
    for (int i = 0; i < STEPS; i++) lengths.push_back(lengths[i] + corners[i].Distance(corners[i + 1]));
    return [path, lengths = std::move(lengths)](double share) {
        double s = share * lengths.back();
        long i = std::upper_bound(lengths.begin() + 1, lengths.end() - 1, s) - lengths.begin() - 1;
        double side = lengths[i + 1] - lengths[i];
        return path((i + (side > 0 ? (s - lengths[i]) / side : 0)) / STEPS);
    };
}

// The largest distance between points at the same share of their domains.
inline double equal_parameter_error(const Spline &result, const Path &truth) {
    Path path = path_of(result);
    double worst = 0;
    for (int i = 0; i <= CURVE_STEPS; i++) {
        double share = 1.0 * i / CURVE_STEPS;
        worst = worse(worst, path(share).Distance(truth(share)));
    }
    return worst;
}

// Finds the distance from points to a curve, starting from samples of it.
class Projector {
  public:
    explicit Projector(const Spline &spline) : curve(spline) {
        // Each span has its own samples, however narrow it is.
        int spans = spline->NbKnots() - 1;
        int steps = CURVE_STEPS / spans + 1;
        for (int span = 1; span <= spans; span++)
            for (int i = 0; i < steps; i++)
                parameters.push_back(between(spline->Knot(span), spline->Knot(span + 1), 1.0 * i / steps));
        parameters.push_back(spline->LastParameter());
        for (double t : parameters) samples.push_back(curve.Value(t));
    }

    // The next sample from this one on that is nearer than its successor.
    size_t walk(size_t sample, const gp_Pnt &point) const {
        while (sample + 1 < samples.size() &&
               samples[sample + 1].SquareDistance(point) <= samples[sample].SquareDistance(point))
            sample++;
        return sample;
    }

    // By Gauss-Newton steps on both sides of the sample, since a corner may lie on it. Never under the true distance.
    double distance_near(size_t sample, const gp_Pnt &point) const {
        double least = samples[sample].Distance(point);
        for (size_t side = std::max<size_t>(sample, 1); side <= sample + 1 && side < samples.size(); side++) {
            double foot = between(parameters[side - 1], parameters[side], 0.5);
            for (int round = 0; round < 4; round++) {
                gp_Pnt place;
                gp_Vec slope;
                curve.D1(foot, place, slope);
                least = std::min(least, place.Distance(point));
                if (slope.SquareMagnitude() == 0) break;
                double step = gp_Vec(place, point).Dot(slope) / slope.SquareMagnitude();
                foot = std::clamp(foot + step, parameters[side - 1], parameters[side]);
            }
        }
        return least;
    }

    // The least of all local minima.
    double distance(const gp_Pnt &point) const {
        double least = INFINITY;
        for (size_t sample = 0; sample < samples.size(); sample++)
            if (sample == 0 || samples[sample].SquareDistance(point) < samples[sample - 1].SquareDistance(point)) {
                sample = walk(sample, point);
                least = std::min(least, distance_near(sample, point));
            }
        return least;
    }

  private:
    GeomAdaptor_Curve curve;
    std::vector<double> parameters;
    std::vector<gp_Pnt> samples;
};

// The largest distance from points that follow each other along a curve.
inline double distance_in_order(const Spline &result, const std::vector<gp_Pnt> &points) {
    Projector projector(result);
    // Each foot starts from the one before. That can stick at a wiggle, so it only gives upper bounds.
    std::multimap<double, gp_Pnt, std::greater<>> bounds;
    size_t sample = 0;
    for (const gp_Pnt &point : points) {
        sample = projector.walk(sample, point);
        bounds.emplace(worse(0, projector.distance_near(sample, point)), point);
    }
    double worst = 0;
    for (const auto &[bound, point] : bounds)
        if (bound > worst) worst = std::max(worst, std::min(bound, projector.distance(point)));
    return worst;
}

struct SurfaceSample {
    double u, v;
    gp_Pnt point;
};

// A grid on the surface, or on its offset by this distance. The offset has no samples where there is no normal.
inline std::vector<SurfaceSample> samples_of(const Handle(Geom_Surface) &surface, double distance, double size) {
    // Where S_u x S_v spans less than this share of the size squared, as on a collapsed side, its direction is noise.
    constexpr double LEAST_AREA = 1e-6;
    GeomAdaptor_Surface adaptor(surface);
    double u0, u1, v0, v1;
    surface->Bounds(u0, u1, v0, v1);
    std::vector<SurfaceSample> samples;
    for (int i = 0; i <= SURFACE_STEPS; i++)
        for (int j = 0; j <= SURFACE_STEPS; j++) {
            double u = between(u0, u1, 1.0 * i / SURFACE_STEPS);
            double v = between(v0, v1, 1.0 * j / SURFACE_STEPS);
            gp_Pnt point;
            gp_Vec along_u, along_v;
            adaptor.D1(u, v, point, along_u, along_v);
            if (distance != 0) {
                gp_Vec normal = along_u.Crossed(along_v);
                if (normal.Magnitude() * (u1 - u0) * (v1 - v0) < LEAST_AREA * size * size) continue;
                point.Translate(distance / normal.Magnitude() * normal);
            }
            samples.push_back({u, v, point});
        }
    return samples;
}

inline double surface_error(const SplineSurface &result, const std::vector<SurfaceSample> &truth) {
    GeomAdaptor_Surface adaptor(result);
    double worst = 0;
    for (const SurfaceSample &sample : truth)
        worst = worse(worst, adaptor.Value(sample.u, sample.v).Distance(sample.point));
    return worst;
}
