// Times respline and Open CASCADE on the same cases, checks both by sampling, and prints a table.
#pragma once
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <functional>
#include <respline_occt.hpp>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "heap.hpp"

using Spline = Handle(Geom_BSplineCurve);

inline void must(rsp_status status) {
    if (status != RSP_OK) throw std::runtime_error(rsp_last_error());
}

// Open CASCADE's approximators join polynomial pieces, so C2 needs degree 5.
inline GeomAbs_Shape smoothest(int degree) { return degree >= 5 ? GeomAbs_C2 : GeomAbs_C1; }

inline Spline to_kernel(const rsp_curve *curve) { return respline::to_occt(respline::Curve::copy_of(curve)); }

// The fastest of several runs, in seconds.
inline double fastest(const std::function<void()> &run) {
    double best = INFINITY, spent = 0;
    for (int runs = 0; runs < 3 || (runs < 200 && spent < 0.05); runs++) {
        auto start = std::chrono::steady_clock::now();
        run();
        double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        best = std::min(best, seconds), spent += seconds;
    }
    return best;
}

// Geometric means of respline over Open CASCADE.
struct Summary {
    std::string name;
    double points, time, memory;
};

// The size of a result, and its error by sampling.
struct Measured {
    int points;
    double error;
};

// One side of a case: the job alone, and the job with its result measured.
struct Contender {
    std::function<void()> run;
    std::function<Measured()> measure;
};

class Table {
  public:
    explicit Table(std::string name) : job(std::move(name)) {
        std::printf("\n%s\n%-34s %15s %15s %19s %13s %13s\n", job.c_str(), "respline / Open CASCADE", "points", "calls",
                    "microseconds", "kB", "error / tol");
    }

    // `calls` counts callback evaluations, if the case has a callback. `error` measures a result by sampling.
    void row(const std::string &name, int degree, double tolerance, const std::function<rsp_curve *()> &ours,
             const std::function<Spline()> &theirs, const std::function<double(const Spline &)> &error,
             long *calls = nullptr) {
        auto measure = [&](const Spline &curve) { return Measured{curve->NbPoles(), error(curve)}; };
        compare(name, degree, tolerance,
                {[&] { rsp_curve_free(ours()); },
                 [&] { return measure(respline::to_occt(respline::Curve::adopt(ours()))); }},
                {[&] { theirs(); }, [&] { return measure(theirs()); }}, calls);
    }

    void compare(const std::string &name, int degree, double tolerance, const Contender &ours, const Contender &theirs,
                 long *calls) {
        auto calls_of = [&](const Contender &side) { return calls ? *calls = 0, side.run(), *calls : 0; };
        long my_calls = calls_of(ours), other_calls = calls_of(theirs);
        Measured mine = ours.measure(), other = theirs.measure();
        double my_time = fastest(ours.run), other_time = fastest(theirs.run);
        double my_heap = peak_heap(ours.run), other_heap = peak_heap(theirs.run);
        double my_error = mine.error / tolerance, other_error = other.error / tolerance;
        std::printf("%-20s p=%d %-9.0e %7d %7d %7ld %7ld %9.0f %9.0f %6.0f %6.0f %6.2f %6.2f\n", name.c_str(), degree,
                    tolerance, mine.points, other.points, my_calls, other_calls, 1e6 * my_time,
                    1e6 * other_time, my_heap / 1e3, other_heap / 1e3, my_error, other_error);
        if (my_error > 1.001) throw std::runtime_error("respline missed the tolerance");
        if (other_error > 1.02) return void(misses++);
        rows++, points += std::log(1.0 * mine.points / other.points), time += std::log(my_time / other_time);
        memory += std::log(my_heap / other_heap);
        if (calls) call_ratio += std::log(1.0 * my_calls / other_calls);
    }

    Summary summary() const {
        Summary means{job, std::exp(points / rows), std::exp(time / rows), std::exp(memory / rows)};
        std::printf("%s: geometric means over %d cases: points %.2f, time %.3f, memory %.2f", job.c_str(), rows,
                    means.points, means.time, means.memory);
        if (call_ratio != 0) std::printf(", calls %.3f", std::exp(call_ratio / rows));
        std::printf("; Open CASCADE missed the tolerance in %d more\n", misses);
        return means;
    }

  private:
    std::string job;
    int rows = 0, misses = 0;
    double points = 0, time = 0, memory = 0, call_ratio = 0;
};

// The largest distance from `truth`, which is given the share of the way through the domain.
inline double equal_parameter_error(const Spline &curve, const std::function<gp_Pnt(double)> &truth) {
    double worst = 0, first = curve->FirstParameter(), last = curve->LastParameter();
    for (int i = 0; i <= 20000; i++)
        worst = std::max(worst, curve->Value(first + (last - first) * i / 20000).Distance(truth(i / 20000.0)));
    return worst;
}

inline rsp_curve *fit_and_free(rsp_source *source, double tolerance, int degree) {
    auto options = RSP_INIT(rsp_fit_options);
    rsp_curve *curve;
    options.degree = degree;
    must(rsp_fit(source, tolerance, &options, &curve, nullptr));
    rsp_source_free(source);
    return curve;
}
