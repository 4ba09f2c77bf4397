// Runs one library on one case: the size and error of its result, its calls, its time and its memory.
#pragma once
#include <Standard_Failure.hxx>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <string>

#include "cases.hpp"
#include "heap.hpp"

inline void must(rsp_status status) {
    if (status != RSP_OK) throw respline::Error(status, rsp_last_error());
}

// Open CASCADE's approximators join polynomial pieces, so C2 needs degree 5.
inline GeomAbs_Shape smoothest(int degree) { return degree >= 5 ? GeomAbs_C2 : GeomAbs_C1; }

// The fastest of several runs, in seconds.
inline double fastest(const std::function<void()> &run) {
    // A short job is repeated until the caches are warm. A long one varies little, and takes most of the whole run.
    constexpr double LEAST_SECONDS = 0.005;
    constexpr double ENOUGH_SECONDS = 0.5;
    double best = INFINITY, spent = 0;
    for (int runs = 0; spent < (runs < 3 ? ENOUGH_SECONDS : LEAST_SECONDS); runs++) {
        auto start = std::chrono::steady_clock::now();
        run();
        double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        best = std::min(best, seconds), spent += seconds;
    }
    return best;
}

// A result, and its error by sampling.
struct Measured {
    int points = 0;
    int degree = 0;
    bool rational = false;
    double error = 0;
};

// One side of a case: the job alone, and the job with its result measured.
struct Contender {
    std::function<void()> run;
    std::function<Measured()> measure;
};

struct Outcome {
    Measured result;
    long calls = 0;
    double seconds = 0;
    double bytes = 0;
    // Why there is no result, if there is none.
    std::string refusal;
};

// `calls` counts callback evaluations, if the case has a callback. A result that errs by more than `allowed` is not timed.
inline Outcome outcome_of(const Contender &side, double allowed, long *calls) {
    Outcome outcome;
    try {
        outcome.result = side.measure();
        if (!(outcome.result.error <= allowed)) return outcome;
        if (calls) *calls = 0;
        outcome.bytes = peak_heap(side.run);
        if (calls) outcome.calls = *calls;
        outcome.seconds = fastest(side.run);
    } catch (const std::runtime_error &error) {
        outcome.refusal = error.what();
    } catch (const Standard_Failure &failure) {
        outcome.refusal = failure.DynamicType()->Name();
    }
    return outcome;
}

// Open CASCADE gives up by leaving its result null.
template <class Result> const Result &present(const Result &result) {
    if (result.IsNull()) throw std::runtime_error("no result");
    return result;
}

inline rsp_curve *fit_and_free(rsp_source *source, double tolerance, int degree) {
    auto options = RSP_INIT(rsp_fit_options);
    rsp_curve *curve;
    options.degree = degree;
    rsp_status status = rsp_fit(source, tolerance, &options, &curve, nullptr);
    rsp_source_free(source);
    must(status);
    return curve;
}
