// The ad-hoc face of every seat: packets to frames and back.
#pragma once

#include <ns3/pcap-file.h>

#include "api.h"
#include "core/prefetch.h"
#include "core/profile.h"
#include "ndn/packet.h"
#include "radio/link.h"

namespace fogbridge {

class PacketSink {
  public:
    virtual ~PacketSink() = default;
    virtual void Expect(std::span<const Seat> receivers) const = 0;
    virtual void OnInterest(Seat sender, Interest, Route, std::span<const Seat> receivers) = 0;
    virtual void OnData(Seat sender, const Data&, Route, std::span<const Seat> receivers) = 0;
};

class Face : public LinkListener {
  public:
    Face(const Config& config, const Fleet& fleet, Counters& counters, Profile& profile);

    void Connect(PacketSink& sink) { sink_ = &sink; }
    void Connect(const Link& link) { link_ = &link; }
    void AddDevice(ns3::Ptr<ns3::NetDevice> device);

    void ExpectSend(Seat sender) const {
        link_->ExpectSend(sender);
        FetchAll(ns3::PeekPointer(devices_[sender]), 1);
    }

    template <typename Packet>
    void Send(Seat sender, const Packet& packet, Route route) {
        Encode(packet, packet_bytes_);
        SendPacketBytes(sender, route);
    }
    void SendControl(Seat sender, uint32_t content_bytes);

    void Expect(std::span<const Seat> seats) const override { sink_->Expect(seats); }
    void OnAir(Seat sender, const ns3::Packet& packet) override;
    void OnFrame(Seat sender, const ns3::Packet& packet, std::span<const Seat> receivers) override;
    void Receive(Seat sender, Bytes frame, std::span<const Seat> receivers);

    // The size of the largest frame that carries this Data.
    static int FrameBytes(const Data& data);
    // For each band of distance: Data frames offered, then received.
    const std::vector<int64_t>& Deliveries() const { return deliveries_; }

  private:
    struct Reassembly {
        Seat sender;
        uint64_t first_sequence;
        Tick expires;
        std::vector<std::vector<uint8_t>> pieces;
    };

    void SendPacketBytes(Seat sender, Route route);
    void SendFrame(Seat sender, const LinkPacket& packet);
    void Reassemble(Seat sender, const LinkPacket& packet, Seat receiver);
    void Dispatch(Seat sender, Bytes bytes, Route route, std::span<const Seat> receivers);
    Bytes Read(const ns3::Packet& packet);
    void Capture(Seat sender, Bytes frame);
    void CountDelivery(Seat sender, Bytes frame, std::span<const Seat> seats, bool received);

    const Fleet& fleet_;
    Counters& counters_;
    Profile& profile_;
    PacketSink* sink_ = nullptr;
    const Link* link_ = nullptr;
    const ns3::Address broadcast_ = ns3::Mac48Address::GetBroadcast();
    std::vector<ns3::Ptr<ns3::NetDevice>> devices_;
    std::vector<std::vector<Reassembly>> reassemblies_;
    uint64_t next_sequence_ = 0;
    std::vector<uint8_t> packet_bytes_;
    std::vector<uint8_t> frame_bytes_;
    std::vector<uint8_t> read_bytes_;
    std::unique_ptr<ns3::PcapFile> pcap_;
    std::vector<int64_t> deliveries_;
};

}  // namespace fogbridge
