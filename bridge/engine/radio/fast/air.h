// The frames in the air, and what they do to each other.
#pragma once

#include <ns3/packet.h>

#include "core/pool.h"
#include "radio/fast/modulation.h"
#include "radio/fast/signals.h"

namespace fogbridge {

struct Frame {
    Seat sender;
    ns3::Ptr<const ns3::Packet> packet;
    Emission emission;
    // Every frame near enough to matter that shared the air with this one.
    std::vector<Emission> overlaps;
    // Those who noticed it; after preamble detection, those who are decoding it.
    Audience audience;
    float audience_radius_m;
    bool header_contested;
};

class Air {
  public:
    explicit Air(const RadioConfig& radio);

    const Signals& Propagation() const { return signals_; }
    Frame& operator[](uint32_t id) { return frames_[id]; }

    // Returns the new frame's id. `contested` gets the frames whose header it may be first to hit.
    uint32_t Begin(Seat sender, ns3::Ptr<const ns3::Packet> packet, const Emission& emission,
                   std::vector<uint32_t>& contested);
    void End(uint32_t id);
    void FindAudience(Frame& frame, const Grid& grid, float seconds_moved);

    // For each of a frame's audience, now: the summed power of all frames, and for how much longer
    // that sum keeps the channel busy. Both hold until the next call.
    struct Energy {
        const float* total;
        const int32_t* busy_for;
    };
    Energy Sense(const Frame& frame, Tick now);

    // For each of a frame's audience: the logarithm of the chance to decode a part of it.
    const float* LogSurvival(const Frame& frame, Tick from, Tick to, const Modulation& modulation);

  private:
    bool Reaches(const Emission& other, const Frame& frame) const;

    Signals signals_;
    float cca_threshold_;
    Pool<Frame> frames_;
    struct Active {
        Emission emission;
        uint32_t id;
    };
    std::vector<Active> active_;
    std::vector<const Emission*> relevant_;
    std::vector<Tick> changes_;
    std::vector<float> powers_, total_, survival_;
    std::vector<int32_t> busy_for_;
};

}  // namespace fogbridge
