// Optional: conversions between respline and Open CASCADE. Link TKG3d, TKG2d, TKMath and TKernel.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef RESPLINE_OCCT_HPP
#define RESPLINE_OCCT_HPP

#include <Adaptor3d_Curve.hxx>
#include <Adaptor3d_Surface.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Precision.hxx>
#include <Standard_NotImplemented.hxx>
#include <memory>
#include <respline.hpp>
#include <typeinfo>

namespace respline {
namespace detail {

constexpr uint32_t OCCT_LAYOUT = RSP_LAYOUT_MULTIPLICITIES | RSP_LAYOUT_PERIODIC;

inline void set_axis(rsp_arrays &arrays, int axis, int degree, int count, bool periodic,
                     const TColStd_Array1OfReal &knots, const TColStd_Array1OfInteger &repeats) {
    arrays.layout = OCCT_LAYOUT;
    arrays.degree[axis] = static_cast<uint32_t>(degree);
    arrays.count[axis] = static_cast<uint64_t>(count);
    arrays.periodic[axis] = periodic;
    arrays.knot_count[axis] = static_cast<uint64_t>(knots.Length());
    arrays.knots[axis] = &knots.First();
    arrays.multiplicities[axis] = &repeats.First();
}

template <class Spline> Curve curve_from_occt(const Spline &spline, int dim) {
    require(!spline.IsNull(), "the curve is null");
    std::vector<double> points;
    for (const auto &pole : spline->Poles())
        for (int k = 1; k <= dim; k++) points.push_back(pole.Coord(k));
    Sized<rsp_arrays> arrays;
    set_axis(arrays, 0, spline->Degree(), spline->NbPoles(), spline->IsPeriodic(), spline->Knots(),
             spline->Multiplicities());
    arrays.dim = static_cast<uint32_t>(dim);
    arrays.points = points.data();
    arrays.rational = spline->IsRational();
    arrays.weights = arrays.rational ? &spline->Weights()->First() : nullptr;
    return Curve(arrays);
}

inline TColStd_Array1OfReal knots_of(const rsp_arrays &arrays, int axis) {
    return {arrays.knots[axis][0], 1, static_cast<int>(arrays.knot_count[axis])};
}

inline TColStd_Array1OfInteger repeats_of(const rsp_arrays &arrays, int axis) {
    return {arrays.multiplicities[axis][0], 1, static_cast<int>(arrays.knot_count[axis])};
}

template <class Point> Point pole_of(const rsp_arrays &arrays, int index) {
    Point pole;
    for (uint32_t k = 0; k < arrays.dim; k++)
        pole.SetCoord(static_cast<int>(k) + 1, arrays.points[static_cast<size_t>(index) * arrays.dim + k]);
    return pole;
}

template <class Spline, class Point> opencascade::handle<Spline> curve_to_occt(const Curve &curve) {
    auto arrays = curve.to_arrays(OCCT_LAYOUT);
    int count = static_cast<int>(arrays->count[0]);
    NCollection_Array1<Point> poles(1, count);
    TColStd_Array1OfReal weights(1, count);
    for (int i = 0; i < count; i++) {
        poles(i + 1) = pole_of<Point>(*arrays, i);
        weights(i + 1) = arrays->weights ? arrays->weights[i] : 1;
    }
    return new Spline(poles, weights, knots_of(*arrays, 0), repeats_of(*arrays, 0), static_cast<int>(curve.degree()),
                      arrays->periodic[0] != 0);
}

// A copy of the adaptor, or else the adaptor itself. An inherited ShallowCopy gives the base class, and another shape.
template <class Adaptor> std::shared_ptr<const Adaptor> copied_or_lent(const Adaptor &adaptor) {
    try {
        auto copy = adaptor.ShallowCopy();
        const Adaptor *own = copy.get();
        if (own && typeid(*own) == typeid(adaptor)) return {own, [copy](const Adaptor *) {}};
    } catch (const Standard_NotImplemented &) {
    }
    return {&adaptor, [](const Adaptor *) {}};
}

// Where an adaptor is less than C3. If it does not say, the fit finds those places.
template <class Adaptor, class Count, class Fill>
std::vector<double> inner_breaks(const Adaptor &adaptor, Count count, Fill fill, Interval domain) {
    std::vector<double> breaks;
    try {
        TColStd_Array1OfReal ends(1, (adaptor.*count)(GeomAbs_C3) + 1);
        (adaptor.*fill)(ends, GeomAbs_C3);
        for (int i = 2; i < ends.Upper(); i++)
            if (ends(i) > std::max(domain.start, ends(i - 1)) && ends(i) < domain.end) breaks.push_back(ends(i));
    } catch (const Standard_NotImplemented &) {
    }
    return breaks;
}

}  // namespace detail

inline Curve from_occt(const Handle(Geom_BSplineCurve) &curve) { return detail::curve_from_occt(curve, 3); }
inline Curve from_occt(const Handle(Geom2d_BSplineCurve) &curve) { return detail::curve_from_occt(curve, 2); }

inline Surface from_occt(const Handle(Geom_BSplineSurface) &surface) {
    detail::require(!surface.IsNull(), "the surface is null");
    std::vector<double> points, weights;
    for (int i = 1; i <= surface->NbUPoles(); i++)
        for (int j = 1; j <= surface->NbVPoles(); j++) {
            for (int k = 1; k <= 3; k++) points.push_back(surface->Pole(i, j).Coord(k));
            weights.push_back(surface->Weight(i, j));
        }
    detail::Sized<rsp_arrays> arrays;
    detail::set_axis(arrays, 0, surface->UDegree(), surface->NbUPoles(), surface->IsUPeriodic(), surface->UKnots(),
                     surface->UMultiplicities());
    detail::set_axis(arrays, 1, surface->VDegree(), surface->NbVPoles(), surface->IsVPeriodic(), surface->VKnots(),
                     surface->VMultiplicities());
    arrays.dim = 3;
    arrays.points = points.data();
    arrays.rational = surface->IsURational() || surface->IsVRational();
    arrays.weights = arrays.rational ? weights.data() : nullptr;
    return Surface(arrays);
}

// A planar curve lands in z = 0. Open CASCADE throws its own exception for a degree above 25.
inline Handle(Geom_BSplineCurve) to_occt(const Curve &curve) {
    detail::require(curve.dim() == 2 || curve.dim() == 3, "the curve must have dimension 2 or 3");
    return detail::curve_to_occt<Geom_BSplineCurve, gp_Pnt>(curve);
}

inline Handle(Geom2d_BSplineCurve) to_occt_2d(const Curve &curve) {
    detail::require(curve.dim() == 2, "the curve must have dimension 2");
    return detail::curve_to_occt<Geom2d_BSplineCurve, gp_Pnt2d>(curve);
}

inline Handle(Geom_BSplineSurface) to_occt(const Surface &surface) {
    detail::require(surface.dim() == 3, "the surface must have dimension 3");
    auto arrays = surface.to_arrays(detail::OCCT_LAYOUT);
    int rows = static_cast<int>(arrays->count[0]), columns = static_cast<int>(arrays->count[1]);
    TColgp_Array2OfPnt poles(1, rows, 1, columns);
    TColStd_Array2OfReal weights(1, rows, 1, columns);
    for (int k = 0; k < rows * columns; k++) {
        poles(k / columns + 1, k % columns + 1) = detail::pole_of<gp_Pnt>(*arrays, k);
        weights(k / columns + 1, k % columns + 1) = arrays->weights ? arrays->weights[k] : 1;
    }
    return new Geom_BSplineSurface(poles, weights, detail::knots_of(*arrays, 0), detail::knots_of(*arrays, 1),
                                   detail::repeats_of(*arrays, 0), detail::repeats_of(*arrays, 1),
                                   static_cast<int>(surface.degree(0)), static_cast<int>(surface.degree(1)),
                                   arrays->periodic[0] != 0, arrays->periodic[1] != 0);
}

// Any curve over its own parameters, with the places where it is less than C3 as breaks. The source keeps a copy of
// the adaptor, whose cache makes it a source for one thread at a time. An adaptor that has no ShallowCopy of its own is
// not copied, and must outlive the source.
inline Source from_occt(const Adaptor3d_Curve &curve) {
    auto kept = detail::copied_or_lent(curve);
    Interval domain(kept->FirstParameter(), kept->LastParameter());
    SourceOptions options;
    options.breaks = detail::inner_breaks(*kept, &Adaptor3d_Curve::NbIntervals, &Adaptor3d_Curve::Intervals, domain);
    auto position = [kept](double t) {
        gp_Pnt point = kept->Value(t);
        return std::array{point.X(), point.Y(), point.Z()};
    };
    return Source(position, domain, options);
}

// The same for any surface, over the adaptor's rectangle of parameters, which must be bounded.
inline SurfaceSource from_occt(const Adaptor3d_Surface &surface) {
    auto kept = detail::copied_or_lent(surface);
    Interval in_u(kept->FirstUParameter(), kept->LastUParameter());
    Interval in_v(kept->FirstVParameter(), kept->LastVParameter());
    for (double end : {in_u.start, in_u.end, in_v.start, in_v.end})
        detail::require(!Precision::IsInfinite(end), "the surface is unbounded; give its adaptor a range");
    SurfaceSourceOptions options;
    options.breaks = {
        detail::inner_breaks(*kept, &Adaptor3d_Surface::NbUIntervals, &Adaptor3d_Surface::UIntervals, in_u),
        detail::inner_breaks(*kept, &Adaptor3d_Surface::NbVIntervals, &Adaptor3d_Surface::VIntervals, in_v)};
    auto position = [kept](double u, double v) {
        gp_Pnt point = kept->Value(u, v);
        return std::array{point.X(), point.Y(), point.Z()};
    };
    return SurfaceSource(position, in_u, in_v, options);
}

}  // namespace respline

#endif
