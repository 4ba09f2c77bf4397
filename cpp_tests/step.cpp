// Runs merge_step on a model built here and on a real one, and lets Open CASCADE measure what comes back.
#include <BRepAdaptor_Curve.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <BRepPrimAPI_MakePrism.hxx>
#include <BRep_Builder.hxx>
#include <Geom_BezierCurve.hxx>
#include <TopoDS_Compound.hxx>
#include <algorithm>
#include <filesystem>
#include <fstream>
#include <gp_Circ.hxx>

#include "../c_tests/check.h"
#include "../examples_cpp/step_edges.hpp"

using Edges = std::vector<TopoDS_Edge>;

static std::string program;

static TopoDS_Edge bezier_edge(const std::vector<gp_Pnt> &poles) {
    NCollection_Array1<gp_Pnt> array(poles[0], 1, static_cast<int>(poles.size()));
    return BRepBuilderAPI_MakeEdge(new Geom_BezierCurve(array)).Edge();
}

// A plate whose outline is one tangent chain of twelve cubics, an arc and a line, closed at corners by another line.
static TopoDS_Shape plate() {
    BRepBuilderAPI_MakeWire outline;
    auto wave = [](double x) { return gp_Pnt(x, 15 + 5 * std::cos(x * PI / 30), 0); };
    auto handle = [](double x) { return gp_Vec(1, -PI / 6 * std::sin(x * PI / 30), 0) * (5.0 / 3); };
    for (double x = 0; x < 60; x += 5)
        outline.Add(
            bezier_edge({wave(x), wave(x).Translated(handle(x)), wave(x + 5).Translated(-handle(x + 5)), wave(x + 5)}));
    outline.Add(BRepBuilderAPI_MakeEdge(gp_Circ(gp_Ax2({60, 10, 0}, {0, 0, 1}, {0, -1, 0}), 10), 0, PI));
    outline.Add(BRepBuilderAPI_MakeEdge(gp_Pnt(0, 0, 0), gp_Pnt(60, 0, 0)));
    outline.Add(BRepBuilderAPI_MakeEdge(gp_Pnt(0, 0, 0), wave(0)));
    return BRepPrimAPI_MakePrism(BRepBuilderAPI_MakeFace(outline.Wire()), gp_Vec(0, 0, 8));
}

// A parabola and a curve of degree 9: at any one degree they take more control points than they have.
static TopoDS_Shape unmergeable() {
    std::vector<gp_Pnt> wiggle{{0, 0, 0}, {1, 0, 0}};
    for (int i = 2; i < 10; i++) wiggle.emplace_back(i, i % 2 ? 9 : -9, 0);
    BRepBuilderAPI_MakeWire wire(bezier_edge({{-9, 9, 0}, {-9, 0, 0}, {0, 0, 0}}), bezier_edge(wiggle));
    wire.Add(BRepBuilderAPI_MakeEdge(wiggle.back(), gp_Pnt(-9, 9, 0)));
    return BRepBuilderAPI_MakeFace(wire.Wire()).Face();
}

static std::string text_of(const std::string &path) {
    std::ifstream file(path);
    return std::string(std::istreambuf_iterator<char>(file), {});
}

static size_t occurrences(const std::string &text, const std::string &words) {
    size_t count = 0;
    for (size_t at = text.find(words); at != std::string::npos; at = text.find(words, at + 1)) count++;
    return count;
}

static bool runs(const std::string &input, const std::string &tolerance, const std::string &output = "merged.step") {
    std::remove("merged.step");
    std::string command = "\"" + program + "\" \"" + input + "\" " + output + " \"" + tolerance + "\" >said.txt 2>&1";
    return system(command.c_str()) == 0;
}

static double parameter_at(const BRepAdaptor_Curve &curve, double share) {
    return curve.FirstParameter() + (curve.LastParameter() - curve.FirstParameter()) * share;
}

// Narrows down on each sample that is nearer than its neighbours.
static double distance_to(const BRepAdaptor_Curve &curve, const std::vector<gp_Pnt> &samples, const gp_Pnt &point) {
    double nearest = INFINITY, step = 1.0 / (samples.size() - 1);
    for (size_t i = 0; i < samples.size(); i++) {
        const gp_Pnt &before = samples[i ? i - 1 : i], &after = samples[std::min(i + 1, samples.size() - 1)];
        double here = point.Distance(samples[i]);
        if (here > point.Distance(before) || here > point.Distance(after) || here > 1 + before.Distance(after)) continue;
        double low = fmax(0, (i - 1.0) * step), high = fmin(1, (i + 1.0) * step);
        auto at_share = [&](double share) { return point.Distance(curve.Value(parameter_at(curve, share))); };
        for (int round = 0; round < 50; round++) {
            double third = (high - low) / 3;
            if (at_share(low + third) < at_share(high - third)) high -= third;
            else low += third;
        }
        nearest = fmin(nearest, at_share(low));
    }
    return nearest;
}

