// Optional: conversions between respline and Open CASCADE 7.6 to 8.0. Link TKG3d, TKG2d, TKMath and TKernel;
// for edges, TKBRep too.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef RESPLINE_OCCT_HPP
#define RESPLINE_OCCT_HPP

#include <respline.hpp>
#ifdef RESPLINE_HAS_CPP17

#include <Adaptor3d_Curve.hxx>
#include <Adaptor3d_Surface.hxx>
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRep_Tool.hxx>
#include <Geom2dAdaptor_Curve.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <Geom2d_BezierCurve.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Geom_BezierCurve.hxx>
#include <Geom_BezierSurface.hxx>
#include <NCollection_Array1.hxx>
#include <NCollection_Array2.hxx>
#include <Precision.hxx>
#include <Standard_NotImplemented.hxx>
#include <TopoDS_Edge.hxx>
#include <TopoDS_Face.hxx>
#include <cmath>
#include <memory>
#include <typeinfo>

namespace respline {
namespace detail {

constexpr uint32_t OCCT_LAYOUT = RSP_LAYOUT_MULTIPLICITIES | RSP_LAYOUT_PERIODIC;

inline void set_axis(rsp_arrays &arrays, int axis, int degree, int count, bool periodic,
                     const NCollection_Array1<double> &knots, const NCollection_Array1<int> &repeats) {
    arrays.layout = OCCT_LAYOUT;
    arrays.degree[axis] = static_cast<uint32_t>(degree);
    arrays.count[axis] = static_cast<uint64_t>(count);
    arrays.periodic[axis] = periodic;
    arrays.knot_count[axis] = static_cast<uint64_t>(knots.Length());
    arrays.knots[axis] = &knots.First();
    arrays.multiplicities[axis] = &repeats.First();
}

// The control points and weights of a B-spline or a Bezier shape. The weights are empty if it is polynomial.
struct Net {
    std::vector<double> points, weights;

