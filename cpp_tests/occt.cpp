// Conversions, with Open CASCADE's own evaluation as the judge.
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <GeomAdaptor_Curve.hxx>
#include <GeomAdaptor_Surface.hxx>
#include <GeomConvert.hxx>
#include <Geom_ConicalSurface.hxx>
#include <Geom_Ellipse.hxx>
#include <Geom_OffsetSurface.hxx>
#include <Geom_Plane.hxx>
#include <Geom_SphericalSurface.hxx>
#include <Geom_SurfaceOfLinearExtrusion.hxx>
#include <Geom_SurfaceOfRevolution.hxx>
#include <Geom_ToroidalSurface.hxx>
#include <Standard_Version.hxx>
#include <respline_occt.hpp>

#include "../c_tests/check.h"

using namespace respline;

static gp_Pnt kernel_point(const std::array<double, 4> &p) { return {p[0], p[1], p[2]}; }

static void agree(const Curve &ours, const Adaptor3d_Curve &theirs, double slack) {
    for (int i = 0; i <= 500; i++) {
        double t = along(ours.get(), i / 500.0);
        CHECK(kernel_point(ours(t)).Distance(theirs.Value(t)) <= slack);
    }
}

static void round_trip(const Handle(Geom_BSplineCurve) &spline) {
    Curve ours = from_occt(spline);
    agree(ours, GeomAdaptor_Curve(spline), 1e-12);
    auto back = to_occt(ours);
    agree(ours, GeomAdaptor_Curve(back), 1e-12);
    CHECK(back->IsPeriodic() == spline->IsPeriodic() && back->IsRational() == spline->IsRational());
    CHECK(back->NbPoles() == spline->NbPoles());
}

// Open CASCADE wraps a periodic spline's knots only once, which takes more poles than these have.
static void few_poles() {
    FitOptions closed;
    closed.periodic = true;
    Source circle([](double t) { return std::array{std::cos(t), std::sin(t), 0.0}; }, {0, 2 * M_PI});
    for (closed.degree = 2; closed.degree <= 11; closed.degree++) {
        Curve ring = fit(circle, 1e-2, closed);
        CHECK(to_occt(ring)->IsPeriodic());
        agree(ring, GeomAdaptor_Curve(to_occt(ring)), 1e-12);

        std::vector<double> net;
        for (size_t i = 0; i < ring.count(); i++)
            net.insert(net.end(), {ring.points()[3 * i], ring.points()[3 * i + 1], 0, ring.points()[3 * i], 0, 1});
        Surface tent(3, {closed.degree, 1}, net, ring.knots(), {0, 0, 1, 1});
        auto theirs = to_occt(tent);
        for (double u = 0; u < 2 * M_PI; u += 0.1)
            CHECK(kernel_point(tent(u, 0.3)).Distance(theirs->Value(u, 0.3)) <= 1e-12);
    }
}

// Valid here, but not as they stand there: knots a double apart, a first span that is empty, and a cut beside a knot.
static void awkward_knots() {
    std::vector<double> net{0, 0, 0, 1, 2, 0, 2, -1, 1, 4, 1, 0, 5, 3, 2, 7, 0, 1};
    Curve twins(3, 3, net, {0, 0, 0, 0, 0.3, std::nextafter(0.3, 1), 1, 1, 1, 1});
    Curve idle(3, 3, net, {-2, -1, 0, 0, 0, 0.5, 1, 1, 1, 1});
    auto [before, after] = Curve(3, 3, net, {0, 0, 0, 0, 0.3, 0.6, 1, 1, 1, 1}).split(0.1 + 0.2);
    for (const Curve &curve : {twins, idle, before, after}) agree(curve, GeomAdaptor_Curve(to_occt(curve)), 1e-12);
}

static void fits_as_a_source(const Adaptor3d_Surface &theirs) {
    Surface ours = fit_surface(from_occt(theirs), 1e-5);
    auto back = to_occt(ours);
    for (int i = 0; i <= 40; i++)
        for (int j = 0; j <= 30; j++) {
            double u = ours.domain(0).start + (ours.domain(0).end - ours.domain(0).start) * i / 40;
            double v = ours.domain(1).start + (ours.domain(1).end - ours.domain(1).start) * j / 30;
            CHECK(back->Value(u, v).Distance(theirs.Value(u, v)) <= 1e-5);
        }
}

