// Runs the fuzz cases on seeded bytes: seeded TARGET FIRST_SEED COUNT. They run on a thread with a small stack.
// From a thousand cases on, each job must also succeed often enough.
#include <pthread.h>

#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

extern "C" void fuzz_case(const char *target, const uint8_t *bytes, size_t count);
extern "C" bool fuzz_floors_met(const char *target, unsigned long cases);

static unsigned long seed;

static void *run_cases(void *arguments) {
    char **argv = static_cast<char **>(arguments);
    seed = std::strtoul(argv[2], nullptr, 10);
    for (unsigned long end = seed + std::strtoul(argv[3], nullptr, 10); seed < end; seed++) {
        std::mt19937 random(seed);
        std::vector<uint8_t> bytes(2048);
        for (uint8_t &byte : bytes) byte = random() >> 24;
        fuzz_case(argv[1], bytes.data(), bytes.size());
    }
    return nullptr;
}

int main(int argc, char **argv) {
    if (argc != 4) return std::fprintf(stderr, "usage: seeded TARGET FIRST_SEED COUNT\n"), 2;
    std::signal(SIGABRT, [](int) { std::fprintf(stderr, "with seed %lu\n", seed); });
    pthread_attr_t small;
    pthread_t thread;
    unsigned long cases = std::strtoul(argv[3], nullptr, 10);
    return pthread_attr_init(&small) || pthread_attr_setstacksize(&small, 256 * 1024) ||
           pthread_create(&thread, &small, run_cases, argv) || pthread_join(thread, nullptr) ||
           (cases >= 1000 && !fuzz_floors_met(argv[1], cases));
}
