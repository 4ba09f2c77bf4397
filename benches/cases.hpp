// What the jobs on NURBS data are given, be it synthetic or from a model. Both libraries get the same numbers.
#pragma once
#include <respline_occt.hpp>
#include <string>
#include <vector>

using Spline = Handle(Geom_BSplineCurve);
using SplineSurface = Handle(Geom_BSplineSurface);

struct Setting {
    int degree;
    // The tolerance, as a share of the item's size.
    double share;
};

inline const std::vector<Setting> CURVE_SETTINGS = {{3, 1e-4}, {5, 1e-6}};
inline const std::vector<Setting> SURFACE_SETTINGS = {{3, 1e-4}, {3, 1e-5}, {5, 1e-6}};
// The distance of a surface's offset, as a share of its size.
constexpr double OFFSET_SHARE = 0.015;

struct Item {
    // Empty for a synthetic item.
    std::string model;
    std::string name;
    double size;
    std::vector<Setting> settings;

    double tolerance(Setting setting) const { return setting.share * size; }
};

struct EdgeCase : Item {
    respline::Curve curve;
};

struct TrimCase : Item {
    respline::Surface surface;
    respline::Curve uv;
};

// The pieces run head to tail.
struct ChainCase : Item {
    std::vector<respline::Curve> pieces;
};

struct SurfaceCase : Item {
    respline::Surface surface;
    // Of the offset, along S_u x S_v; 0 for a conversion.
    double distance;
};

struct Cases {
    std::vector<EdgeCase> edges, point_edges, arc_length_edges;
    std::vector<TrimCase> trims;
    std::vector<ChainCase> chains;
    std::vector<SurfaceCase> surfaces, offsets;
};
