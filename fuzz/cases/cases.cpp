// The one entry point of the fuzz cases, for libFuzzer and for the seeded test.
#include "fit.hpp"
#include "merge.hpp"
#include "outline.hpp"
#include "reparam.hpp"
#include "shapes.hpp"
#include "surfaces.hpp"

extern "C" void fuzz_case(const char *target, const uint8_t *bytes, size_t count) {
    verbose = std::getenv("RESPLINE_FUZZ_VERBOSE");
    Input in(bytes, count);
    std::pair<const char *, void (*)(Input &)> cases[] = {
        {"curves", curves_case}, {"fit", fit_case}, {"merge", merge_case}, {"reparam", reparam_case},
        {"shapes", shapes_case}, {"outline", outline_case}, {"surfaces", surfaces_case}};
    for (auto &entry : cases)
        if (!std::strcmp(entry.first, target)) return attempt([&] { entry.second(in); });
    broken("a known target");
}

// Whether every job of the target has succeeded often enough, after this many seeded cases.
extern "C" bool fuzz_floors_met(const char *target, unsigned long cases) { return meets_floors(target, cases); }
