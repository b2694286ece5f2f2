// The settings of a run. The scenario schema holds their defaults, limits and help.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "ofdma/api.h"

namespace fogbridge {

constexpr int kFadingQuantiles = 1024;
constexpr int kDeliveryBands = 20;
constexpr double kDeliveryBandM = 50;

struct RadioConfig {
    std::string link;
    double range_m;
    double tx_power_dbm;
    double rate_mbps;
    double noise_figure_db;
    double preamble_dbm;
    double preamble_snr_db;
    double cca_dbm;
    double interference_dbm;
    double antenna_height_m;
    std::string loss_model;
    std::vector<std::pair<std::string, std::string>> loss_attributes;
    double second_band_m;
    double third_band_m;
    // Nothing without fading; otherwise m for three bands, and each band's quantiles of gain.
    std::vector<double> nakagami_m;
    std::vector<float> fading_quantiles;
    OfdmaConfig ofdma;

    void AddLossAttribute(const char* name, const char* value);
    void AddFadingBand(double m, const double* quantiles);
};

struct CacheConfig {
    int64_t capacity;
    bool in_bytes;
    bool random_fill;
    bool overhear;
    std::string admission;
    std::string eviction;
};

struct NdnConfig {
    int hop_limit;
    bool strive;
    int64_t jitter;
    int cancel_after;
    int64_t interest_lifetime;
    bool must_be_fresh;
    int64_t timeout;
    int retries;
};

struct InfrastructureConfig {
    double rate_mbps;
    int64_t delay;
    bool answers;
    int64_t share_bytes;
};

struct Config {
    uint64_t seed;
    int segment_bytes;
    int64_t content_lifetime;
    std::string pcap;
    bool measure_delivery;
    RadioConfig radio;
    CacheConfig cache;
    NdnConfig ndn;
    InfrastructureConfig infrastructure;
};

}  // namespace fogbridge