static double farthest(const Edges &from, const Edges &to) {
    std::vector<gp_Pnt> points;
    for (const TopoDS_Edge &edge : from) {
        BRepAdaptor_Curve curve(edge);
        for (int i = 0; i <= 40; i++) points.push_back(curve.Value(parameter_at(curve, i / 40.0)));
    }
    std::vector<double> nearest(points.size(), INFINITY);
    for (const TopoDS_Edge &edge : to) {
        BRepAdaptor_Curve curve(edge);
        std::vector<gp_Pnt> samples;
        for (int i = 0; i <= 200; i++) samples.push_back(curve.Value(parameter_at(curve, i / 200.0)));
        for (size_t i = 0; i < points.size(); i++) nearest[i] = fmin(nearest[i], distance_to(curve, samples, points[i]));
    }
    return *std::max_element(nearest.begin(), nearest.end());
}

struct Census {
    int lines = 0, circles = 0, splines = 0, poles = 0;

    explicit Census(const Edges &edges) {
        for (const TopoDS_Edge &edge : edges) {
            BRepAdaptor_Curve curve(edge);
            lines += curve.GetType() == GeomAbs_Line, circles += curve.GetType() == GeomAbs_Circle;
            if (curve.GetType() == GeomAbs_BSplineCurve) splines++, poles += curve.NbPoles();
        }
    }
};

// Checks what holds for any model, and counts what came back.
static Census merged(const std::string &path, const std::string &tolerance) {
    CHECK(runs(path, tolerance));
    Edges before = edges_of(read_model(path).shape), after = edges_of(read_model("merged.step").shape);
    CHECK(farthest(before, after) <= std::stod(tolerance) && farthest(after, before) <= std::stod(tolerance));
    Census had(before), has(after);
    CHECK(has.lines == had.lines && has.circles == had.circles && has.poles <= had.poles);
    CHECK(occurrences(text_of("merged.step"), "PRODUCT(") == 1);
    CHECK(occurrences(text_of("said.txt"), "\n") == 3 && occurrences(text_of("said.txt"), "millimetres") == 1);
    return has;
}

static void refused(const std::string &input, const std::string &tolerance, const char *words,
                    const std::string &output = "merged.step") {
    CHECK(!runs(input, tolerance, output) && !std::filesystem::exists("merged.step"));
    CHECK(occurrences(text_of("said.txt"), "\n") == 1 && occurrences(text_of("said.txt"), words) == 1);
}

// Two plates, one of them turned and moved, as the parts of an assembly in inches.
static void write_assembly(const char *path) {
    TopoDS_Compound pair;
    TopoDS_Shape part = plate();
    gp_Trsf motion;
    motion.SetRotation(gp_Ax1(gp_Pnt(0, -30, 0), gp_Dir(1, 0, 1)), 2);
    BRep_Builder().MakeCompound(pair);
    BRep_Builder().Add(pair, part), BRep_Builder().Add(pair, part.Moved(TopLoc_Location(motion)));
    Interface_Static::SetIVal("write.step.assembly", 1), Interface_Static::SetCVal("write.step.unit", "INCH");
    STEPControl_Writer writer;
    CHECK(writer.Transfer(pair, STEPControl_AsIs) == IFSelect_RetDone && writer.Write(path) == IFSelect_RetDone);
    Interface_Static::SetCVal("write.step.unit", "MM");
}

// The plate's edges alone. In the file they share no vertices.
static void write_wireframe(const char *path) {
    TopoDS_Compound wires;
    BRep_Builder().MakeCompound(wires);
    for (const TopoDS_Edge &edge : edges_of(plate())) BRep_Builder().Add(wires, edge);
    write_shape(wires, path);
}

static const char *damaged(const std::string &path, const std::string &words, const std::string &instead) {
    std::string text = text_of(path);
    std::ofstream("damaged.step") << text.replace(text.find(words), words.size(), instead);
    return "damaged.step";
}

int main(int argc, char **argv) {
    CHECK(argc == 3);
    program = argv[1];
    write_shape(plate(), "plate.step"), write_shape(unmergeable(), "face.step"), write_assembly("pair.step");
    write_wireframe("wires.step");

    // On each face of the plate, the cubics become one curve.
    Census lean = merged("plate.step", "0.01");
    CHECK(lean.splines == 2 && lean.poles <= 24 && lean.circles == 2 && lean.lines == 2 * 2 + 15);
    CHECK(merged("pair.step", "0.01").splines == 4 && occurrences(text_of("said.txt"), "INCH") == 1);
    CHECK(merged("wires.step", "0.01").splines == 2);
    CHECK(merged("face.step", "1e-6").splines == 2);
    Census real(edges_of(read_model(argv[2]).shape));
    CHECK(merged(argv[2], "1e-3").poles < real.poles / 2 && merged(argv[2], "1e-6").splines <= real.splines);

    for (const char *tolerance : {"0", "-1", "nan", "inf", "", "fine", "0.1mm", "0,1", "1e999", "1e-30"})
        refused("plate.step", tolerance, "the tolerance");
    CHECK(runs(damaged("wires.step", "WITH_KNOTS", "WITH_NOTHING"), "0.1"));
    CHECK(occurrences(text_of("said.txt"), "could not be read") == 1);
    refused(damaged("plate.step", "KNOTS('',3,(#", "KNOTS('',3,(#999"), "0.1", "is damaged");
    refused("absent.step", "0.1", "cannot open"), refused("said.txt", "0.1", "cannot read");
    refused("plate.step", "0.1", "cannot write", "absent/merged.step");
    refused("plate.step", "0.1", "replace the input", "./plate.step");
}
