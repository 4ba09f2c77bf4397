// Compares the two libraries on the cases of one job. Each case is a row of a file; each failure is printed too.
#pragma once
#include <cstdio>
#include <map>

#include "harness.hpp"

// The ratios of respline to Open CASCADE over the cases that both meet, and the failures of each.
struct Tally {
    int cases = 0, compared = 0;
    int refusals = 0, our_misses = 0, their_misses = 0;
    // Sums of logarithms.
    double points = 0, calls = 0, time = 0, memory = 0;
    bool has_calls = false;

    double mean(double sum) const { return std::exp(sum / compared); }

    void add_ratios(const Outcome &ours, const Outcome &theirs) {
        compared++;
        points += std::log(1.0 * ours.result.points / theirs.result.points);
        time += std::log(ours.seconds / theirs.seconds);
        memory += std::log(ours.bytes / theirs.bytes);
        has_calls = theirs.calls > 0;
        if (has_calls) calls += std::log(1.0 * ours.calls / theirs.calls);
    }
};

struct Summary {
    std::string job;
    Tally all;
    std::map<std::string, Tally> by_model;
};

class Table {
  public:
    Table(std::FILE *file, std::string job) : rows(file), sums{std::move(job), {}, {}} {
        std::fprintf(rows, "\n%s\n%-54s %15s %15s %19s %15s %17s\n", sums.job.c_str(), "respline / Open CASCADE",
                     "points", "calls", "microseconds", "kB", "error / tol");
    }

    // For a job whose result is a curve. `error` measures one by sampling.
    void row(const Item &item, Setting setting, const std::function<rsp_curve *()> &ours,
             const std::function<Spline()> &theirs, const std::function<double(const Spline &)> &error,
             long *calls = nullptr) {
        auto measure = [&](const Spline &curve) {
            return Measured{curve->NbPoles(), curve->Degree(), curve->IsRational(), error(curve)};
        };
        compare(item, setting,
                {[&] { rsp_curve_free(ours()); },
                 [&] { return measure(respline::to_occt(respline::Curve::adopt(ours()))); }},
                {[&] { theirs(); }, [&] { return measure(present(theirs())); }}, calls);
    }

    void compare(const Item &item, Setting setting, const Contender &our_side, const Contender &their_side,
                 long *calls) {
        double tolerance = item.tolerance(setting);
        Outcome ours = outcome_of(our_side, OUR_ALLOWANCE * tolerance, calls);
        Outcome theirs = outcome_of(their_side, THEIR_ALLOWANCE * tolerance, calls);
        std::string name = item.model.empty() ? item.name : item.model + " " + item.name;
        std::fprintf(rows, "%-40s p=%d %-9.3g %7d %7d %7ld %7ld %9.0f %9.0f %7.0f %7.0f %8.3g %8.3g\n", name.c_str(),
                     setting.degree, tolerance, ours.result.points, theirs.result.points, ours.calls, theirs.calls,
                     1e6 * ours.seconds, 1e6 * theirs.seconds, ours.bytes / 1e3, theirs.bytes / 1e3,
                     ours.result.error / tolerance, theirs.result.error / tolerance);

        auto failed = [&](const char *library, const Outcome &outcome, double allowance) {
            std::string fault = fault_of(outcome, setting.degree, tolerance, allowance);
            if (!fault.empty())
                for (std::FILE *file : {rows, stdout})
                    std::fprintf(file, "  %s, %s, degree %d, tolerance %.3g: %s %s\n", sums.job.c_str(), name.c_str(),
                                 setting.degree, tolerance, library, fault.c_str());
            return !fault.empty();
        };
        bool we_failed = failed("respline", ours, OUR_ALLOWANCE);
        bool they_failed = failed("Open CASCADE", theirs, THEIR_ALLOWANCE);
        for (Tally *tally : {&sums.all, &sums.by_model[item.model]}) {
            tally->cases++;
            if (we_failed) (ours.refusal.empty() ? tally->our_misses : tally->refusals)++;
            if (they_failed) tally->their_misses++;
            if (!we_failed && !they_failed) tally->add_ratios(ours, theirs);
        }
    }

    const Summary &summary() const { return sums; }

  private:
    // How many tolerances a sampled error may be. Ours allows for the error of the check itself; theirs also for
    // results that are only just over, since Open CASCADE estimates its error.
    static constexpr double OUR_ALLOWANCE = 1.001;
    static constexpr double THEIR_ALLOWANCE = 1.02;

    // Empty if the result is what was asked for.
    static std::string fault_of(const Outcome &outcome, int degree, double tolerance, double allowance) {
        if (!outcome.refusal.empty()) return "refuses: " + outcome.refusal;
        if (outcome.result.rational) return "gives a rational result";
        if (outcome.result.degree > degree) return "gives degree " + std::to_string(outcome.result.degree);
        if (outcome.result.error <= allowance * tolerance) return "";
        char text[64];
        std::snprintf(text, sizeof text, "is off by %.4g tolerances", outcome.result.error / tolerance);
        return text;
    }

    std::FILE *rows;
    Summary sums;
};
