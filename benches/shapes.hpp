// The fits with a free parameter. respline's times include the proof of its bound.
#pragma once
#include <GeomAPI_PointsToBSpline.hxx>

#include "nurbs.hpp"

// The largest distance from points that follow each other along a curve. Each foot starts from the one before.
inline double distance_in_order(const Spline &curve, const std::vector<gp_Pnt> &points) {
    double worst = 0, u = curve->FirstParameter(), last = curve->LastParameter(), step = (last - u) / 20000;
    for (const gp_Pnt &point : points) {
        while (u + step <= last && curve->Value(u + step).Distance(point) < curve->Value(u).Distance(point)) u += step;
        double foot = u;
        gp_Pnt place;
        gp_Vec slope;
        for (int round = 0; round < 4; round++) {
            curve->D1(foot, place, slope);
            double step = gp_Vec(place, point).Dot(slope) / slope.SquareMagnitude();
            foot = std::clamp(foot + step, curve->FirstParameter(), last);
        }
        worst = std::max(worst, curve->Value(foot).Distance(point));
    }
    return worst;
}

inline std::vector<gp_Pnt> points_of(const Spline &curve, int count) {
    std::vector<gp_Pnt> points;
    for (int i = 0; i < count; i++) points.push_back(curve->Value(i / (count - 1.0)));
    return points;
}

inline Summary bench_shape() {
    Table table("shape");
    for (const Edge &edge : edges())
        for (auto setting : SETTINGS) {
            Spline input = to_kernel(edge.curve.get());
            auto ours = [&] {
                auto options = RSP_INIT(rsp_shape_options);
                rsp_source *source;
                rsp_curve *curve;
                options.degree = setting.first;
                must(rsp_source_from_curve(edge.curve.get(), &source));
                must(rsp_fit_shape(source, setting.second, &options, &curve, nullptr, nullptr));
                rsp_source_free(source);
                return curve;
            };
            auto theirs = [&] {
                int degree = setting.first;
                return GeomConvert_ApproxCurve(input, setting.second, smoothest(degree), 1000, degree).Curve();
            };
            table.row(edge.name, setting.first, setting.second, ours, theirs,
                      [&](const Spline &result) { return distance_in_order(result, points_of(input, 5000)); });
        }
    return table.summary();
}

// Points of the same edges, rounded to a third of the tolerance.
inline Summary bench_points() {
    Table table("points");
    for (const Edge &edge : edges())
        for (auto setting : {std::pair{60, 1e-2}, {300, 1e-3}}) {
            double tolerance = setting.second;
            std::vector<gp_Pnt> points = points_of(to_kernel(edge.curve.get()), setting.first);
            std::vector<double> flat;
            for (gp_Pnt &point : points)
                for (int axis = 1; axis <= 3; axis++) {
                    flat.push_back(std::round(3 * point.Coord(axis) / tolerance) * tolerance / 3);
                    point.SetCoord(axis, flat.back());
                }
            auto ours = [&] {
                rsp_curve *curve;
                must(rsp_fit_points(3, points.size(), flat.data(), tolerance, nullptr, &curve, nullptr, nullptr));
                return curve;
            };
            TColgp_Array1OfPnt array(points[0], 1, setting.first);
            auto theirs = [&] {
                return GeomAPI_PointsToBSpline(array, Approx_ChordLength, 3, 3, GeomAbs_C2, tolerance).Curve();
            };
            table.row(edge.name, 3, tolerance, ours, theirs,
                      [&](const Spline &result) { return distance_in_order(result, points); });
        }
    return table.summary();
}
