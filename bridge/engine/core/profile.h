// Splits the running time between the forwarder and the link.
#pragma once

#include <x86intrin.h>

#include <cstdint>

namespace fogbridge {

class Profile {
  public:
    enum Part { kOutside, kLink, kForwarder };

    // Charges a part until the end of the block.
    class Scope {
      public:
        Scope(Profile& profile, Part part) : profile_(profile), outer_(profile.Switch(part)) {}
        ~Scope() { profile_.Switch(outer_); }

      private:
        Profile& profile_;
        Part outer_;
    };

    // Reading the cycle counter is a twentieth of a frame's cost, so one step in seven is timed.
    void BeginStep() { timing_ = steps_++ % 7 == 0; }

    double ForwarderShare() const {
        const auto total = static_cast<double>(cycles_[kLink] + cycles_[kForwarder]);
        return total > 0 ? static_cast<double>(cycles_[kForwarder]) / total : 0;
    }

  private:
    Part Switch(Part part) {
        if (!timing_) return kOutside;
        const uint64_t now = __rdtsc();
        const Part before = current_;
        cycles_[before] += now - since_;
        since_ = now;
        current_ = part;
        return before;
    }

    bool timing_ = false;
    uint64_t steps_ = 0;
    uint64_t cycles_[3] = {};
    uint64_t since_ = 0;
    Part current_ = kOutside;
};

}  // namespace fogbridge
