// Merges each tangent chain of spline edges in a STEP file into one curve, and writes all the edges as one product.
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRep_Builder.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <Standard_Version.hxx>
#include <TopoDS_Compound.hxx>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <sstream>

#include "tangent_chains.hpp"

using respline::Curve;

constexpr char USAGE[] = "usage: merge_step INPUT.step OUTPUT.step TOLERANCE, with the tolerance in millimetres";
// The share of the tolerance for fitting edges that have no NURBS form, and as much again for the digits of the file.
constexpr double SPARE_SHARE = 0.01;
// Open CASCADE writes twelve digits, so a point moves by less than this share of its distance from the origin.
constexpr double FILE_ROUNDING = 1e-11;

static double tolerance_from(const char *text) {
    char *rest = nullptr;
    double tolerance = std::strtod(text, &rest);
    if (*rest || !std::isfinite(tolerance) || tolerance <= 0)
        throw std::runtime_error("the tolerance must be a number of millimetres above zero, not \"" +
                                 std::string(text) + "\"");
    return tolerance;
}

static void check_that_a_file_can_hold(const std::vector<TopoDS_Edge> &edges, double tolerance) {
    double least = Precision::Confusion();
    for (const TopoDS_Edge &edge : edges) {
        BRepAdaptor_Curve curve(edge);
        for (double share : {0.0, 0.25, 0.5, 0.75, 1.0}) {
            gp_Pnt point = curve.Value((1 - share) * curve.FirstParameter() + share * curve.LastParameter());
            least = std::max(least, point.XYZ().Modulus() * FILE_ROUNDING / SPARE_SHARE);
        }
    }
    if (tolerance >= least) return;
    std::ostringstream message;
    message << "the tolerance " << tolerance << " mm is finer than a file can hold this model; the least is " << least;
    throw std::runtime_error(message.str());
}

// The control points that the file holds for an edge. Lines and conics have none.
static size_t stored_points(const TopoDS_Edge &edge) {
    BRepAdaptor_Curve curve(edge);
    bool is_spline = curve.GetType() == GeomAbs_BSplineCurve || curve.GetType() == GeomAbs_BezierCurve;
    return is_spline ? static_cast<size_t>(curve.NbPoles()) : 0;
}

static bool is_line_or_conic(const TopoDS_Edge &edge) {
    BRepAdaptor_Curve curve(edge);
    return curve.Is3DCurve() && curve.GetType() < GeomAbs_BezierCurve;
}

static TopoDS_Edge edge_of(const Curve &curve) { return BRepBuilderAPI_MakeEdge(respline::to_occt(curve)).Edge(); }

// An edge that is no NURBS, such as an offset, cannot be written as it is, so it is fitted.
static Piece piece_of(const TopoDS_Edge &edge, double tolerance) {
    auto exact = respline::nurbs_from_occt(edge);
    return {edge, exact ? *exact : respline::fit(respline::from_occt(edge), tolerance)};
}

// Of an edge's curve only its range counts, since other edges may share the rest.
static size_t points_of(const Piece &piece) {
    size_t stored = stored_points(piece.edge);
    return stored ? std::min(stored, piece.curve.count()) : piece.curve.count();
}

// The leanest merge found, if it is no larger than the chain and, for a lone edge, smaller.
static std::optional<Curve> merged(const Chain &chain, double tolerance) {
    std::vector<Curve> curves;
    size_t to_beat = chain.size() > 1;
    for (const Link &link : chain) {
        curves.push_back(link.reversed ? link.piece->curve.reverse() : link.piece->curve);
        to_beat += points_of(*link.piece);
    }
    std::optional<Curve> best;
    for (uint32_t refit_degree : {0, 3, 5}) try {
        respline::MergeOptions options;
        options.method = refit_degree ? RSP_MERGE_REFIT : RSP_MERGE_LOCAL;
        options.degree = refit_degree;
        Curve curve = respline::merge_curves(curves, tolerance, options);
        if (curve.count() < to_beat) best = curve, to_beat = curve.count();
    } catch (const respline::Error &error) {
        // A chain that no method can merge stays as it is.
        if (error.status() == RSP_ERR_INTERNAL) throw;
    }
    return best;
}

