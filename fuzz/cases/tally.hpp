// Keeps refusals honest. The library may refuse any one case, so the cases alone would pass if it refused them all.
#pragma once
#include <map>
#include <string>

#include "oracle.hpp"

// For each job, how often it has succeeded.
inline std::map<std::string, unsigned long> successes;

// Runs a job, given as a function of its tolerance. If that is refused, a tighter one must be refused too.
// `scale` stands in for an infinite tolerance.
template <class Job> auto counted(const char *name, double tolerance, double scale, Job job) try {
    auto result = job(tolerance);
    successes[name]++;
    return result;
} catch (const Error &refusal) {
    // A case's callbacks fail, or cancel, only once.
    bool by_caller = refusal.status() == RSP_ERR_CALLBACK || refusal.status() == RSP_ERR_CANCELLED;
    // What counts as a corner depends on the tolerance, so a tighter one may find fewer.
    bool by_corners = std::strstr(refusal.what(), "the corners alone take");
    // How far the weights of an exact shape spread depends on where its map has knots.
    bool by_weights = std::strstr(refusal.what(), "doubles cannot hold the composition: weights");
    if (by_caller || by_corners || by_weights || !(tolerance > 0)) throw;
    double tighter = (std::isinf(tolerance) ? scale : tolerance) / 4;
    attempt([&] {
        job(tighter);
        std::fprintf(stderr, "%s was refused: %s\n", name, refusal.what());
        broken("a tolerance is met if a tighter one is", tolerance, tighter);
    });
    throw;
}

// The fewest successes in a thousand seeded cases of a target: about four fifths of what each job has.
struct Floor {
    const char *target, *job;
    unsigned long successes;
};

inline const Floor floors[] = {
    {"fit", "Hermite", 58},
    {"fit", "batch fit", 43},
    {"fit", "callback fit", 79},
    {"fit", "constrained fit", 10},
    {"fit", "constraint on fixed knots", 36},
    {"fit", "conversion", 70},
    {"fit", "curve on surface", 28},
    {"fit", "elements", 38},
    {"fit", "offset", 18},
    {"fit", "opened loop", 24},
    {"fit", "polyline", 76},
    {"fit", "side of a wall", 28},
    {"merge", "exact merge of curves", 71},
    {"merge", "exact merge of surfaces", 31},
    {"merge", "local merge of curves", 117},
    {"merge", "local merge of surfaces", 46},
    {"merge", "refit merge of curves", 132},
    {"merge", "refit merge of surfaces", 60},
    {"reparam", "arc length, exact shape", 35},
    {"reparam", "arc length, refit", 77},
    {"reparam", "axis, exact shape", 16},
    {"reparam", "axis, refit", 19},
    {"reparam", "given map, exact shape", 12},
    {"reparam", "given map, refit", 34},
    {"reparam", "inverse, exact shape", 12},
    {"reparam", "inverse, refit", 16},
    {"reparam", "match, exact shape", 31},
    {"reparam", "match, refit", 61},
    {"reparam", "radial, exact shape", 13},
    {"reparam", "radial, refit", 16},
    {"reparam", "returned map", 151},
    {"shapes", "arcs", 127},
    {"shapes", "interpolation", 19},
    {"shapes", "points", 125},
    {"shapes", "rational shape", 56},
    {"shapes", "shape", 215},
    {"outline", "intersection", 180},
    {"outline", "outline", 480},
    {"surfaces", "merge at junctions", 90},
    {"surfaces", "surface callback", 118},
    {"surfaces", "surface conversion", 155},
    {"surfaces", "surface offset", 50},
    {"surfaces", "surface operation", 78},
    {"surfaces", "together", 75},
    {"curves", "Frechet", 75},
    {"curves", "clamping", 344},
    {"curves", "closest", 66},
    {"curves", "composition", 333},
    {"curves", "cut near a knot", 112},
    {"curves", "distance", 65},
    {"curves", "elevation", 343},
    {"curves", "evaluation", 305},
    {"curves", "insertion", 222},
    {"curves", "intake", 343},
    {"curves", "layout", 169},
    {"curves", "length", 72},
    {"curves", "pieces", 344},
    {"curves", "reversal", 343},
    {"curves", "speed", 69},
    {"curves", "split", 604},
    {"curves", "surface", 48},
    {"curves", "trim", 167},
};

// Prints the counts, and returns whether all are at their floors.
inline bool meets_floors(const char *target, unsigned long cases) {
    bool met = true;
    for (const Floor &floor : floors) {
        if (std::strcmp(floor.target, target)) continue;
        unsigned long found = successes[floor.job], least = floor.successes * cases / 1000;
        std::printf("%s: %lu successes, floor %lu\n", floor.job, found, least);
        met &= found >= least;
        successes.erase(floor.job);
    }
    for (const auto &[job, found] : successes) std::printf("%s: %lu successes, and no floor\n", job.c_str(), found);
    return met && successes.empty();
}
