// Objects that are reused, so that the buffers inside them are allocated once.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

namespace fogbridge {

// References stay valid as the pool grows.
template <typename T>
class Pool {
  public:
    // The object is as its last user left it.
    uint32_t Take() {
        if (free_.empty()) {
            if (size_ % kBlock == 0) blocks_.push_back(std::make_unique<T[]>(kBlock));
            return size_++;
        }
        const uint32_t index = free_.back();
        free_.pop_back();
        return index;
    }

    void Return(uint32_t index) { free_.push_back(index); }
    T& operator[](uint32_t index) { return blocks_[index / kBlock][index % kBlock]; }
    size_t InUse() const { return size_ - free_.size(); }

  private:
    static constexpr uint32_t kBlock = 256;

    std::vector<std::unique_ptr<T[]>> blocks_;
    std::vector<uint32_t> free_;
    uint32_t size_ = 0;
};

}  // namespace fogbridge
