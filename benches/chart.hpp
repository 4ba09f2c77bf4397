// Draws each job's ratios to Open CASCADE as bars on a logarithmic scale.
#pragma once
#include <fstream>

#include "table.hpp"

inline void draw_chart(const std::string &path, const std::vector<Summary> &jobs) {
    auto x = [](double ratio) { return 600 + 150 * std::log10(std::clamp(ratio, 1e-3, 10.0)); };
    int bottom = 40 + 66 * jobs.size();
    std::ofstream svg(path);
    auto text = [&](double left, int y, const char *style, auto words) {
        svg << "<text x='" << left << "' y='" << y << "' " << style << ">" << words << "</text>\n";
    };
    svg << "<svg xmlns='http://www.w3.org/2000/svg' width='800' height='" << bottom + 30
        << "' font-family='sans-serif' font-size='13'>\n<rect width='100%' height='100%' fill='white'/>\n";
    svg.precision(3);
    text(20, 22, "", "respline over Open CASCADE, on real models but for the callbacks; left of 1, respline needs less");
    for (double ratio : {0.001, 0.01, 0.1, 1.0, 10.0}) {
        svg << "<path d='M" << x(ratio) << " 34V" << bottom << "' stroke='" << (ratio == 1 ? "black" : "#ddd")
            << "'/>\n";
        text(x(ratio), bottom + 18, "text-anchor='middle'", ratio);
    }
    svg.precision(4);
    int y = 44;
    for (const Summary &job : jobs) {
        text(20, y + 29, "", job.job);
        for (auto [name, ratio, colour] : {std::tuple{"control points", job.all.mean(job.all.points), "#1f6fb2"},
                                           {"time", job.all.mean(job.all.time), "#e07b1a"},
                                           {"memory", job.all.mean(job.all.memory), "#7a8a99"}}) {
            double left = std::min(x(ratio), x(1));
            svg << "<rect x='" << left << "' y='" << y << "' width='" << std::abs(x(ratio) - x(1))
                << "' height='14' fill='" << colour << "'/>\n";
            text(left - 6, y + 12, "text-anchor='end'", name);
            y += 17;
        }
        y += 15;
    }
    svg << "</svg>\n";
    if (!svg.flush()) throw std::runtime_error("cannot write " + path);
}
