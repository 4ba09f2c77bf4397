// Merges each tangent chain of edges in a STEP file into one curve, and writes the curves as STEP.
#include <BRepAdaptor_Curve.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <GeomConvert.hxx>
#include <Geom_TrimmedCurve.hxx>
#include <TopoDS_Compound.hxx>
#include <cstdio>
#include <map>
#include <respline_occt.hpp>

#include "step_edges.hpp"

using respline::Curve;

constexpr double CORNER_ANGLE = 0.5 * 3.14159265358979323846 / 180;
// The share of the tolerance for edges that have no exact NURBS form, such as offsets.
constexpr double CONVERSION_SHARE = 0.01;

static Curve to_nurbs(const TopoDS_Edge &edge, double tolerance) {
    BRepAdaptor_Curve adaptor(edge);
    double first, last;
    Handle(Geom_Curve) curve = BRep_Tool::Curve(edge, first, last);
    if (curve.IsNull() || adaptor.GetType() >= GeomAbs_OffsetCurve)
        return respline::fit(respline::from_occt(adaptor), tolerance);
    return respline::from_occt(GeomConvert::CurveToBSplineCurve(new Geom_TrimmedCurve(curve, first, last)));
}

// End 2 i is the start of curve i, and 2 i + 1 its end. This is the way out of the curve there.
static gp_Vec outwards(const std::vector<Curve> &curves, size_t end) {
    const Curve &curve = curves[end / 2];
    auto slope = curve(end % 2 ? curve.domain().end : curve.domain().start, 1);
    return gp_Vec(slope[0], slope[1], slope[2]) * (end % 2 ? 1 : -1);
}

// For each end that runs on without a corner, the end that it runs into.
static std::map<size_t, size_t> tangent_joints(const std::vector<TopoDS_Edge> &edges,
                                               const std::vector<Curve> &curves) {
    TopTools_IndexedMapOfShape vertices;
    std::map<int, std::vector<size_t>> ends_at;
    for (size_t end = 0; end < 2 * edges.size(); end++)
        ends_at[vertices.Add(end % 2 ? TopExp::LastVertex(edges[end / 2]) : TopExp::FirstVertex(edges[end / 2]))]
            .push_back(end);
    std::map<size_t, size_t> joints;
    for (const auto &[vertex, ends] : ends_at)
        for (size_t a : ends)
            for (size_t b : ends) {
                gp_Vec leaving = outwards(curves, a), entering = -outwards(curves, b);
                bool moving = leaving.Magnitude() > gp::Resolution() && entering.Magnitude() > gp::Resolution();
                if (moving && !joints.count(a) && !joints.count(b) && leaving.Angle(entering) <= CORNER_ANGLE)
                    joints[a] = b, joints[b] = a;
            }
    return joints;
}

static std::vector<std::vector<Curve>> chains(const std::vector<Curve> &curves,
                                              const std::map<size_t, size_t> &joints) {
    std::vector<std::vector<Curve>> result;
    std::vector<bool> taken(curves.size());
    // Open chains are walked from a free end. What is left after them is closed.
    for (bool closed : {false, true})
        for (size_t start = 0; start < 2 * curves.size(); start++) {
            if (taken[start / 2] || (!closed && joints.count(start))) continue;
            result.emplace_back();
            for (size_t end = start; !taken[end / 2]; end = joints.count(end ^ 1) ? joints.at(end ^ 1) : end) {
                taken[end / 2] = true;
                result.back().push_back(end % 2 ? curves[end / 2].reverse() : curves[end / 2]);
            }
        }
    return result;
}

static size_t control_points(const std::vector<Curve> &curves) {
    size_t count = 0;
    for (const Curve &curve : curves) count += curve.count();
    return count;
}

// The leaner of the two methods. A chain that neither can merge, such as one with a wide gap, stays as it is.
static std::vector<Curve> merged(const std::vector<Curve> &chain, double tolerance) {
    std::vector<Curve> best;
    for (int32_t method : {RSP_MERGE_LOCAL, RSP_MERGE_REFIT}) try {
        respline::MergeOptions options;
        options.method = method;
        options.degree = method == RSP_MERGE_REFIT ? 5 : 0;
        Curve curve = respline::merge_curves(chain, tolerance, options);
        if (best.empty() || curve.count() < best[0].count()) best = {curve};
    } catch (const respline::Error &error) {
        std::fprintf(stderr, "a chain of %zu edges: %s\n", chain.size(), error.what());
    }
    return best.empty() ? chain : best;
}

int main(int argc, char **argv) try {
    if (argc != 4) throw std::runtime_error("usage: merge_step INPUT.step OUTPUT.step TOLERANCE");
    double tolerance = std::stod(argv[3]);
    std::vector<TopoDS_Edge> edges = read_edges(argv[1]);
    edges.erase(std::remove_if(edges.begin(), edges.end(), [](auto &edge) { return BRep_Tool::Degenerated(edge); }),
                edges.end());
    std::vector<Curve> before, after;
    for (const TopoDS_Edge &edge : edges) before.push_back(to_nurbs(edge, CONVERSION_SHARE * tolerance));
    for (const auto &chain : chains(before, tangent_joints(edges, before)))
        for (const Curve &curve : merged(chain, (1 - CONVERSION_SHARE) * tolerance)) after.push_back(curve);

    TopoDS_Compound compound;
    BRep_Builder builder;
    builder.MakeCompound(compound);
    for (const Curve &curve : after) builder.Add(compound, BRepBuilderAPI_MakeEdge(respline::to_occt(curve)).Edge());
    write_shape(compound, argv[2]);
    std::printf("before: %zu edges, %zu control points\n", before.size(), control_points(before));
    std::printf("after: %zu curves, %zu control points\n", after.size(), control_points(after));
} catch (const std::exception &error) {
    return std::fprintf(stderr, "%s\n", error.what()), 1;
} catch (const Standard_Failure &error) {
    return std::fprintf(stderr, "Open CASCADE: %s\n", error.GetMessageString()), 1;
}
