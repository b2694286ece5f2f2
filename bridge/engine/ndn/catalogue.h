// The items, and how each is cut into Data packets.
#pragma once

#include <algorithm>

#include "core/clock.h"
#include "ndn/packet.h"

namespace fogbridge {

struct Catalogue {
    std::vector<int64_t> sizes;
    int64_t segment_bytes;
    // Zero where content does not expire, and then no Interest asks for freshness.
    Tick lifetime;

    int32_t Items() const { return sizes.size(); }

    int32_t Segments(int32_t item) const {
        return sizes[item] <= segment_bytes ? 1 : (sizes[item] - 1) / segment_bytes + 1;
    }

    bool Has(Name name) const { return name.item < Items() && name.segment < Segments(name.item); }

    // From this segment to the end of its item.
    int64_t BytesFrom(Name name) const { return sizes[name.item] - name.segment * segment_bytes; }
    uint32_t BytesOf(Name name) const { return std::min(BytesFrom(name), segment_bytes); }

    // Data carries the freshness that it has left, so that copying it does not renew it.
    Data DataOf(Name name, Tick fresh_for) const {
        const uint64_t freshness_ms = std::max<Tick>(fresh_for, 0) / kMillisecond;
        return {name, BytesOf(name), freshness_ms};
    }
};

}  // namespace fogbridge
