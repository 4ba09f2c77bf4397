// Each job beside Open CASCADE. docs/performance.md has the method and the current figures.
#include "callbacks.hpp"
#include "chart.hpp"
#include "nurbs.hpp"
#include "scale.hpp"
#include "shapes.hpp"
#include "surfaces.hpp"

int main(int argc, char **argv) {
    std::vector jobs{bench_callbacks(),
                     bench_conversion(),
                     bench_shape(),
                     bench_points(),
                     bench_trims(),
                     bench_arc_length(),
                     bench_merge(),
                     bench_surface_callbacks(),
                     bench_surface_conversion("surface conversion", 0),
                     bench_surface_conversion("surface offset", 1.5)};
    bench_scale();
    if (argc > 1) draw_chart(argv[1], jobs);
}