// An edge alone, moved to its location, without the faces that it lies on.
static TopoDS_Edge free_copy(const TopoDS_Edge &edge) {
    double first = 0, last = 0;
    Handle(Geom_Curve) curve = BRep_Tool::Curve(edge, first, last);
    return BRepBuilderAPI_MakeEdge(curve, first, last).Edge();
}

static std::vector<TopoDS_Edge> merged_edges(const std::vector<TopoDS_Edge> &edges, double tolerance) {
    std::vector<TopoDS_Edge> result;
    std::vector<Piece> pieces;
    for (const TopoDS_Edge &edge : edges) {
        if (is_line_or_conic(edge)) result.push_back(free_copy(edge));
        else pieces.push_back(piece_of(edge, SPARE_SHARE * tolerance));
    }
    double left = (1 - 2 * SPARE_SHARE) * tolerance;
    for (const Chain &chain : tangent_chains(pieces, left)) {
        if (auto curve = merged(chain, left)) result.push_back(edge_of(*curve));
        else
            for (const auto &[piece, reversed] : chain) {
                bool stored_is_leanest = stored_points(piece->edge) == points_of(*piece);
                result.push_back(stored_is_leanest ? free_copy(piece->edge) : edge_of(piece->curve));
            }
    }
    return result;
}

// The file appears whole or not at all.
static void write_edges(const std::vector<TopoDS_Edge> &edges, const std::string &path) {
    TopoDS_Compound compound;
    BRep_Builder builder;
    builder.MakeCompound(compound);
    for (const TopoDS_Edge &edge : edges) builder.Add(compound, edge);
    std::string unfinished = path + ".unfinished";
    try {
        write_shape(compound, unfinished);
        std::filesystem::rename(unfinished, path);
    } catch (...) {
        std::remove(unfinished.c_str());
        throw std::runtime_error("cannot write " + path);
    }
}

static void print_sizes(const char *when, const std::vector<TopoDS_Edge> &edges) {
    size_t simple = 0, points = 0;
    for (const TopoDS_Edge &edge : edges) simple += is_line_or_conic(edge), points += stored_points(edge);
    std::printf("%s: %zu lines and conics, %zu other edges with %zu control points\n", when, simple,
                edges.size() - simple, points);
}

static void run(const std::string &input, const std::string &output, double tolerance) {
    std::error_code no_output_yet;
    if (std::filesystem::equivalent(input, output, no_output_yet))
        throw std::runtime_error("the output would replace the input, and it holds only curves");
    Model model = read_model(input);
    std::vector<TopoDS_Edge> before;
    for (const TopoDS_Edge &edge : edges_of(model.shape))
        if (!BRep_Tool::Degenerated(edge) && BRep_Tool::IsGeometric(edge)) before.push_back(edge);
    if (before.empty()) throw std::runtime_error(input + " has no edges");
    check_that_a_file_can_hold(before, tolerance);
    std::vector<TopoDS_Edge> after = merged_edges(before, tolerance);
    write_edges(after, output);
    std::printf("units: the input is in %s; the tolerance of %g and the output are in millimetres\n",
                model.units.c_str(), tolerance);
    print_sizes("before", before), print_sizes("after", after);
    if (model.unread_entities)
        std::fprintf(stderr, "merge_step: %d of the input's entities could not be read, so edges may be missing\n",
                     model.unread_entities);
}

static const char *text_of(const Standard_Failure &failure) {
#if OCC_VERSION_MAJOR >= 8
    return failure.what();
#else
    return failure.GetMessageString();
#endif
}

int main(int argc, char **argv) try {
    if (argc != 4) return std::fprintf(stderr, "%s\n", USAGE), 2;
    // Or Open CASCADE would print its own account of each transfer.
    Message::DefaultMessenger()->ChangePrinters().Clear();
    run(argv[1], argv[2], tolerance_from(argv[3]));
} catch (const Standard_Failure &failure) {
    return std::fprintf(stderr, "merge_step: Open CASCADE failed: %s\n", text_of(failure)), 1;
} catch (const std::exception &error) {
    return std::fprintf(stderr, "merge_step: %s\n", error.what()), 1;
}