    template <class Point> void add(const Point &pole, int dim) {
        for (int k = 1; k <= dim; k++) points.push_back(pole.Coord(k));
    }
    void lend_to(rsp_arrays &arrays, int dim) const {
        arrays.dim = static_cast<uint32_t>(dim);
        arrays.points = points.data();
        arrays.rational = !weights.empty();
        arrays.weights = or_null(weights);
    }
};

template <class Spline> Net curve_net(const Spline &spline, int dim, int turns = 1) {
    Net net;
    for (int turn = 0; turn < turns; turn++)
        for (int i = 1; i <= spline.NbPoles(); i++) {
            net.add(spline.Pole(i), dim);
            if (spline.IsRational()) net.weights.push_back(spline.Weight(i));
        }
    return net;
}

template <class Spline> Net surface_net(const Spline &spline) {
    Net net;
    for (int i = 1; i <= spline.NbUPoles(); i++)
        for (int j = 1; j <= spline.NbVPoles(); j++) {
            net.add(spline.Pole(i, j), 3);
            if (spline.IsURational() || spline.IsVRational()) net.weights.push_back(spline.Weight(i, j));
        }
    return net;
}

inline std::vector<double> bezier_knots(int degree) {
    std::vector<double> knots(static_cast<size_t>(degree) + 1, 0.0);
    knots.resize(2 * knots.size(), 1.0);
    return knots;
}

// A periodic curve can be had over several `turns`, from `first_turn` periods after its own domain.
template <class Spline> Curve curve_from_occt(const Spline &spline, int dim, double first_turn = 0, int turns = 1) {
    require(!spline.IsNull(), "the curve is null");
    int spans = spline->NbKnots() - 1;
    double period = spline->Knot(spans + 1) - spline->Knot(1);
    NCollection_Array1<double> knots(0, turns * spans);
    NCollection_Array1<int> repeats(0, turns * spans);
    for (int i = 0; i <= turns * spans; i++) {
        int turn = (std::min)(i / spans, turns - 1), own = i - turn * spans + 1;
        knots(i) = spline->Knot(own) + (first_turn + turn) * period;
        repeats(i) = spline->Multiplicity(own);
    }
    Net net = curve_net(*spline, dim, turns);
    Sized<rsp_arrays> arrays;
    set_axis(arrays, 0, spline->Degree(), turns * spline->NbPoles(), spline->IsPeriodic(), knots, repeats);
    net.lend_to(arrays, dim);
    return Curve(arrays);
}

// Empty where the library refuses the input, as it does a range that Open CASCADE would extrapolate to.
template <class Make> auto unless_refused(Make make) -> std::optional<decltype(make())> {
    try {
        return make();
    } catch (const Error &error) {
        if (error.status() != RSP_ERR_ARGUMENT) throw;
        return std::nullopt;
    }
}

// A line, a Bezier curve or a B-spline over the adaptor's range, with the same parameters.
template <class Adaptor> std::optional<Curve> nurbs_of(const Adaptor &curve, int dim) {
    GeomAbs_CurveType type = curve.GetType();
    if (type != GeomAbs_Line && type != GeomAbs_BezierCurve && type != GeomAbs_BSplineCurve) return std::nullopt;
    double first = curve.FirstParameter(), last = curve.LastParameter();
    return unless_refused([&] {
        if (type == GeomAbs_Line) {
            Net ends;
            ends.add(curve.Value(first), dim), ends.add(curve.Value(last), dim);
            return Curve(static_cast<uint32_t>(dim), 1, ends.points, {first, first, last, last});
        }
        if (type == GeomAbs_BezierCurve) {
            Net net = curve_net(*curve.Bezier(), dim);
            auto degree = static_cast<uint32_t>(curve.Degree());
            Curve whole(static_cast<uint32_t>(dim), degree, net.points, bezier_knots(curve.Degree()), net.weights);
            return whole.trim(first, last);
        }
        auto spline = curve.BSpline();
        if (!spline->IsPeriodic()) return curve_from_occt(spline, dim).trim(first, last);
        double start = spline->FirstParameter(), period = spline->LastParameter() - start;
        return curve_from_occt(spline, dim, std::floor((first - start) / period), 2).trim(first, last);
    });
}

inline void require_bounded(double first, double last) {
    require(!Precision::IsInfinite(first) && !Precision::IsInfinite(last), "the edge is unbounded");
}

inline BRepAdaptor_Curve adaptor_of(const TopoDS_Edge &edge) {
    require(!edge.IsNull(), "the edge is null");
    if (BRep_Tool::Degenerated(edge)) throw Error(RSP_ERR_DEGENERATE, "the edge is degenerated to a point");
    require(BRep_Tool::IsGeometric(edge), "the edge has no curve");
    BRepAdaptor_Curve adaptor(edge);
    require_bounded(adaptor.FirstParameter(), adaptor.LastParameter());
    return adaptor;
}

inline NCollection_Array1<double> knots_of(const rsp_arrays &arrays, int axis) {
    return NCollection_Array1<double>(arrays.knots[axis][0], 1, static_cast<int>(arrays.knot_count[axis]));
}

inline NCollection_Array1<int> repeats_of(const rsp_arrays &arrays, int axis) {
    return NCollection_Array1<int>(arrays.multiplicities[axis][0], 1, static_cast<int>(arrays.knot_count[axis]));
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
    NCollection_Array1<double> weights(1, count);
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
        NCollection_Array1<double> ends(1, (adaptor.*count)(GeomAbs_C3) + 1);
        (adaptor.*fill)(ends, GeomAbs_C3);
        for (int i = 2; i < ends.Upper(); i++)
            if (ends(i) > (std::max)(domain.start, ends(i - 1)) && ends(i) < domain.end) breaks.push_back(ends(i));
    } catch (const Standard_NotImplemented &) {
    }
    return breaks;
}

}  // namespace detail

inline Curve from_occt(const Handle(Geom_BSplineCurve) &curve) { return detail::curve_from_occt(curve, 3); }
inline Curve from_occt(const Handle(Geom2d_BSplineCurve) &curve) { return detail::curve_from_occt(curve, 2); }

