// Made-up items of the kinds that models hold.
#pragma once
#include <GeomConvert.hxx>
#include <Geom_Ellipse.hxx>
#include <Geom_RectangularTrimmedSurface.hxx>
#include <Geom_SphericalSurface.hxx>
#include <Geom_SurfaceOfLinearExtrusion.hxx>
#include <Geom_SurfaceOfRevolution.hxx>
#include <Geom_ToroidalSurface.hxx>

#include "harness.hpp"

namespace synthetic {

// Each item is about this far across.
constexpr double SIZE = 100;

inline Item item(std::string name, const std::vector<Setting> &settings = CURVE_SETTINGS) {
    return {"", std::move(name), SIZE, settings};
}

// Even, clamped knots on [0, 1].
inline std::vector<double> even_knots(int degree, int count, int repeats = 1) {
    std::vector<double> knots;
    int spans = (count - degree - 1) / repeats + 1;
    for (int i = 0; i <= spans; i++) knots.insert(knots.end(), i % spans ? repeats : degree + 1, 1.0 * i / spans);
    return knots;
}

// Control points taken from `shape`, which runs over [0, 1]; every other one has the given weight.
inline respline::Curve spline(uint32_t dim, int degree, int count, int repeats, double weight,
                              const std::function<gp_XYZ(double)> &shape) {
    std::vector<double> knots = even_knots(degree, count, repeats), points, weights;
    for (int i = 0; i < count; i++) {
        double mean = 0;
        for (int j = 1; j <= degree; j++) mean += knots[i + j] / degree;
        gp_XYZ point = shape(mean);
        points.insert(points.end(), point.GetData(), point.GetData() + dim);
        weights.push_back(i % 2 ? weight : 1);
    }
    if (weight == 1) weights.clear();
    return respline::Curve(dim, degree, points, knots, weights);
}

inline std::vector<EdgeCase> edges() {
    auto wave = [](double t) { return gp_XYZ(90 * t, 25 * std::sin(5 * t), 12 * std::cos(7 * t * t)); };
    auto turn = [](double t) { return gp_XYZ(45 * std::cos(3 * t), 30 * std::sin(3 * t), 0); };
    return {{item("conic"), spline(3, 2, 3, 1, 0.6, turn)},
            {item("two conics"), spline(3, 2, 5, 2, 0.73, turn)},
            {item("dense cubic"), spline(3, 3, 80, 1, 1, wave)},
            {item("Bezier of degree 11"), spline(3, 11, 12, 1, 1, wave)},
            {item("C2 degree 7"), spline(3, 7, 28, 5, 1, wave)},
            {item("rational quartic"), spline(3, 4, 12, 1, 0.9, wave)}};
}

// A square net; every other row has the given weight.
inline respline::Surface hills(uint32_t degree, int count, double weight) {
    std::vector<double> knots = even_knots(degree, count), points, weights;
    for (int k = 0; k < count * count; k++) {
        double u = k / count / (count - 1.0), v = k % count / (count - 1.0);
        points.insert(points.end(), {90 * u, 70 * v, 20 * std::sin(4 * u) * std::cos(3 * v)});
        weights.push_back(k / count % 2 ? weight : 1);
    }
    return respline::Surface(3, {degree, degree}, points, knots, knots, weights);
}

inline std::vector<TrimCase> trims() {
    auto sweep = [](double t) { return gp_XYZ(0.5 + 0.4 * std::cos(4 * t), 0.5 + 0.4 * std::sin(4 * t), 0); };
    std::vector<TrimCase> cases;
    for (auto [degree, count, weight] : {std::tuple{3, 4, 1.0}, {3, 9, 1.0}, {2, 5, 0.8}, {6, 10, 1.0}}) {
        respline::Surface surface = hills(degree, count, weight);
        std::string net = std::to_string(count) + "x" + std::to_string(count);
        cases.push_back({item("line on " + net), surface, spline(2, 1, 2, 1, 1, sweep)});
        cases.push_back({item("cubic on " + net), surface, spline(2, 3, 12, 1, 1, sweep)});
    }
    return cases;
}

// Tangent chains of arcs and cubics along a wave, each piece on [0, 1].
inline std::vector<respline::Curve> chain(int count, bool with_arcs) {
    auto jet = [&](int i) {
        double x = 100 * std::pow(1.0 * i / count, 1.3);
        return std::pair{gp_XYZ(x, 15 * std::sin(x / 14), 0), gp_XYZ(1, 15.0 / 14 * std::cos(x / 14), 0).Normalized()};
    };
    std::vector<respline::Curve> pieces;
    for (int i = 0; i < count; i++) {
        auto [from, leaving] = jet(i);
        auto [to, arriving] = jet(i + 1);
        double chord = (to - from).Modulus(), apex = (to - from).Crossed(arriving).Z() / leaving.Crossed(arriving).Z();
        bool is_arc = with_arcs && i % 2 && apex > 0.3 * chord && apex < 0.7 * chord;
        std::vector<gp_XYZ> points = {from, from + leaving * (chord / 3), to - arriving * (chord / 3), to};
        if (is_arc) points = {from, from + leaving * apex, to};
        std::vector<double> knots = even_knots(points.size() - 1, points.size());
        double weights[] = {1, 0.97, 1};
        rsp_curve *curve;
        must(rsp_curve_new(3, points.size() - 1, points.size(), points[0].GetData(), is_arc ? weights : nullptr,
                           knots.data(), knots.size(), &curve));
        pieces.push_back(respline::Curve::adopt(curve));
    }
    return pieces;
}

inline std::vector<std::pair<std::string, Handle(Geom_Surface)>> analytic_sheets() {
    Handle(Geom_Curve) oval = new Geom_Ellipse(gp_Ax2({35, 0, 0}, {0, -1, 0}, {0.6, 0, 0.8}), 14, 8);
    return {{"torus", new Geom_RectangularTrimmedSurface(new Geom_ToroidalSurface(gp_Ax3(), 40, 12), 0, 2.5, 0, 3.0)},
            {"sphere", new Geom_RectangularTrimmedSurface(new Geom_SphericalSurface(gp_Ax3(), 50), 0, 2.0, -1, 1.0)},
            {"revolution",
             new Geom_RectangularTrimmedSurface(new Geom_SurfaceOfRevolution(oval, gp::OZ()), 0, 2.0, 0, 2.5)},
            {"extrusion", new Geom_RectangularTrimmedSurface(new Geom_SurfaceOfLinearExtrusion(oval, {0.2, 1, 0}), 0,
                                                             2.5, 0, 80.0)}};
}

inline Cases cases() {
    Cases all;
    all.edges = all.point_edges = all.arc_length_edges = edges();
    all.trims = trims();
    for (auto [count, with_arcs] : {std::pair{3, false}, {6, true}, {12, false}, {30, true}}) {
        std::string name = std::to_string(count) + (with_arcs ? " arcs and cubics" : " cubics");
        all.chains.push_back({item(name), chain(count, with_arcs)});
    }
    for (const auto &[name, sheet] : analytic_sheets()) {
        respline::Surface rational = respline::from_occt(GeomConvert::SurfaceToBSplineSurface(sheet));
        all.surfaces.push_back({item(name, SURFACE_SETTINGS), rational, 0});
        all.offsets.push_back({item(name, SURFACE_SETTINGS), rational, OFFSET_SHARE * SIZE});
    }
    return all;
}

}  // namespace synthetic
