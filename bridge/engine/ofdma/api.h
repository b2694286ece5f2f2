// What Python sees of the ofdma link. Like api.h, it includes nothing of ns-3.
#pragma once

#include <cstdint>
#include <memory>

namespace fogbridge {

// The keys of [radio.ofdma], which holds their defaults, limits and help.
struct OfdmaConfig {
    int resource_blocks;
    double block_khz;
    double slot_ms;
    int packet_bits;
    double tx_power_mw;
    double carrier_ghz;
    double loss_exponent;
    double noise_dbm_hz;
    double bit_error_rate;
    bool fading;
    int64_t fading_slots;
};

// Standing devices that pass one packet on over the ofdma link, without the forwarder.
// ns-3 has one simulator, so construct one only while IsFree.
class D2dNetwork {
  public:
    static bool IsFree();

    D2dNetwork(const OfdmaConfig& config, uint64_t seed, const double* positions, int devices);
    ~D2dNetwork();

    void Move(const double* positions);
    // Every device sends a probe in the same slot. Returns how many receptions there were.
    int64_t Sound();
    // The receptions of the last Sound, with their rates in bits a second.
    void ReadLinks(int64_t* senders, int64_t* receivers, double* rates) const;
    // A device that gets the packet sends it, in the next slot, to those from
    // offers[starts[device]] up to offers[starts[device + 1]] that lack it. Writes the slots that
    // each waited, or -1.
    void Spread(const int64_t* seeds, int count, const int64_t* starts, const int64_t* offers,
                int64_t* waited);
    int64_t Frames() const;

  private:
    class Devices;
    std::unique_ptr<Devices> devices_;
};

}  // namespace fogbridge
