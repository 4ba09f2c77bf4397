// Which items of the models each job gets. Every rule looks at the input alone, never at a result.
// Edges and faces are numbered from 1 in the order of TopExp::MapShapes, as DRAW's `explode` numbers them.
#pragma once
#include <Bnd_Box.hxx>
#include <Geom2dConvert.hxx>
#include <Geom2d_TrimmedCurve.hxx>
#include <GeomLProp_SLProps.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <cstdio>
#include <gp_Lin.hxx>

#include "../examples_cpp/tangent_chains.hpp"
#include "models.hpp"
#include "sampling.hpp"

namespace selection {

// The most items that a model gives to a job. They bound the run time, and keep the largest model from deciding a mean.
constexpr size_t MOST_CURVES = 120;
constexpr size_t MOST_FOR_POINTS = 20;
constexpr size_t MOST_FOR_ARC_LENGTH = 10;
constexpr size_t MOST_SURFACES = 10;

// An item is straight, or along a parameter line, if it is so to this share: the finest of the tolerances.
constexpr double NEGLIGIBLE_SHARE = 1e-6;
// Edges with a common vertex form a chain across gaps up to this share of the model's size.
constexpr double CHAIN_GAP_SHARE = 1e-5;

// The diagonal of the bounding box.
inline double size_of(const std::vector<gp_Pnt> &points) {
    Bnd_Box box;
    for (const gp_Pnt &point : points) box.Add(point);
    return std::sqrt(box.SquareExtent());
}

inline std::vector<gp_Pnt> outline_of(const Path &path) { return points_of(path, 101); }

inline std::vector<gp_Pnt> outline_of(const std::vector<respline::Curve> &curves) {
    std::vector<gp_Pnt> points;
    for (const respline::Curve &curve : curves)
        for (const gp_Pnt &point : outline_of(path_of(respline::to_occt(curve)))) points.push_back(point);
    return points;
}

inline bool is_straight(const std::vector<gp_Pnt> &points) {
    gp_Vec chord(points.front(), points.back());
    double width = NEGLIGIBLE_SHARE * size_of(points);
    if (chord.Magnitude() <= width) return width == 0;
    gp_Lin line(points.front(), chord);
    return std::all_of(points.begin(), points.end(), [&](const gp_Pnt &point) { return line.Distance(point) <= width; });
}

template <class Keep> std::vector<Setting> settings_where(const std::vector<Setting> &settings, Keep keep) {
    std::vector<Setting> kept;
    std::copy_if(settings.begin(), settings.end(), std::back_inserter(kept), keep);
    return kept;
}

// One polynomial piece of at most the degree asked for is its own best fit.
inline bool needs_fit(const Spline &curve, int degree) {
    return curve->IsRational() || curve->NbKnots() > 2 || curve->Degree() > degree;
}

inline bool needs_fit(const SplineSurface &surface, int degree) {
    return surface->IsURational() || surface->IsVRational() || surface->NbUKnots() > 2 || surface->NbVKnots() > 2 ||
           std::max(surface->UDegree(), surface->VDegree()) > degree;
}

inline TopTools_IndexedMapOfShape parts_of(const TopoDS_Shape &shape, TopAbs_ShapeEnum kind) {
    TopTools_IndexedMapOfShape parts;
    TopExp::MapShapes(shape, kind, parts);
    return parts;
}

// The B-spline and Bezier edges that are not straight, each cut to its range.
inline std::vector<Piece> free_form_edges(const SampleModel &model) {
    std::vector<Piece> pieces;
    for (const TopoDS_Edge &edge : edges_of(model.shape)) {
        if (BRep_Tool::Degenerated(edge)) continue;
        GeomAbs_CurveType type = BRepAdaptor_Curve(edge).GetType();
        if (type != GeomAbs_BSplineCurve && type != GeomAbs_BezierCurve) continue;
        std::optional<respline::Curve> curve = respline::nurbs_from_occt(edge);
        if (!curve) throw std::runtime_error("respline cannot take an edge of " + model.name);
        if (!is_straight(outline_of({*curve}))) pieces.push_back({edge, *curve});
    }
    return pieces;
}

inline std::vector<EdgeCase> edges(const SampleModel &model) {
    TopTools_IndexedMapOfShape numbers = parts_of(model.shape, TopAbs_EDGE);
    std::vector<EdgeCase> cases;
    for (const Piece &piece : free_form_edges(model)) {
        Spline curve = respline::to_occt(piece.curve);
        auto settings = settings_where(CURVE_SETTINGS, [&](Setting one) { return needs_fit(curve, one.degree); });
        std::string name = "edge " + std::to_string(numbers.FindIndex(piece.edge));
        if (!settings.empty())
            cases.push_back({{model.name, name, size_of(outline_of({piece.curve})), settings}, piece.curve});
    }
    return cases;
}

inline double widest_gap(const std::vector<respline::Curve> &curves) {
    double widest = 0;
    for (size_t i = 1; i < curves.size(); i++) {
        gp_Pnt end = respline::to_occt(curves[i - 1])->EndPoint();
        widest = std::max(widest, end.Distance(respline::to_occt(curves[i])->StartPoint()));
    }
    return widest;
}

// The tangent chains of two or more free-form edges, at each tolerance that is wider than their gaps.
inline std::vector<ChainCase> chains(const SampleModel &model) {
    TopTools_IndexedMapOfShape numbers = parts_of(model.shape, TopAbs_EDGE);
    std::vector<Piece> pieces = free_form_edges(model);
    std::vector<respline::Curve> all;
    for (const Piece &piece : pieces) all.push_back(piece.curve);
    std::vector<ChainCase> cases;
    for (const Chain &chain : tangent_chains(pieces, CHAIN_GAP_SHARE * size_of(outline_of(all)))) {
        if (chain.size() < 2) continue;
        std::vector<respline::Curve> curves;
        for (const Link &link : chain) curves.push_back(link.reversed ? link.piece->curve.reverse() : link.piece->curve);
        double size = size_of(outline_of(curves));
        double gap = widest_gap(curves);
        auto settings = settings_where(CURVE_SETTINGS, [&](Setting one) { return gap < one.share * size; });
        std::string name =
            std::to_string(chain.size()) + " edges from edge " + std::to_string(numbers.FindIndex(chain[0].piece->edge));
        if (!settings.empty()) cases.push_back({{model.name, name, size, settings}, curves});
    }
    return cases;
}

struct SplineFace {
    std::string name;
    TopoDS_Face face;
    // Untrimmed, as the model holds it.
    SplineSurface surface;
};

inline std::vector<SplineFace> spline_faces(const SampleModel &model) {
    TopTools_IndexedMapOfShape faces = parts_of(model.shape, TopAbs_FACE);
    std::vector<SplineFace> found;
    for (int i = 1; i <= faces.Extent(); i++) {
        const TopoDS_Face &face = TopoDS::Face(faces(i));
        BRepAdaptor_Surface adaptor(face);
        if (adaptor.GetType() == GeomAbs_BSplineSurface)
            found.push_back({"face " + std::to_string(i), face, adaptor.BSpline()});
    }
    return found;
}

// Such a curve is an isocurve of the surface, which both libraries extract without a fit.
inline bool is_along_parameter_line(const Handle(Geom2d_BSplineCurve) &uv, const SplineSurface &surface) {
    double u0, u1, v0, v1;
    surface->Bounds(u0, u1, v0, v1);
    double in_u = 0, in_v = 0;
    for (const gp_Pnt2d &pole : uv->Poles()) {
        in_u = std::max(in_u, std::abs(pole.X() - uv->Pole(1).X()) / (u1 - u0));
        in_v = std::max(in_v, std::abs(pole.Y() - uv->Pole(1).Y()) / (v1 - v0));
    }
    return std::min(in_u, in_v) <= NEGLIGIBLE_SHARE;
}

// The uv curves of the B-spline faces, but for those along a parameter line or straight in space.
inline std::vector<TrimCase> trims(const SampleModel &model) {
    TopTools_IndexedMapOfShape numbers = parts_of(model.shape, TopAbs_EDGE);
    std::vector<TrimCase> cases;
    for (const SplineFace &face : spline_faces(model))
        for (const TopoDS_Edge &edge : edges_of(face.face)) {
            if (BRep_Tool::Degenerated(edge)) continue;
            double first = 0, last = 0;
            Handle(Geom2d_Curve) whole = BRep_Tool::CurveOnSurface(edge, face.face, first, last);
            auto uv = Geom2dConvert::CurveToBSplineCurve(new Geom2d_TrimmedCurve(whole, first, last));
            std::vector<gp_Pnt> outline = outline_of(path_on(face.surface, uv));
            if (is_along_parameter_line(uv, face.surface) || is_straight(outline)) continue;
            std::string name = "edge " + std::to_string(numbers.FindIndex(edge)) + " on " + face.name;
            cases.push_back({{model.name, name, size_of(outline), CURVE_SETTINGS},
                             respline::from_occt(face.surface),
                             respline::from_occt(uv)});
        }
    return cases;
}

// The size and the range of the principal curvatures, from a grid. Those are positive towards S_u x S_v.
struct Survey {
    double size = 0;
    double least_curvature = 0, most_curvature = 0;
};

inline Survey survey_of(const SplineSurface &surface) {
    constexpr int STEPS = 40;
    double u0, u1, v0, v1;
    surface->Bounds(u0, u1, v0, v1);
    Survey survey;
    std::vector<gp_Pnt> points;
    for (int i = 0; i <= STEPS; i++)
        for (int j = 0; j <= STEPS; j++) {
            GeomLProp_SLProps place(surface, between(u0, u1, 1.0 * i / STEPS), between(v0, v1, 1.0 * j / STEPS), 2,
                                    Precision::Confusion());
            points.push_back(place.Value());
            if (!place.IsCurvatureDefined()) continue;
            survey.least_curvature = std::min(survey.least_curvature, place.MinCurvature());
            survey.most_curvature = std::max(survey.most_curvature, place.MaxCurvature());
        }
    survey.size = size_of(points);
    return survey;
}

inline std::vector<SurfaceCase> surfaces(const SampleModel &model) {
    std::vector<SurfaceCase> cases;
    for (const SplineFace &face : spline_faces(model)) {
        auto settings = settings_where(SURFACE_SETTINGS, [&](Setting one) { return needs_fit(face.surface, one.degree); });
        if (settings.empty()) continue;
        Item item{model.name, face.name, survey_of(face.surface).size, settings};
        cases.push_back({item, respline::from_occt(face.surface), 0});
    }
    return cases;
}

// To the outside of each face that is not flat, unless the offset folds: it does where distance x curvature reaches 1.
inline std::vector<SurfaceCase> offsets(const SampleModel &model) {
    std::vector<SurfaceCase> cases;
    for (const SplineFace &face : spline_faces(model)) {
        Survey survey = survey_of(face.surface);
        double distance = (face.face.Orientation() == TopAbs_REVERSED ? -1 : 1) * OFFSET_SHARE * survey.size;
        bool is_flat = (survey.most_curvature - survey.least_curvature) * survey.size <= NEGLIGIBLE_SHARE;
        bool folds = std::max(distance * survey.least_curvature, distance * survey.most_curvature) >= 1;
        if (is_flat || folds) continue;
        Item item{model.name, face.name, survey.size, SURFACE_SETTINGS};
        cases.push_back({item, respline::from_occt(face.surface), distance});
    }
    return cases;
}

// From each model every k-th eligible item, from the first on, with the least k that leaves at most `most`.
template <class Case>
std::vector<Case> spread(const char *what, const std::vector<SampleModel> &models,
                         std::vector<Case> (*eligible_in)(const SampleModel &), size_t most) {
    std::vector<Case> taken;
    std::printf("%-28s", what);
    for (const SampleModel &model : models) {
        std::vector<Case> eligible = eligible_in(model);
        size_t before = taken.size();
        size_t stride = (eligible.size() + most - 1) / most;
        for (size_t i = 0; i < eligible.size(); i += stride) taken.push_back(eligible[i]);
        std::printf(" %5zu of %3zu", taken.size() - before, eligible.size());
    }
    std::printf("\n");
    return taken;
}

// Prints how many each job takes, too.
inline Cases cases(const std::vector<SampleModel> &models) {
    std::printf("%-28s", "taken, of the eligible");
    for (const SampleModel &model : models) std::printf(" %12s", model.name.c_str());
    std::printf("\n");
    Cases all;
    all.edges = spread("edges: conversion, shape", models, edges, MOST_CURVES);
    all.point_edges = spread("edges: points", models, edges, MOST_FOR_POINTS);
    all.arc_length_edges = spread("edges: arc length", models, edges, MOST_FOR_ARC_LENGTH);
    all.trims = spread("curves on surfaces", models, trims, MOST_CURVES);
    all.chains = spread("chains", models, chains, MOST_CURVES);
    all.surfaces = spread("surfaces: conversion", models, surfaces, MOST_SURFACES);
    all.offsets = spread("surfaces: offset", models, offsets, MOST_SURFACES);
    return all;
}

}  // namespace selection
