// Airtime and error rates, tabulated from ns-3's OFDM PHY and its default error-rate model.
#pragma once

#include <ns3/wifi-tx-vector.h>

#include "core/clock.h"
#include "radio/fast/log_table.h"

namespace fogbridge {

// From the start of a frame, at 10 MHz.
constexpr Tick kPreambleDetected = 4 * kMicrosecond;
constexpr Tick kHeaderBegins = 32 * kMicrosecond;
constexpr Tick kHeaderEnds = 40 * kMicrosecond;

// A stretch of a frame, over which the SINR is constant.
struct Chunk {
    const LogTable& per_byte;
    float bytes;

    // The logarithm of the chance that it is decoded.
    float LogSurvival(float sinr) const { return bytes * per_byte(sinr); }
};

class Modulation {
  public:
    explicit Modulation(double rate_mbps);

    Tick Airtime(int payload_bytes) const;
    Chunk ChunkOf(Tick duration) const;

  private:
    double rate_mbps_;
    ns3::WifiTxVector tx_vector_;
    LogTable short_chunks_;
    LogTable long_chunks_;
    mutable std::vector<Tick> airtimes_;
};

}  // namespace fogbridge
