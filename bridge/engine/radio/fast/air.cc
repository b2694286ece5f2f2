#include "radio/fast/air.h"

namespace fogbridge {
namespace {

bool Within(const Emission& a, const Emission& b, float distance_m) {
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) <= distance_m * distance_m;
}

template <typename T>
T* Room(std::vector<T>& scratch, size_t size) {
    if (scratch.size() < size) scratch.resize(size);
    return scratch.data();
}

}  // namespace

Air::Air(const RadioConfig& radio)
    : signals_(radio), cca_threshold_(signals_.FromDbm(radio.cca_dbm)) {}

uint32_t Air::Begin(Seat sender, ns3::Ptr<const ns3::Packet> packet, const Emission& emission,
                    std::vector<uint32_t>& contested) {
    const uint32_t id = frames_.Take();
    Frame& frame = frames_[id];
    frame.sender = sender;
    frame.packet = packet;
    frame.emission = emission;
    frame.overlaps.clear();
    frame.header_contested = false;
    const float reach_m = signals_.NoticeReachM() + signals_.InterferenceReachM();
    for (const Active& active : active_) {
        if (!Within(active.emission, emission, reach_m)) continue;
        Frame& other = frames_[active.id];
        frame.overlaps.push_back(active.emission);
        other.overlaps.push_back(emission);
        // An earlier rival already counted when the preamble was detected.
        const Tick age = emission.start - active.emission.start;
        if (age >= kPreambleDetected && age < kHeaderEnds && !other.header_contested) {
            other.header_contested = true;
            contested.push_back(active.id);
        }
    }
    active_.push_back({emission, id});
    return id;
}

void Air::End(uint32_t id) {
    *std::ranges::find(active_, id, &Active::id) = active_.back();
    active_.pop_back();
    frames_[id].packet = nullptr;
    frames_.Return(id);
}

void Air::FindAudience(Frame& frame, const Grid& grid, float seconds_moved) {
    Audience& audience = frame.audience;
    signals_.FindAudience(frame.emission, grid, seconds_moved, audience);
    float farthest = 0;
    for (int i = 0; i < audience.size; ++i) {
        const float dx = audience.x[i] - frame.emission.x;
        const float dy = audience.y[i] - frame.emission.y;
        farthest = std::max(farthest, dx * dx + dy * dy);
    }
    frame.audience_radius_m = std::sqrt(farthest);
}

bool Air::Reaches(const Emission& other, const Frame& frame) const {
    return Within(other, frame.emission, frame.audience_radius_m + signals_.InterferenceReachM());
}

Air::Energy Air::Sense(const Frame& frame, Tick now) {
    const int count = frame.audience.Padded();
    float* __restrict total = Room(total_, count);
    int32_t* __restrict busy_for = Room(busy_for_, count);
    std::fill_n(total, count, 0);
    std::fill_n(busy_for, count, 0);
    relevant_.assign(1, &frame.emission);
    for (const Emission& other : frame.overlaps) {
        if (other.end > now && Reaches(other, frame)) relevant_.push_back(&other);
    }
    // Going back from the last frame to end, the sum first passes the threshold where busy ends.
    std::ranges::sort(relevant_, std::greater(), &Emission::end);
    for (const Emission* emission : relevant_) {
        const float* powers = frame.audience.power.data();
        if (emission != &frame.emission) {
            signals_.PowersAt(*emission, frame.audience, Room(powers_, count));
            powers = powers_.data();
        }
        const auto remaining = static_cast<int32_t>(emission->end - now);
        const float threshold = cca_threshold_;
        for (int i = 0; i < count; ++i) {
            total[i] += powers[i];
            busy_for[i] = std::max(busy_for[i], total[i] >= threshold ? remaining : 0);
        }
    }
    return {total, busy_for};
}

const float* Air::LogSurvival(const Frame& frame, Tick from, Tick to,
                              const Modulation& modulation) {
    const Audience& audience = frame.audience;
    const int count = audience.Padded();
    relevant_.clear();
    changes_.assign(1, to);
    for (const Emission& other : frame.overlaps) {
        if (other.end <= from || other.start >= to || !Reaches(other, frame)) continue;
        relevant_.push_back(&other);
        if (other.start > from) changes_.push_back(other.start);
        if (other.end < to) changes_.push_back(other.end);
    }
    std::ranges::sort(changes_);
    float* powers = Room(powers_, relevant_.size() * count);
    for (size_t k = 0; k < relevant_.size(); ++k) {
        signals_.PowersAt(*relevant_[k], audience, powers + k * count);
    }

    float* __restrict survival = Room(survival_, count);
    float* __restrict total = Room(total_, count);
    std::fill_n(survival, count, 0);
    for (const Tick change : changes_) {
        if (change == from) continue;
        std::fill_n(total, count, 1);
        for (size_t k = 0; k < relevant_.size(); ++k) {
            if (relevant_[k]->start > from || relevant_[k]->end <= from) continue;
            for (int i = 0; i < count; ++i) total[i] += powers[k * count + i];
        }
        const Chunk chunk = modulation.ChunkOf(change - from);
        for (int i = 0; i < count; ++i) {
            survival[i] += chunk.LogSurvival(audience.power[i] / total[i]);
        }
        from = change;
    }
    return survival;
}

}  // namespace fogbridge
