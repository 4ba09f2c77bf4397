// Builds a model, runs the STEP example on it, and lets Open CASCADE measure what comes back.
#include <BRepAdaptor_Curve.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <BRepPrimAPI_MakePrism.hxx>
#include <Extrema_ExtPC.hxx>
#include <Geom_BezierCurve.hxx>
#include <gp_Circ.hxx>

#include "../c_tests/check.h"
#include "../examples_cpp/step_edges.hpp"

// A plate whose outline is one tangent chain of twelve cubics, an arc and a line, closed at corners by another line.
static TopoDS_Shape plate() {
    BRepBuilderAPI_MakeWire outline;
    auto wave = [](double x) { return gp_Pnt(x, 15 + 5 * std::cos(x * PI / 30), 0); };
    auto handle = [](double x) { return gp_Vec(1, -PI / 6 * std::sin(x * PI / 30), 0) * (5.0 / 3); };
    for (double x = 0; x < 60; x += 5) {
        gp_Pnt poles[] = {wave(x), wave(x).Translated(handle(x)), wave(x + 5).Translated(-handle(x + 5)), wave(x + 5)};
        outline.Add(BRepBuilderAPI_MakeEdge(new Geom_BezierCurve(TColgp_Array1OfPnt(poles[0], 1, 4))));
    }
    outline.Add(BRepBuilderAPI_MakeEdge(gp_Circ(gp_Ax2({60, 10, 0}, {0, 0, 1}, {0, -1, 0}), 10), 0, PI));
    outline.Add(BRepBuilderAPI_MakeEdge(gp_Pnt(0, 0, 0), gp_Pnt(60, 0, 0)));
    outline.Add(BRepBuilderAPI_MakeEdge(gp_Pnt(0, 0, 0), wave(0)));
    return BRepPrimAPI_MakePrism(BRepBuilderAPI_MakeFace(outline.Wire()), gp_Vec(0, 0, 8));
}

static double farthest(const std::vector<TopoDS_Edge> &from, const std::vector<TopoDS_Edge> &to) {
    double worst = 0;
    for (const TopoDS_Edge &edge : from)
        for (int i = 0; i <= 60; i++) {
            BRepAdaptor_Curve curve(edge);
            gp_Pnt point =
                curve.Value(curve.FirstParameter() + (curve.LastParameter() - curve.FirstParameter()) * i / 60);
            double nearest = INFINITY;
            for (const TopoDS_Edge &other : to) {
                BRepAdaptor_Curve target(other);
                Extrema_ExtPC feet(point, target);
                for (int k = 1; feet.IsDone() && k <= feet.NbExt(); k++)
                    nearest = fmin(nearest, sqrt(feet.SquareDistance(k)));
                for (double end : {target.FirstParameter(), target.LastParameter()})
                    nearest = fmin(nearest, point.Distance(target.Value(end)));
            }
            worst = fmax(worst, nearest);
        }
    return worst;
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    write_shape(plate(), "plate.step");
    CHECK(system(("\"" + std::string(argv[1]) + "\" plate.step merged.step 0.01").c_str()) == 0);
    auto before = read_edges("plate.step"), after = read_edges("merged.step");
    // On each face of the plate, the chain and the closing line; between them, an upright line at each vertex.
    CHECK(before.size() == 45 && after.size() == 2 * 2 + 15);
    CHECK(farthest(before, after) <= 0.01 && farthest(after, before) <= 0.01);
}
