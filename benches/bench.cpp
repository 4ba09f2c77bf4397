// Each job beside Open CASCADE. docs/performance.md has the method and the current figures.
#include <memory>

#include "callbacks.hpp"
#include "chart.hpp"
#include "nurbs.hpp"
#include "scale.hpp"
#include "selection.hpp"
#include "shapes.hpp"
#include "summary.hpp"
#include "surfaces.hpp"
#include "synthetic.hpp"

constexpr char USAGE[] = "usage: bench CHART.svg CASES.txt [FOLDER], where FOLDER holds Open CASCADE's sample data";

static std::vector<Summary> bench_nurbs_jobs(std::FILE *rows, const char *title, const Cases &cases) {
    for (std::FILE *file : {rows, stdout}) std::fprintf(file, "\n== %s\n", title);
    return {bench_conversion({rows, "conversion"}, cases.edges),
            bench_shape({rows, "shape"}, cases.edges),
            bench_points({rows, "points"}, cases.point_edges),
            bench_trims({rows, "curve on surface"}, cases.trims),
            bench_arc_length({rows, "arc length"}, cases.arc_length_edges),
            bench_merge({rows, "curve merge"}, cases.chains),
            bench_surfaces({rows, "surface conversion"}, cases.surfaces),
            bench_surfaces({rows, "surface offset"}, cases.offsets)};
}

static std::vector<Summary> joined(std::vector<Summary> first, const std::vector<Summary> &second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

static void run(const std::string &chart_path, const std::string &rows_path, const std::string &model_folder) {
    Cases real_cases = selection::cases(read_sample_models(model_folder));
    std::unique_ptr<std::FILE, int (*)(std::FILE *)> rows(std::fopen(rows_path.c_str(), "w"), std::fclose);
    if (!rows) throw std::runtime_error("cannot write " + rows_path);
    std::setvbuf(rows.get(), nullptr, _IOLBF, BUFSIZ);

    std::vector real = bench_nurbs_jobs(rows.get(), "real models", real_cases);
    std::vector made_up = bench_nurbs_jobs(rows.get(), "synthetic cases", synthetic::cases());
    std::vector callbacks{bench_callbacks({rows.get(), "callback fit"}),
                          bench_surface_callbacks({rows.get(), "surface callback"})};
    bench_scale();

    print_by_model(real);
    std::printf("\nrespline over Open CASCADE, as geometric means over the cases that both met; %s has every case\n",
                rows_path.c_str());
    print_summary("real models", real);
    print_summary("synthetic cases", joined(callbacks, made_up));
    draw_chart(chart_path, joined(real, callbacks));
    for (const Summary &job : joined(real, joined(callbacks, made_up)))
        if (job.all.our_misses > 0) throw std::runtime_error("respline missed a tolerance: " + job.job);
}

int main(int argc, char **argv) try {
    if (argc < 3 || argc > 4) return std::fprintf(stderr, "%s\n", USAGE), 2;
    // So that a pipe shows each line as it comes.
    std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ);
    run(argv[1], argv[2], argc > 3 ? argv[3] : MODEL_FOLDER);
    return 0;
} catch (const Standard_Failure &failure) {
    return std::fprintf(stderr, "bench: Open CASCADE failed with %s\n", failure.DynamicType()->Name()), 1;
} catch (const std::exception &error) {
    return std::fprintf(stderr, "bench: %s\n", error.what()), 1;
}
