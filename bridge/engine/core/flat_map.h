// An open-addressing table that forgets obsolete entries only when it needs the room.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include "core/prefetch.h"

namespace fogbridge {

constexpr uint64_t kNoKey = UINT64_MAX;

// Entry has a member `uint64_t key = kNoKey`. An insertion may move every entry.
template <typename Entry>
class FlatMap {
  public:
    Entry* Find(uint64_t key) const {
        if (!cells_) return nullptr;
        Entry* cell = Probe(key);
        return cell->key == key ? cell : nullptr;
    }

    // Finds or adds the entry. To make room, it drops those for which `keep` is false.
    template <typename Keep>
    Entry& Insert(uint64_t key, Keep keep) {
        if (4 * used_ >= 3 * capacity_) Rebuild(keep);
        Entry* cell = Probe(key);
        if (cell->key != key) {
            cell->key = key;
            ++used_;
        }
        return *cell;
    }

    template <typename Keep>
    void Rebuild(Keep keep) {
        const std::span<Entry> before = Cells();
        used_ = 0;
        for (Entry& entry : before) {
            if (entry.key != kNoKey && !keep(entry)) entry.key = kNoKey;
            used_ += entry.key != kNoKey;
        }
        for (capacity_ = 16; capacity_ < 2 * used_;) capacity_ *= 2;
        const auto owner = std::exchange(cells_, std::make_unique<Entry[]>(capacity_));
        for (const Entry& entry : before) {
            if (entry.key != kNoKey) *Probe(entry.key) = entry;
        }
    }

    void Prefetch(uint64_t key) const { FetchIfAny(cells_.get() + Home(key)); }
    // Empty cells have the key kNoKey.
    std::span<Entry> Cells() const { return {cells_.get(), capacity_}; }
    uint32_t Size() const { return used_; }

  private:
    uint32_t Home(uint64_t key) const {
        return (((key * 0x9e3779b97f4a7c15) >> 32) * capacity_) >> 32;
    }

    Entry* Probe(uint64_t key) const {
        uint32_t at = Home(key);
        while (cells_[at].key != key && cells_[at].key != kNoKey) at = (at + 1) & (capacity_ - 1);
        return &cells_[at];
    }

    std::unique_ptr<Entry[]> cells_;
    uint32_t capacity_ = 0;
    uint32_t used_ = 0;
};

}  // namespace fogbridge