static void any_surface_is_a_source() {
    Handle(Geom_Surface) torus = new Geom_ToroidalSurface(gp_Ax3(), 5, 1), plane = new Geom_Plane(gp_Ax3());
    Handle(Geom_Surface) rational = GeomConvert::SurfaceToBSplineSurface(torus);
    fits_as_a_source(GeomAdaptor_Surface(torus)), fits_as_a_source(GeomAdaptor_Surface(rational, 0.5, 5, 1, 3));
    fits_as_a_source(GeomAdaptor_Surface(new Geom_OffsetSurface(rational, 0.2, true)));
    fits_as_a_source(BRepAdaptor_Surface(BRepBuilderAPI_MakeFace(torus, 0, 1, 2, 4, 1e-7)));
    fits_as_a_source(GeomAdaptor_Surface(rational, 5, 8, -1, 1));
    fits_as_a_source(GeomAdaptor_Surface(new Geom_OffsetSurface(new Geom_SphericalSurface(gp_Ax3(), 2), 0.5)));
    fits_as_a_source(GeomAdaptor_Surface(new Geom_ConicalSurface(gp_Ax3(), 0.5, 0), 0, 2 * M_PI, 0, 3));
    auto profile = to_occt(Curve(3, 2, {0, 0, 0, 2, 0, 0, 2, 0, 1, 1, 0, 2, 0, 0, 3}, {0, 0, 0, 0.3, 0.3, 1, 1, 1}));
    fits_as_a_source(GeomAdaptor_Surface(new Geom_SurfaceOfRevolution(profile, gp::OZ())));
    fits_as_a_source(GeomAdaptor_Surface(new Geom_SurfaceOfLinearExtrusion(profile, gp::DY()), 0.1, 1, -2, 2));
    try {
        from_occt(GeomAdaptor_Surface(plane));
        CHECK(false);
    } catch (const Error &error) {
        CHECK(strstr(error.what(), "unbounded"));
    }
}

// The method that gives an adaptor's points.
#if OCC_VERSION_MAJOR >= 8
#define POINT_AT EvalD0
#else
#define POINT_AT Value
#endif

// A caller's own adaptors, with no more than their ranges and their points.
struct Roof : Adaptor3d_Surface {
    double FirstUParameter() const override { return -1; }
    double LastUParameter() const override { return 2; }
    double FirstVParameter() const override { return 0; }
    double LastVParameter() const override { return 1; }
    gp_Pnt POINT_AT(double u, double v) const override { return {u, v, std::sin(v) - std::abs(u - 0.2)}; }
};

struct Helix : Adaptor3d_Curve {
    double FirstParameter() const override { return 0; }
    double LastParameter() const override { return 7; }
    gp_Pnt POINT_AT(double t) const override { return {std::cos(t), std::sin(t), t}; }
};

// The ShallowCopy that it inherits gives the plain torus. Release 8.0 allows no such class.
#if OCC_VERSION_MAJOR < 8
struct Dented : GeomAdaptor_Surface {
    Dented() : GeomAdaptor_Surface(new Geom_ToroidalSurface(gp_Ax3(), 5, 1)) {}
    gp_Pnt Value(double u, double v) const override {
        return GeomAdaptor_Surface::Value(u, v).Translated({0, 0, 0.1 * std::sin(2 * u)});
    }
};
#endif

static void own_adaptors_are_sources() {
    fits_as_a_source(Roof());
#if OCC_VERSION_MAJOR < 8
    fits_as_a_source(Dented());
#endif
    agree(fit(from_occt(Helix()), 1e-6), Helix(), 1e-6);
}

int main() {
    few_poles(), awkward_knots(), any_surface_is_a_source(), own_adaptors_are_sources();

    Handle(Geom_Ellipse) oval = new Geom_Ellipse(gp_Ax2({1, 2, 3}, {1, 1, 1}), 5, 2);
    auto rational = GeomConvert::CurveToBSplineCurve(oval);
    CHECK(rational->IsPeriodic() && rational->IsRational());
    round_trip(rational);

    FitOptions closed;
    closed.periodic = true;
    Curve fitted = fit(from_occt(GeomAdaptor_Curve(oval)), 1e-5, closed);
    agree(fitted, GeomAdaptor_Curve(oval), 1e-5);
    CHECK(to_occt(fitted)->IsPeriodic());
    agree(fitted, GeomAdaptor_Curve(to_occt(fitted)), 1e-12);
    round_trip(to_occt(fitted)), round_trip(to_occt(fitted.trim(1, 2)));

    // The source outlives the adaptor that it was made from, and knows its breaks.
    Source edge = from_occt(BRepAdaptor_Curve(BRepBuilderAPI_MakeEdge(to_occt(from_occt(rational).trim(0.5, 5)))));
    Curve through_breaks = fit(edge, 1e-6);
    agree(through_breaks, GeomAdaptor_Curve(rational), 1e-6);
    CHECK(multiplicity(through_breaks.get(), rational->Knot(2)) >= 2);

    Curve flat(2, 2, {1, 0, 1, 1, 0, 1}, {0, 0, 0, 1, 1, 1}, {1, std::sqrt(0.5), 1});
    NEAR(to_occt_2d(flat)->Value(0.3).XY().Modulus(), 1, 1e-15);
    CHECK(from_occt(to_occt_2d(flat))(0.3) == flat(0.3));

    auto torus = GeomConvert::SurfaceToBSplineSurface(new Geom_ToroidalSurface(gp_Ax3(), 5, 1));
    torus->InsertUKnot(1, 1, 0);
    Surface ours = from_occt(torus);
    auto back = to_occt(ours);
    CHECK(back->IsUPeriodic() && back->IsVPeriodic() && back->NbUPoles() == torus->NbUPoles());
    for (double u = 0.1; u < 6.2; u += 0.4)
        for (double v = 0.1; v < 6.2; v += 0.7) {
            CHECK(kernel_point(ours(u, v)).Distance(torus->Value(u, v)) <= 1e-12);
            CHECK(back->Value(u, v).Distance(torus->Value(u, v)) <= 1e-12);
        }
}
