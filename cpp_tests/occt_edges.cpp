// Edges, alone and on their faces, with Open CASCADE's adaptors as the judge. The argument is a STEP file of a real model.
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepPrimAPI_MakeSphere.hxx>
#include <BRep_Builder.hxx>
#include <Geom2d_Line.hxx>
#include <GeomConvert.hxx>
#include <Geom_Circle.hxx>
#include <Geom_CylindricalSurface.hxx>
#include <Geom_OffsetCurve.hxx>
#include <Geom_Plane.hxx>
#include <Geom_ToroidalSurface.hxx>
#include <TopExp_Explorer.hxx>
#include <respline_occt.hpp>

#include "../c_tests/check.h"
#include "../examples_cpp/step_edges.hpp"

using namespace respline;

// Returns whether the fit is certified.
static bool follows(const Source &source, const BRepAdaptor_Curve &theirs, double tolerance = 1e-6) {
    Curve ours = fit(source, tolerance);
    NEAR(ours.domain().start, theirs.FirstParameter(), 2e-9), NEAR(ours.domain().end, theirs.LastParameter(), 2e-9);
    for (int i = 0; i <= 200; i++) {
        double t = along(ours.get(), i / 200.0);
        CHECK(gp_Pnt(ours(t)[0], ours(t)[1], ours(t)[2]).Distance(theirs.Value(t)) <= tolerance);
    }
    return ours.report().certified;
}

static TopLoc_Location elsewhere() {
    gp_Trsf motion;
    motion.SetRotation(gp_Ax1(gp_Pnt(3, 1, 2), gp_Dir(1, 2, 3)), 0.7);
    return TopLoc_Location(motion);
}

// The builder keeps a range as it is given.
static TopoDS_Edge edge_on(const Handle(Geom_Curve) &curve, double first, double last) {
    TopoDS_Edge edge;
    BRep_Builder().MakeEdge(edge, curve, 1e-7), BRep_Builder().Range(edge, first, last);
    return TopoDS::Edge(edge.Moved(elsewhere()).Reversed());
}

static bool is_certified(const TopoDS_Edge &edge) { return follows(from_occt(edge), BRepAdaptor_Curve(edge)); }

static Handle(Geom_BSplineCurve) open_spline() {
    return to_occt(Curve(3, 3, {0, 0, 0, 1, 2, 0, 2, -1, 1, 4, 1, 0, 5, 3, 2}, {0, 0, 0, 0, 0.4, 1, 1, 1, 1},
                         {1, 2, 1, 0.5, 1}));
}

static void edges_alone() {
    Handle(Geom_Curve) circle = new Geom_Circle(gp_Ax2(), 2), ring = GeomConvert::CurveToBSplineCurve(circle);
    FitOptions closed;
    closed.periodic = true;
    Handle(Geom_Curve) smooth_ring = to_occt(fit(from_occt(edge_on(circle, 0, 2 * PI)), 1e-2, closed));
    for (const auto &periodic : {ring, smooth_ring})
        for (Interval range : {Interval(1, 2), {0, 2 * PI}, {5, 8}, {-1, 2 * PI - 1}, {-9, -7}, {-1e-15, 3}})
            CHECK(is_certified(edge_on(periodic, range.start, range.end)));

    CHECK(is_certified(edge_on(open_spline(), 0.1, 0.8)) && is_certified(edge_on(open_spline(), 0, 1 + 1.5e-9)));
    CHECK(is_certified(edge_on(new Geom_BezierCurve(open_spline()->Poles(), *open_spline()->Weights()), 0.2, 0.9)));
    CHECK(is_certified(BRepBuilderAPI_MakeEdge(gp_Pnt(1, 2, 3), gp_Pnt(4, 4, 4)).Edge()));
    CHECK(nurbs_from_occt(edge_on(open_spline(), 0.4, 1))->count() == 4 && !nurbs_from_occt(edge_on(circle, 1, 2)));

    CHECK(!is_certified(edge_on(circle, 5, 8)) && !is_certified(edge_on(open_spline(), -0.02, 1.02)));
    CHECK(!is_certified(edge_on(new Geom_OffsetCurve(circle, 0.5, gp::DZ()), 1, 4)));
}

