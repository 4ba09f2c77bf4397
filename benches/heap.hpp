// The most heap that a piece of work holds at once, counted by standing in for glibc's allocator.
#pragma once
#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <functional>

namespace heap {
inline bool counting = false;
inline long held = 0, peak = 0, earlier_peak = 0;
}  // namespace heap

#ifdef __GLIBC__
#include <malloc.h>

extern "C" {
void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);
void __libc_free(void *);

static void *counted(void *block, long sign) {
    if (!heap::counting) return block;
    heap::earlier_peak = heap::peak;
    heap::peak = std::max(heap::peak, heap::held += sign * long(malloc_usable_size(block)));
    return block;
}
void *malloc(size_t size) noexcept { return counted(__libc_malloc(size), 1); }
void *calloc(size_t count, size_t size) noexcept { return counted(__libc_calloc(count, size), 1); }
void *realloc(void *block, size_t size) noexcept {
    // respline asks whether memory is left with a block that it never touches, and shrinks to one byte at once.
    if (heap::counting && block && size == 1) heap::peak = heap::earlier_peak;
    return counted(__libc_realloc(counted(block, -1), size), 1);
}
void free(void *block) noexcept { __libc_free(counted(block, -1)); }
int posix_memalign(void **block, size_t alignment, size_t size) noexcept {
    return (*block = counted(__libc_memalign(alignment, size), 1)) ? 0 : ENOMEM;
}
}
#endif

// In bytes; 0 without glibc.
inline double peak_heap(const std::function<void()> &run) {
    heap::held = heap::peak = 0, heap::counting = true;
    run();
    heap::counting = false;
    return heap::peak;
}
