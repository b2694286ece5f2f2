#include "core/fleet.h"

#include <ns3/mobility-model.h>

namespace fogbridge {
namespace {

// Shows ns-3 a seat's motion, which the fleet sets for all seats at once.
class SeatMobilityModel : public ns3::MobilityModel {
  public:
    static ns3::TypeId GetTypeId() {
        static const auto id =
            ns3::TypeId("fogbridge::SeatMobilityModel").SetParent<ns3::MobilityModel>();
        return id;
    }

    SeatMobilityModel(const Fleet* fleet, Seat seat) : fleet_(fleet), seat_(seat) {}

  private:
    ns3::Vector DoGetPosition() const override {
        const Point at = fleet_->Position(seat_, Now());
        return {at.x, at.y, fleet_->HeightM()};
    }

    ns3::Vector DoGetVelocity() const override {
        const Point velocity = fleet_->MotionOf(seat_).velocity;
        return {velocity.x, velocity.y, 0};
    }

    // The trace alone moves a node.
    void DoSetPosition(const ns3::Vector&) override {}

    const Fleet* fleet_;
    Seat seat_;
};

}  // namespace

Fleet::Changes Fleet::Move(std::span<const int64_t> nodes, const double* positions,
                           const double* velocities, Tick step) {
    Changes changes;
    moved_at_ = Now();
    step_ = step;
    std::vector<bool> stays(occupants_.size() + nodes.size());
    const std::vector<Seat> before = std::exchange(taken_, {});
    taken_.reserve(nodes.size());
    for (size_t i = 0; i < nodes.size(); ++i) {
        const auto node = static_cast<NodeId>(nodes[i]);
        if (node >= std::ssize(seats_)) seats_.resize(node + 1, kNone);
        Seat& seat = seats_[node];
        if (seat == kNone) {
            seat = TakeSeat(changes);
            occupants_[seat] = node;
            changes.entered.push_back(seat);
        }
        stays[seat] = true;
        motions_[seat] = {{positions[2 * i], positions[2 * i + 1]},
                          {velocities[2 * i], velocities[2 * i + 1]}};
        taken_.push_back(seat);
    }
    // Seats are freed last, so that no newcomer inherits a frame that is still in the air.
    for (const Seat seat : before) {
        if (stays[seat]) continue;
        seats_[std::exchange(occupants_[seat], kNone)] = kNone;
        changes.left.push_back(seat);
        free_.push_back(seat);
    }
    return changes;
}

Seat Fleet::TakeSeat(Changes& changes) {
    if (!free_.empty()) {
        const Seat seat = free_.back();
        free_.pop_back();
        return seat;
    }
    const auto seat = static_cast<Seat>(occupants_.size());
    occupants_.push_back(kNone);
    motions_.emplace_back();
    ns3_nodes_.push_back(ns3::CreateObject<ns3::Node>());
    ns3_nodes_.back()->AggregateObject(ns3::CreateObject<SeatMobilityModel>(this, seat));
    changes.built.push_back(seat);
    return seat;
}

}  // namespace fogbridge
