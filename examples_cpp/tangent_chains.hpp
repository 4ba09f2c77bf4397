// Finds the runs of edges that continue each other without a corner.
#pragma once
#include <map>
#include <respline_occt.hpp>

#include "step_edges.hpp"

// An edge, and the same as a NURBS curve.
struct Piece {
    TopoDS_Edge edge;
    respline::Curve curve;
};

struct Link {
    const Piece *piece;
    bool reversed;
};

using Chain = std::vector<Link>;

// The library's own default for a merge.
constexpr double CORNER_ANGLE = 0.5 * 3.14159265358979323846 / 180;

// End 2 i is the start of piece i, and 2 i + 1 its end.
inline gp_Pnt place_of_end(const std::vector<Piece> &pieces, size_t end) {
    const respline::Curve &curve = pieces[end / 2].curve;
    auto point = curve(end % 2 ? curve.domain().end : curve.domain().start);
    return gp_Pnt(point[0], point[1], point[2]);
}

// The way out of the piece there: along the first leg of its control polygon that is not empty.
inline gp_Vec way_out(const std::vector<Piece> &pieces, size_t end) {
    const respline::Curve &curve = pieces[end / 2].curve;
    respline::View points = curve.points();
    gp_Pnt place = place_of_end(pieces, end);
    for (size_t step = 1; step < curve.count(); step++) {
        size_t at = 3 * (end % 2 ? curve.count() - 1 - step : step);
        gp_Vec leg(gp_Pnt(points[at], points[at + 1], points[at + 2]), place);
        if (leg.Magnitude() > Precision::Confusion()) return leg;
    }
    return gp_Vec(0, 0, 0);
}

// For each end that runs on at its vertex, with no corner and no gap above `gap`, the end that it runs into.
inline std::map<size_t, size_t> tangent_joints(const std::vector<Piece> &pieces, double gap) {
    ShapeSet vertices;
    std::map<int, std::vector<size_t>> ends_at;
    for (size_t end = 0; end < 2 * pieces.size(); end++) {
        const TopoDS_Edge &edge = pieces[end / 2].edge;
        ends_at[vertices.Add(end % 2 ? TopExp::LastVertex(edge) : TopExp::FirstVertex(edge))].push_back(end);
    }
    std::map<size_t, size_t> joints;
    for (const auto &[vertex, ends] : ends_at)
        for (size_t a : ends)
            for (size_t b : ends) {
                if (joints.count(a) || joints.count(b)) continue;
                gp_Vec leaving = way_out(pieces, a), entering = -way_out(pieces, b);
                if (leaving.Magnitude() > 0 && entering.Magnitude() > 0 && leaving.Angle(entering) <= CORNER_ANGLE &&
                    place_of_end(pieces, a).Distance(place_of_end(pieces, b)) <= gap)
                    joints[a] = b, joints[b] = a;
            }
    return joints;
}

// Every piece is in one chain, perhaps alone. The curves must be clamped.
inline std::vector<Chain> tangent_chains(const std::vector<Piece> &pieces, double gap) {
    std::map<size_t, size_t> joints = tangent_joints(pieces, gap);
    std::vector<Chain> chains;
    std::vector<bool> taken(pieces.size());
    // Open chains are walked from a free end. What is left after them is closed.
    for (bool closed : {false, true})
        for (size_t start = 0; start < 2 * pieces.size(); start++) {
            if (taken[start / 2] || (!closed && joints.count(start))) continue;
            chains.emplace_back();
            for (size_t end = start; !taken[end / 2]; end = joints.count(end ^ 1) ? joints.at(end ^ 1) : end) {
                taken[end / 2] = true;
                chains.back().push_back({&pieces[end / 2], end % 2 == 1});
            }
        }
    return chains;
}
