// Fetches memory ahead of its use, because a city does not fit the processor's cache.
#pragma once

#include <cstddef>

namespace fogbridge {

// GCC drops a call to a function that does nothing but __builtin_prefetch.
inline void Fetch(const void* address) { asm volatile("prefetcht0 (%0)" : : "r"(address)); }

// Fetching from a null pointer would walk the page tables, each time.
inline void FetchIfAny(const void* address) {
    Fetch(address ? address : __builtin_frame_address(0));
}

template <typename T>
void FetchAll(const T* first, size_t count) {
    const auto* bytes = reinterpret_cast<const char*>(first);
    // The allocator may have put the first element up to 48 bytes into its line.
    for (size_t at = 0; at < count * sizeof(T) + 48; at += 64) Fetch(bytes + at);
}

}  // namespace fogbridge
