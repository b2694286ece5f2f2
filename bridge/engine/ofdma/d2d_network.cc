// The application of the D2D study: probes that find the graph, and a packet that spreads over it.
#include <ns3/node-list.h>

#include <numeric>

#include "ofdma/api.h"
#include "ofdma/ofdma_link.h"

namespace fogbridge {

// Devices never leave, so each one's seat is its number.
class D2dNetwork::Devices : public LinkListener {
  public:
    struct Reception {
        Seat sender;
        Seat receiver;
        double rate;
    };

    Devices(const OfdmaConfig& config, uint64_t seed, int count)
        : fleet_(0),
          link_(config, seed, fleet_, *this),
          nodes_(count),
          packet_bytes_(std::min(config.packet_bits / 8, kMtu)) {
        std::iota(nodes_.begin(), nodes_.end(), 0);
    }

    ~Devices() override { ns3::Simulator::Destroy(); }

    void Move(const double* positions) {
        const std::vector<double> still(2 * nodes_.size());
        const Fleet::Changes changes = fleet_.Move(nodes_, positions, still.data(), 0);
        for (const Seat seat : changes.built) radios_.push_back(link_.Install(seat));
        link_.Moved();
    }

    void Sound() {
        receptions.clear();
        waited_ = {};
        link_.SetAudience({});
        for (const Seat seat : fleet_.Taken()) Transmit(seat);
        ns3::Simulator::Run();
    }

    void Spread(std::span<const int64_t> seeds, const int64_t* starts, const int64_t* offers,
                int64_t* waited) {
        offers_.assign(offers, offers + starts[nodes_.size()]);
        starts_ = starts;
        waited_ = {waited, nodes_.size()};
        began_ = Now();
        link_.SetAudience([this](Seat sender) { return OffersOf(sender); });
        std::ranges::fill(waited_, kNone);
        for (const int64_t seed : seeds) Receive(seed);
        ns3::Simulator::Run();
    }

    std::vector<Reception> receptions;
    int64_t frames = 0;

  private:
    void OnAir(Seat, const ns3::Packet&) override { ++frames; }

    void OnFrame(Seat sender, const ns3::Packet&, std::span<const Seat> receivers) override {
        for (size_t i = 0; i < receivers.size(); ++i) {
            if (waited_.empty()) {
                receptions.push_back({sender, receivers[i], link_.RateTo(i)});
            } else {
                Receive(receivers[i]);
            }
        }
    }

    void Receive(Seat seat) {
        const auto lacks = [this](Seat other) { return waited_[other] == kNone; };
        if (!lacks(seat)) return;
        waited_[seat] = (Now() - began_) / link_.Slot();
        if (std::ranges::any_of(OffersOf(seat), lacks)) Transmit(seat);
    }

    std::span<const Seat> OffersOf(Seat seat) const {
        return std::span(offers_).subspan(starts_[seat], starts_[seat + 1] - starts_[seat]);
    }

    void Transmit(Seat seat) {
        const auto packet = ns3::Create<ns3::Packet>(packet_bytes_);
        radios_[seat]->Send(packet, radios_[seat]->GetBroadcast(), kNdnEthertype);
    }

    Fleet fleet_;
    OfdmaLink link_;
    std::vector<int64_t> nodes_;
    std::vector<ns3::Ptr<ns3::NetDevice>> radios_;
    uint32_t packet_bytes_;
    // The spread under way. While sounding, waited_ is empty.
    std::span<int64_t> waited_;
    std::vector<Seat> offers_;
    const int64_t* starts_ = nullptr;
    Tick began_ = 0;
};

bool D2dNetwork::IsFree() { return ns3::NodeList::GetNNodes() == 0; }

D2dNetwork::D2dNetwork(const OfdmaConfig& config, uint64_t seed, const double* positions,
                       int devices)
    : devices_(std::make_unique<Devices>(config, seed, devices)) {
    devices_->Move(positions);
}

D2dNetwork::~D2dNetwork() = default;

void D2dNetwork::Move(const double* positions) { devices_->Move(positions); }

int64_t D2dNetwork::Sound() {
    devices_->Sound();
    return std::ssize(devices_->receptions);
}

void D2dNetwork::ReadLinks(int64_t* senders, int64_t* receivers, double* rates) const {
    for (const auto& [sender, receiver, rate] : devices_->receptions) {
        *senders++ = sender;
        *receivers++ = receiver;
        *rates++ = rate;
    }
}

void D2dNetwork::Spread(const int64_t* seeds, int count, const int64_t* starts,
                        const int64_t* offers, int64_t* waited) {
    devices_->Spread({seeds, static_cast<size_t>(count)}, starts, offers, waited);
}

int64_t D2dNetwork::Frames() const { return devices_->frames; }

}  // namespace fogbridge