static bool is_certified_on(const Handle(Geom_Surface) &surface, const Handle(Geom2d_Curve) &uv, double last) {
    TopLoc_Location place = elsewhere();
    auto edge = TopoDS::Edge(BRepBuilderAPI_MakeEdge(uv, surface, 0.1, last).Edge().Moved(place));
    auto face = TopoDS::Face(BRepBuilderAPI_MakeFace(surface, 1e-7).Face().Moved(place));
    // It has no curve in space.
    CHECK(!is_certified(edge));
    return follows(from_occt(edge, face), BRepAdaptor_Curve(edge, face));
}

static void edges_on_faces() {
    Handle(Geom2d_Curve) bow = to_occt_2d(Curve(2, 2, {0.1, 0.1, 0.9, 0.2, 0.8, 0.9}, {0, 0, 0, 1, 1, 1}, {1, 2, 1}));
    Handle(Geom2d_Curve) slant = new Geom2d_Line(gp_Pnt2d(0.2, 0.1), gp_Dir2d(3, 1));
    auto saddle = to_occt(Surface(3, {1, 2}, {0, 0, 0, 0, 1, 1, 0, 2, 0, 1, 0, 1, 1, 1, 0, 1, 2, 2}, {0, 0, 1, 1},
                                  {0, 0, 0, 1, 1, 1}, {1, 2, 1, 1, 1, 3}));
    CHECK(is_certified_on(saddle, bow, 0.9) && is_certified_on(new Geom_Plane(gp_Ax3()), bow, 0.9));
    CHECK(is_certified_on(new Geom_BezierSurface(saddle->Poles(), *saddle->Weights()), bow, 0.9));
    // Across both seams.
    CHECK(is_certified_on(GeomConvert::SurfaceToBSplineSurface(new Geom_ToroidalSurface(gp_Ax3(), 5, 1)), slant, 22));
    CHECK(!is_certified_on(new Geom_CylindricalSurface(gp_Ax3(), 2), slant, 9) && !is_certified_on(saddle, slant, 1));
}

template <class... Shapes> static void refused(const char *words, const Shapes &...shapes) {
    try {
        from_occt(shapes...);
        CHECK(false);
    } catch (const Error &error) {
        CHECK(strstr(error.what(), words));
    }
}

static void bad_edges() {
    TopoDS_Edge bare;
    BRep_Builder().MakeEdge(bare);
    TopoDS_Face sphere = BRepPrimAPI_MakeSphere(1).Face();
    refused("null", TopoDS_Edge()), refused("null", bare, TopoDS_Face()), refused("no curve", bare);
    refused("no curve on that face", edge_on(open_spline(), 0, 1), sphere);
    refused("unbounded", BRepBuilderAPI_MakeEdge(gp_Lin(gp::OX())).Edge());
    refused("degenerated", edges_of(sphere).front());
}

static void a_real_model(const char *path) {
    TopoDS_Shape model = read_model(path).shape.Moved(elsewhere());
    int on_splines = 0;
    for (TopExp_Explorer faces(model, TopAbs_FACE); faces.More(); faces.Next())
        for (TopExp_Explorer edges(faces.Current(), TopAbs_EDGE); edges.More(); edges.Next()) {
            TopoDS_Face face = TopoDS::Face(faces.Current());
            TopoDS_Edge edge = TopoDS::Edge(edges.Current());
            BRepAdaptor_Curve alone(edge), on_face(edge, face);
            CHECK(follows(from_occt(edge), alone, 1e-4) || alone.GetType() != GeomAbs_BSplineCurve);
            bool is_on_spline = BRepAdaptor_Surface(face).GetType() == GeomAbs_BSplineSurface;
            CHECK(follows(from_occt(edge, face), on_face, 1e-4) || !is_on_spline);
            on_splines += is_on_spline;
        }
    CHECK(on_splines > 20);
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    edges_alone(), edges_on_faces(), bad_edges(), a_real_model(argv[1]);
}
