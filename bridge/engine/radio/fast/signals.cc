#include "radio/fast/signals.h"

#include <ns3/constant-position-mobility-model.h>

#include "radio/propagation.h"

// The loader picks the widest version that the processor can run.
#define FOGBRIDGE_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))

namespace fogbridge {
namespace {

constexpr float kNearestM = 0.5;
constexpr float kFarthestM = 1 << 20;
constexpr int kLanes = Grid::kPadding;

double NoiseDbm(const RadioConfig& radio) {
    constexpr double kBoltzmann = 1.3803e-23;  // As ns-3 rounds it.
    return 10 * std::log10(kBoltzmann * 290 * kChannelWidthMhz * 1e6) + 30 + radio.noise_figure_db;
}

LogTable MeanPower(const RadioConfig& radio) {
    const auto loss = MakeMeanLoss(radio);
    const auto sender = ns3::CreateObject<ns3::ConstantPositionMobilityModel>();
    const auto receiver = ns3::CreateObject<ns3::ConstantPositionMobilityModel>();
    sender->SetPosition({0, 0, radio.antenna_height_m});
    const double noise_dbm = NoiseDbm(radio);
    return {kNearestM * kNearestM, kFarthestM * kFarthestM, [&](double squared_distance) {
                receiver->SetPosition({std::sqrt(squared_distance), 0, radio.antenna_height_m});
                const double dbm = loss->CalcRxPower(radio.tx_power_dbm, sender, receiver);
                return std::pow(10, std::min(dbm - noise_dbm, 250.0) / 10);
            }};
}

// Which of the equally likely gains a frame has at a seat; 0 is the strongest.
inline int32_t GainRank(uint32_t salt, Seat seat) {
    uint32_t bits = (salt ^ static_cast<uint32_t>(seat)) * 0x9e3779b1;
    bits = (bits ^ (bits >> 16)) * 0x85ebca6b;
    bits = (bits ^ (bits >> 13)) * 0xc2b2ae35;
    static_assert(kFadingQuantiles == 1 << 10);
    return bits >> 22;
}

// Appends the grid indices in a run that pass the screen, and returns the list's new length.
FOGBRIDGE_VECTORISED
int Screen(const Emission& frame, const Grid& grid, int begin, int end, float seconds, float screen,
           int* __restrict shortlist, int length) {
    const float *x = grid.x.data(), *y = grid.y.data(), *vx = grid.vx.data(), *vy = grid.vy.data();
    const Seat* seats = grid.seats.data();
    for (long base = begin; base < end; base += kLanes) {
        static constexpr uint32_t kBits[kLanes] = {1,   2,   4,    8,    16,   32,   64,    128,
                                                   256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
        uint32_t passed = 0;
#pragma GCC unroll 1
        for (long lane = 0; lane < kLanes; ++lane) {
            const long i = base + lane;
            const float dx = x[i] + vx[i] * seconds - frame.x;
            const float dy = y[i] + vy[i] * seconds - frame.y;
            const float squared = dx * dx + dy * dy;
            const auto rank = static_cast<float>(GainRank(frame.salt, seats[i]));
            passed |= -static_cast<uint32_t>(rank * squared * squared <= screen) & kBits[lane];
        }
        passed &= (1u << std::min<long>(end - base, kLanes)) - 1;
        for (; passed; passed &= passed - 1) shortlist[length++] = base + std::countr_zero(passed);
    }
    return length;
}

}  // namespace

void Audience::Reserve(int count) {
    if (std::ssize(seats) >= count + kLanes) return;
    seats.resize(count + kLanes);
    for (auto* values : {&x, &y, &power}) values->resize(count + kLanes);
}

Signals::Signals(const RadioConfig& radio)
    : noise_dbm_(NoiseDbm(radio)),
      mean_(MeanPower(radio)),
      gains_(radio.fading_quantiles),
      second_band_(radio.second_band_m * radio.second_band_m),
      third_band_(radio.third_band_m * radio.third_band_m),
      floor_(FromDbm(radio.interference_dbm)),
      // It takes five frames 7 dB under the threshold of carrier sense to reach it together.
      noticeable_(std::max(FromDbm(std::min(radio.preamble_dbm, radio.cca_dbm - 7)), floor_)) {
    gains_.resize(3 * kFadingQuantiles, 1);
    for (auto band = gains_.begin(); band != gains_.end(); band += kFadingQuantiles) {
        std::sort(band, band + kFadingQuantiles, std::greater());
    }
    for (int step = 0; step < mean_.Size(); ++step) {
        const float squared = mean_.Argument(step);
        const float margin = 1.02;  // For the width of a step.
        screen_ = std::max(screen_, GainsAbove(noticeable_, squared) * squared * squared * margin);
    }
    notice_reach_m_ = ReachM(noticeable_);
    interference_reach_m_ = ReachM(floor_);
}

float Signals::FromDbm(double dbm) const { return std::pow(10, (dbm - noise_dbm_) / 10); }

int Signals::GainsAbove(float threshold, float squared_distance) const {
    const float mean = mean_(squared_distance);
    const auto band = gains_.begin() + Band(squared_distance);
    const auto reaches = [=](float gain) { return mean * gain >= threshold; };
    return std::partition_point(band, band + kFadingQuantiles, reaches) - band;
}

double Signals::ReachM(float threshold) const {
    int step = mean_.Size() - 1;
    while (step > 0 && GainsAbove(threshold, mean_.Argument(step)) == 0) --step;
    return std::sqrt(mean_.Argument(step + 1));
}

std::vector<float> Signals::Distribution(double distance_m) const {
    const auto squared = static_cast<float>(distance_m * distance_m);
    const auto band = gains_.begin() + Band(squared);
    std::vector<float> powers(band, band + kFadingQuantiles);
    for (float& power : powers) power *= mean_(squared);
    return powers;
}

FOGBRIDGE_VECTORISED
void Signals::PowersAt(const Emission& frame, const Audience& audience,
                       float* __restrict powers) const {
    const float *x = audience.x.data(), *y = audience.y.data(), *gains = gains_.data();
    const Seat* seats = audience.seats.data();
    const int count = audience.Padded();
    for (int i = 0; i < count; ++i) {
        const float dx = x[i] - frame.x;
        const float dy = y[i] - frame.y;
        const float squared = dx * dx + dy * dy;
        const float power = mean_(squared) * gains[Band(squared) + GainRank(frame.salt, seats[i])];
        powers[i] = power >= floor_ ? power : 0;
    }
}

void Signals::FindAudience(const Emission& frame, const Grid& grid, float seconds_moved,
                           Audience& audience) {
    shortlist_.resize(grid.seats.size());
    powers_.resize(grid.seats.size());
    int count = 0;
    grid.ForRunsNear({frame.x, frame.y}, [&](int begin, int end) {
        count = Screen(frame, grid, begin, end, seconds_moved, screen_, shortlist_.data(), count);
    });
    audience.Reserve(count);
    audience.size = count;
    for (int i = 0; i < count; ++i) {
        const int at = shortlist_[i];
        audience.seats[i] = grid.seats[at];
        audience.x[i] = grid.x[at] + grid.vx[at] * seconds_moved;
        audience.y[i] = grid.y[at] + grid.vy[at] * seconds_moved;
    }
    PowersAt(frame, audience, powers_.data());
    int kept = 0;
    for (int i = 0; i < count; ++i) {
        audience.Put(kept, audience.seats[i], audience.x[i], audience.y[i], powers_[i]);
        kept += powers_[i] >= noticeable_;
    }
    audience.size = kept;
}

}  // namespace fogbridge
