// respline alone: large inputs, and two threads.
#pragma once
#include <cstdio>
#include <thread>

#include "harness.hpp"

inline size_t fit_coil(double turns) {
    auto coil = [](double t) { return std::array{std::cos(t), std::sin(t), 0.1 * t}; };
    return respline::fit(coil, {0, 2 * M_PI * turns}, 1e-6).count();
}

// The job returns the number of its control points.
inline void scale_row(const std::string &name, const std::function<size_t()> &job) {
    size_t points = 0;
    double bytes = peak_heap([&] { points = job(); });
    std::printf("%-34s %9zu %9.1f %9.1f\n", name.c_str(), points, 1e3 * fastest(job), bytes / 1e6);
}

inline respline::Curve waves(int turns) {
    return respline::fit([](double t) { return std::array{t, std::sin(t)}; }, {0, 2 * M_PI * turns}, 1e-7);
}

// A free fit meets neither constraint: it crosses its source in every span, and its area is about 0.
inline void bench_constraints() {
    constexpr double TOLERANCE = 1e-4;
    for (int turns : {30, 300}) {
        respline::Curve input = waves(turns);
        auto fit_under = [&](const respline::Constraint &constraint) {
            respline::FitOptions options;
            options.constraints = {constraint};
            return respline::fit(input, TOLERANCE, options).count();
        };
        // That of a band along the chord, a tenth of the tolerance wide.
        double area = 0.1 * TOLERANCE * 2 * M_PI * turns;
        std::string name = " of " + std::to_string(turns) + " waves";
        scale_row("fit to one side" + name, [&] { return fit_under(respline::Constraint::left_of(input)); });
        scale_row("fit with the area" + name, [&] { return fit_under(respline::Constraint::area(area)); });
    }
}

// A row of biquadratic patches that share their sides. The weights of each span six orders, along both parameters.
inline std::vector<respline::Surface> heavy_patches(int count) {
    const std::vector<double> knots{0, 0, 0, 1, 1, 1};
    const std::vector<double> weights{1, 1e3, 1, 1e3, 1e6, 1e3, 1, 1e3, 1};
    std::vector<respline::Surface> patches;
    for (int patch = 0; patch < count; patch++) {
        std::vector<double> points;
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++) {
                double height = 0.3 * (i % 2) * (patch % 2 ? -1 : 1) + 0.2 * (j % 2);
                points.insert(points.end(), {2.0 * patch + i, 1.0 * j, height});
            }
        patches.push_back(respline::Surface(3, {2, 2}, points, knots, knots, weights));
    }
    return patches;
}

inline void bench_heavy_weights() {
    for (int count : {2, 20}) {
        std::vector<respline::Surface> patches = heavy_patches(count);
        respline::MergeOptions options;
        options.method = RSP_MERGE_REFIT, options.degree = 3;
        scale_row("refit merge of " + std::to_string(count) + " heavy patches", [&] {
            respline::Surface result = respline::merge_surfaces(patches, 1e-3, options);
            return result.count(0) * result.count(1);
        });
    }
}

inline void bench_scale() {
    std::printf("\n%-34s %9s %9s %9s\n", "large inputs", "points", "ms", "MB");
    for (int turns : {300, 3000})
        scale_row("fit of " + std::to_string(turns) + " turns", [&] { return fit_coil(turns); });
    for (int count : {1000, 10000}) {
        std::vector<respline::Curve> arcs;
        for (int i = 0; i < count; i++)
            arcs.push_back(
                {2, 2, {2.0 * i, 0, 2.0 * i + 1, i % 2 ? -1.0 : 1.0, 2.0 * i + 2, 0}, {0, 0, 0, 1, 1, 1}, {1, 0.8, 1}});
        for (int32_t method : {RSP_MERGE_LOCAL, RSP_MERGE_REFIT}) {
            respline::MergeOptions options;
            options.method = method, options.degree = 3;
            std::string name = method == RSP_MERGE_LOCAL ? "local merge of " : "refit merge of ";
            scale_row(name + std::to_string(count) + " arcs",
                      [&] { return respline::merge_curves(arcs, 1e-3, options).count(); });
        }
    }
    for (int turns : {30, 300}) {
        std::string name = " of " + std::to_string(turns) + " waves";
        respline::Curve input = waves(turns);
        scale_row("shape" + name, [&] { return respline::fit_shape(input, 1e-4).count(); });
        scale_row("arcs" + name, [&] { return respline::fit_arcs(input, 1e-4).count(); });
    }
    for (int pieces : {1000, 10000}) {
        // A closed quadratic whose teeth keep their size, so that a loop is trimmed in each.
        std::vector<double> points, knots;
        for (int i = 0; i < pieces + 2; i++) {
            double angle = 2 * M_PI * (i % pieces) / pieces, radius = pieces / 8.0 + 2 * std::sin(i % 4 * M_PI / 2);
            points.insert(points.end(), {radius * std::cos(angle), radius * std::sin(angle)});
        }
        for (int i = 0; i < pieces + 5; i++) knots.push_back(i);
        respline::Curve gear(2, 2, points, knots);
        scale_row("outline of " + std::to_string(pieces) + " pieces",
                  [&] { return respline::offset_outline({gear}, 0.4, 1e-4).at(0).count(); });
    }
    for (int count : {100000, 1000000}) {
        std::vector<double> points;
        for (int i = 0; i < count; i++) points.insert(points.end(), {0.01 * i, std::sin(0.01 * i)});
        scale_row(std::to_string(count) + " points", [&] { return respline::fit_points(2, points, 1e-4).count(); });
    }
    for (int turns : {30, 300}) {
        auto ribbon = [](double u, double v) { return std::array{u, v, std::sin(u) * std::cos(v)}; };
        respline::SurfaceSourceOptions hints;
        hints.feature_size[0] = 0.5;
        respline::SurfaceSource source(ribbon, {0, 2 * M_PI * turns}, {0, 6}, hints);
        scale_row("surface of " + std::to_string(turns) + " waves", [&] {
            respline::Surface result = respline::fit_surface(source, 1e-5);
            return result.count(0) * result.count(1);
        });
    }
    bench_constraints();
    bench_heavy_weights();

    auto work = [] {
        for (int i = 0; i < 1000; i++) fit_coil(3);
    };
    double alone = fastest(work), together = fastest([&] {
        std::thread other(work);
        work(), other.join();
    });
    std::printf("two threads do %.2f times the work of one\n", 2 * alone / together);
}
