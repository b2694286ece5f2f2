#include "ndn/face.h"

#include <algorithm>
#include <cmath>

namespace fogbridge {
namespace {

// What is left of the MTU under the largest link header that we write.
constexpr size_t kFragmentBytes = kMtu - 32;
constexpr Tick kReassemblyTimeout = 500 * kMillisecond;  // As in NFD.
constexpr uint32_t kEthernetLinkType = 1;

}  // namespace

Face::Face(const Config& config, const Fleet& fleet, Counters& counters, Profile& profile)
    : fleet_(fleet), counters_(counters), profile_(profile), read_bytes_(kMtu) {
    if (config.measure_delivery) deliveries_.resize(2 * kDeliveryBands);
    if (config.pcap.empty()) return;
    pcap_ = std::make_unique<ns3::PcapFile>();
    pcap_->Open(config.pcap, std::ios::out);
    pcap_->Init(kEthernetLinkType);
}

void Face::AddDevice(ns3::Ptr<ns3::NetDevice> device) {
    devices_.push_back(device);
    reassemblies_.emplace_back();
}

void Face::SendControl(Seat sender, uint32_t content_bytes) {
    EncodeControl(content_bytes, packet_bytes_);
    SendPacketBytes(sender, {});
}

void Face::SendPacketBytes(Seat sender, Route route) {
    const Bytes bytes = packet_bytes_;
    const uint32_t count = (bytes.size() - 1) / kFragmentBytes + 1;
    if (count == 1) return SendFrame(sender, {route, {}, bytes});
    for (uint32_t index = 0; index < count; ++index) {
        const Bytes rest = bytes.subspan(index * kFragmentBytes);
        SendFrame(sender, {route, Fragment{next_sequence_, index, count},
                           rest.first(std::min(rest.size(), kFragmentBytes))});
    }
    next_sequence_ += count;
}

void Face::SendFrame(Seat sender, const LinkPacket& packet) {
    Encode(packet, frame_bytes_);
    const Profile::Scope scope(profile_, Profile::kLink);
    devices_[sender]->Send(ns3::Create<ns3::Packet>(frame_bytes_.data(), frame_bytes_.size()),
                           broadcast_, kNdnEthertype);
}

int Face::FrameBytes(const Data& data) {
    std::vector<uint8_t> packet, frame;
    Encode(data, packet);
    Encode(LinkPacket{{}, {}, packet}, frame);
    return std::min<int>(frame.size(), kMtu);
}

Bytes Face::Read(const ns3::Packet& packet) {
    return {read_bytes_.data(), packet.CopyData(read_bytes_.data(), kMtu)};
}

void Face::OnAir(Seat sender, const ns3::Packet& packet) {
    ++counters_.frames;
    if (pcap_) Capture(sender, Read(packet));
    if (!deliveries_.empty()) CountDelivery(sender, Read(packet), fleet_.Taken(), false);
}

void Face::OnFrame(Seat sender, const ns3::Packet& packet, std::span<const Seat> receivers) {
    const Profile::Scope scope(profile_, Profile::kForwarder);
    if (!deliveries_.empty()) CountDelivery(sender, Read(packet), receivers, true);
    Receive(sender, Read(packet), receivers);
}

void Face::Receive(Seat sender, Bytes frame, std::span<const Seat> receivers) {
    const std::optional<LinkPacket> packet = DecodeLinkPacket(frame);
    if (!packet) {
        counters_.dropped_malformed += receivers.size();
    } else if (!packet->fragment) {
        Dispatch(sender, packet->payload, packet->route, receivers);
    } else {
        for (const Seat receiver : receivers) Reassemble(sender, *packet, receiver);
    }
}

void Face::Reassemble(Seat sender, const LinkPacket& packet, Seat receiver) {
    const Tick now = Now();
    const Fragment& fragment = *packet.fragment;
    auto& open = reassemblies_[receiver];
    std::erase_if(open, [now](const Reassembly& one) { return one.expires <= now; });
    auto found = std::ranges::find_if(open, [&](const Reassembly& one) {
        return one.sender == sender && one.first_sequence == fragment.first_sequence &&
               one.pieces.size() == fragment.count;
    });
    if (found == open.end()) {
        found = open.insert(found, {sender, fragment.first_sequence, now + kReassemblyTimeout, {}});
        found->pieces.resize(fragment.count);
    }
    found->pieces[fragment.index].assign(packet.payload.begin(), packet.payload.end());
    if (std::ranges::any_of(found->pieces, [](const auto& piece) { return piece.empty(); })) return;
    std::vector<uint8_t> whole;
    for (const auto& piece : found->pieces) whole.insert(whole.end(), piece.begin(), piece.end());
    open.erase(found);
    Dispatch(sender, whole, packet.route, {&receiver, 1});
}

void Face::Dispatch(Seat sender, Bytes bytes, Route route, std::span<const Seat> receivers) {
    const NetworkPacket packet = DecodeNetworkPacket(bytes);
    if (const auto* interest = std::get_if<Interest>(&packet)) {
        sink_->OnInterest(sender, *interest, route, receivers);
    } else if (const auto* data = std::get_if<Data>(&packet)) {
        sink_->OnData(sender, *data, route, receivers);
    } else if (std::holds_alternative<Foreign>(packet)) {
        counters_.dropped_foreign += receivers.size();
    } else {
        counters_.dropped_malformed += receivers.size();
    }
}

// Frames are stored as Ethernet, which Wireshark's NDN dissector and ndndump both read.
void Face::Capture(Seat sender, Bytes frame) {
    std::vector<uint8_t> record(14 + frame.size(), 0xff);
    AddressOf(sender).CopyTo(&record[6]);
    record[12] = kNdnEthertype >> 8;
    record[13] = kNdnEthertype & 0xff;
    std::ranges::copy(frame, record.begin() + 14);
    const Tick now = Now();
    pcap_->Write(now / kSecond, now % kSecond / kMicrosecond, record.data(), record.size());
}

void Face::CountDelivery(Seat sender, Bytes frame, std::span<const Seat> seats, bool received) {
    const std::optional<LinkPacket> packet = DecodeLinkPacket(frame);
    // Only Data is ever split, control messages apart.
    if (!packet->fragment && !std::holds_alternative<Data>(DecodeNetworkPacket(packet->payload))) {
        return;
    }
    const Tick now = Now();
    for (const Seat seat : seats) {
        const double band = std::sqrt(fleet_.SquaredDistance(sender, seat, now)) / kDeliveryBandM;
        if (seat == sender || band >= kDeliveryBands) continue;
        ++deliveries_[2 * static_cast<int>(band) + received];
    }
}

}  // namespace fogbridge
