// Each job beside Open CASCADE. docs/performance.md has the method and the current figures.
#include "callbacks.hpp"
#include "nurbs.hpp"

int main() {
    bench_callbacks();
    bench_conversion();
    bench_trims();
    bench_arc_length();
    bench_merge();
}
