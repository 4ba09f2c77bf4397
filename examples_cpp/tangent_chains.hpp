// Finds the runs of edges that continue each other without a corner.
#pragma once
#include <TopoDS_Vertex.hxx>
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
constexpr double LOOSE_END_SHARE = 0.1;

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

inline TopoDS_Vertex vertex_of_end(const std::vector<Piece> &pieces, size_t end) {
    const TopoDS_Edge &edge = pieces[end / 2].edge;
    return end % 2 ? TopExp::LastVertex(edge) : TopExp::FirstVertex(edge);
}

// The pairs of ends of different pieces that meet, nearest first. Those with one vertex may be `gap` apart. The curves of
// a wireframe share no vertices, so others meet too, within a share of that.
inline std::multimap<double, std::pair<size_t, size_t>> meeting_ends(const std::vector<Piece> &pieces, double gap) {
    // Ends that are near in space are near along any axis. No model is aligned with this one.
    const gp_Dir axis(0.53, 0.71, 0.46);
    std::vector<gp_Pnt> places;
    std::multimap<double, size_t> along;
    for (size_t end = 0; end < 2 * pieces.size(); end++) {
        places.push_back(place_of_end(pieces, end));
        along.emplace(places.back().XYZ().Dot(axis.XYZ()), end);
    }
    std::multimap<double, std::pair<size_t, size_t>> pairs;
    for (auto first = along.begin(); first != along.end(); ++first)
        for (auto second = std::next(first); second != along.end() && second->first <= first->first + gap; ++second) {
            size_t a = first->second, b = second->second;
            double distance = places[a].Distance(places[b]);
            if (a / 2 == b / 2 || distance > gap) continue;
            if (distance <= LOOSE_END_SHARE * gap || vertex_of_end(pieces, a).IsSame(vertex_of_end(pieces, b)))
                pairs.emplace(distance, std::pair(a, b));
        }
    return pairs;
}

// For each end that runs on without a corner, the end that it runs into.
inline std::map<size_t, size_t> tangent_joints(const std::vector<Piece> &pieces, double gap) {
    std::map<size_t, size_t> joints;
    for (const auto &[distance, ends] : meeting_ends(pieces, gap)) {
        auto [a, b] = ends;
        if (joints.count(a) || joints.count(b)) continue;
        gp_Vec leaving = way_out(pieces, a), entering = -way_out(pieces, b);
        if (leaving.Magnitude() > 0 && entering.Magnitude() > 0 && leaving.Angle(entering) <= CORNER_ANGLE)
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
