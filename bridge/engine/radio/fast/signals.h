// Received power: ns-3's mean loss and Nakagami fading, both from tables.
#pragma once

#include <vector>

#include "config.h"
#include "radio/fast/log_table.h"
#include "radio/grid.h"

namespace fogbridge {

// A frame's fading at a seat is a hash of the two, so its power there can be worked out when it
// matters, and as often as it does. Most of the city is never touched.
struct Emission {
    float x;
    float y;
    uint32_t salt;
    Tick start;
    Tick end;
};

// Seats with their places, and the power of one frame at each.
struct Audience {
    int size = 0;
    std::vector<Seat> seats;
    std::vector<float> x, y, power;

    // Rounded up to whole vectors; the arrays have at least this many elements.
    int Padded() const { return (size + Grid::kPadding - 1) / Grid::kPadding * Grid::kPadding; }
    void Reserve(int count);
    void Put(int at, Seat seat, float at_x, float at_y, float at_power) {
        seats[at] = seat, x[at] = at_x, y[at] = at_y, power[at] = at_power;
    }
};

// Every power is a multiple of the receiver's noise.
class Signals {
  public:
    explicit Signals(const RadioConfig& radio);

    float FromDbm(double dbm) const;
    // How far a frame can be noticed, and how far it can interfere, under the best fading.
    double NoticeReachM() const { return notice_reach_m_; }
    double InterferenceReachM() const { return interference_reach_m_; }
    // The power at a distance, for each of the equally likely gains.
    std::vector<float> Distribution(double distance_m) const;

    // Finds the seats where a frame is strong enough to be detected or to sway carrier sense.
    void FindAudience(const Emission& frame, const Grid& grid, float seconds_moved,
                      Audience& audience);
    // Writes Padded() powers; zero where the frame is too weak to count.
    void PowersAt(const Emission& frame, const Audience& audience, float* __restrict powers) const;

  private:
    int Band(float squared_distance) const {
        return ((squared_distance >= second_band_) + (squared_distance >= third_band_)) *
               kFadingQuantiles;
    }
    int GainsAbove(float threshold, float squared_distance) const;
    double ReachM(float threshold) const;

    double noise_dbm_;
    LogTable mean_;  // By squared distance.
    // For each band, from the strongest to the weakest.
    std::vector<float> gains_;
    float second_band_;
    float third_band_;
    float floor_;
    float noticeable_;
    // No frame is noticeable where its gain's rank, times distance^4, is above this.
    float screen_ = 0;
    double notice_reach_m_;
    double interference_reach_m_;
    std::vector<int> shortlist_;
    std::vector<float> powers_;
};

}  // namespace fogbridge
