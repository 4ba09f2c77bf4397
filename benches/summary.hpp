// Prints the geometric means of respline over Open CASCADE, and how often each failed.
#pragma once
#include "table.hpp"

inline void print_heading(const std::string &title) {
    std::printf("\n%-28s %6s %9s %8s %8s %8s %8s %8s %7s %12s\n", title.c_str(), "cases", "both met", "points", "calls",
                "time", "memory", "refused", "missed", "OCCT missed");
}

inline void print_tally(const std::string &name, const Tally &tally) {
    auto print_mean = [&](double sum, bool known) {
        if (known && tally.compared > 0) std::printf(" %#8.2g", tally.mean(sum));
        else std::printf(" %8s", "-");
    };
    std::printf("%-28s %6d %9d", name.c_str(), tally.cases, tally.compared);
    print_mean(tally.points, true);
    print_mean(tally.calls, tally.has_calls);
    print_mean(tally.time, true);
    print_mean(tally.memory, true);
    std::printf(" %8d %7d %12d\n", tally.refusals, tally.our_misses, tally.their_misses);
}

inline void print_by_model(const std::vector<Summary> &jobs) {
    print_heading("real models, one by one");
    for (const Summary &job : jobs) {
        std::printf("%s\n", job.job.c_str());
        for (const auto &[model, tally] : job.by_model) print_tally("  " + model, tally);
    }
}

inline void print_summary(const std::string &title, const std::vector<Summary> &jobs) {
    print_heading(title);
    for (const Summary &job : jobs) print_tally(job.job, job.all);
}
