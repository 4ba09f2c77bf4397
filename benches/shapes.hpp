// The fits with a free parameter. respline's times include the proof of its bound.
#pragma once
#include <GeomAPI_PointsToBSpline.hxx>

#include "nurbs.hpp"

inline Summary bench_shape(Table table, const std::vector<EdgeCase> &edges) {
    for (const EdgeCase &edge : edges) {
        Spline input = respline::to_occt(edge.curve);
        std::vector<gp_Pnt> truth = points_of(path_of(input), 5000);
        auto error = [&](const Spline &result) { return distance_in_order(result, truth); };
        for (Setting setting : edge.settings) {
            double tolerance = edge.tolerance(setting);
            auto ours = [&] {
                auto options = RSP_INIT(rsp_shape_options);
                rsp_source *source;
                rsp_curve *curve;
                options.degree = setting.degree;
                must(rsp_source_from_curve(edge.curve.get(), &source));
                rsp_status status = rsp_fit_shape(source, tolerance, &options, &curve, nullptr, nullptr);
                rsp_source_free(source);
                must(status);
                return curve;
            };
            auto theirs = [&] { return kernel_conversion(input, tolerance, setting.degree); };
            table.row(edge, setting, ours, theirs, error);
        }
    }
    return table.summary();
}

// Cubics through points of the edges, which are rounded to a third of the tolerance.
inline Summary bench_points(Table table, const std::vector<EdgeCase> &edges) {
    for (const EdgeCase &edge : edges)
        for (auto [count, share] : {std::pair{60, 1e-4}, {300, 1e-5}}) {
            Setting setting{3, share};
            double tolerance = edge.tolerance(setting);
            std::vector<gp_Pnt> points = points_of(path_of(respline::to_occt(edge.curve)), count);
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
            TColgp_Array1OfPnt array(points[0], 1, count);
            auto theirs = [&] {
                return GeomAPI_PointsToBSpline(array, Approx_ChordLength, 3, 3, GeomAbs_C2, tolerance).Curve();
            };
            table.row(edge, setting, ours, theirs,
                      [&](const Spline &result) { return distance_in_order(result, points); });
        }
    return table.summary();
}