inline Surface from_occt(const Handle(Geom_BSplineSurface) &surface) {
    detail::require(!surface.IsNull(), "the surface is null");
    detail::Net net = detail::surface_net(*surface);
    detail::Sized<rsp_arrays> arrays;
    detail::set_axis(arrays, 0, surface->UDegree(), surface->NbUPoles(), surface->IsUPeriodic(), surface->UKnots(),
                     surface->UMultiplicities());
    detail::set_axis(arrays, 1, surface->VDegree(), surface->NbVPoles(), surface->IsVPeriodic(), surface->VKnots(),
                     surface->VMultiplicities());
    net.lend_to(arrays, 3);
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
    NCollection_Array2<gp_Pnt> poles(1, rows, 1, columns);
    NCollection_Array2<double> weights(1, rows, 1, columns);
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

// An edge whose curve is a line, a Bezier curve or a B-spline, exactly: over its range, at its location, and with its
// curve's parameters, whatever its orientation. Empty for any other edge.
inline std::optional<Curve> nurbs_from_occt(const TopoDS_Edge &edge) {
    BRepAdaptor_Curve adaptor = detail::adaptor_of(edge);
    return adaptor.Is3DCurve() ? detail::nurbs_of(adaptor, 3) : std::nullopt;
}

// Any edge in the same way. Fits are certified where nurbs_from_occt has a curve; otherwise this is its adaptor's source.
inline Source from_occt(const TopoDS_Edge &edge) {
    if (auto curve = nurbs_from_occt(edge)) return *curve;
    return from_occt(detail::adaptor_of(edge));
}

namespace detail {

// The certified source of a uv curve on a plane, a Bezier surface or a B-spline.
inline std::optional<Source> exactly_on(const BRepAdaptor_Surface &surface, const Curve &uv) {
    GeomAbs_SurfaceType type = surface.GetType();
    if (type == GeomAbs_Plane) {
        Net net;
        View flat = uv.points();
        for (size_t i = 0; i < uv.count(); i++) net.add(surface.Value(flat[2 * i], flat[2 * i + 1]), 3);
        return Source(Curve(3, uv.degree(), net.points, uv.knots(), uv.weights()));
    }
    if (type != GeomAbs_BezierSurface && type != GeomAbs_BSplineSurface) return std::nullopt;
    return unless_refused([&] {
        if (type == GeomAbs_BSplineSurface) return Source::on_surface(from_occt(surface.BSpline()), uv);
        Net net = surface_net(*surface.Bezier());
        int in_u = surface.UDegree(), in_v = surface.VDegree();
        Surface patch(3, {static_cast<uint32_t>(in_u), static_cast<uint32_t>(in_v)}, net.points, bezier_knots(in_u),
                      bezier_knots(in_v), net.weights);
        return Source::on_surface(patch, uv);
    });
}

}  // namespace detail

// The curve that the edge's uv curve traces on the face's surface, over that curve's range. On a seam, the edge's
// orientation picks the side. Fits are certified where the uv curve is a line, a Bezier curve or a B-spline, and the
// surface a plane, a Bezier surface or a B-spline.
inline Source from_occt(const TopoDS_Edge &edge, const TopoDS_Face &face) {
    detail::require(!edge.IsNull() && !face.IsNull(), "the edge or the face is null");
    double first = 0, last = 0;
    Handle(Geom2d_Curve) trace = BRep_Tool::CurveOnSurface(edge, face, first, last);
    detail::require(!trace.IsNull(), "the edge has no curve on that face");
    detail::require_bounded(first, last);
    if (auto uv = detail::nurbs_of(Geom2dAdaptor_Curve(trace, first, last), 2))
        if (auto source = detail::exactly_on(BRepAdaptor_Surface(face, false), *uv)) return *source;
    return from_occt(BRepAdaptor_Curve(edge, face));
}

}  // namespace respline

#endif  // C++17
#endif
