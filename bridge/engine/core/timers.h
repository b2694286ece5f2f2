// Many timers behind one ns-3 event. Most are obsolete before they are due, and then cost no event.
#pragma once

#include <ns3/event-impl.h>

#include <functional>
#include <queue>
#include <vector>

#include "core/clock.h"

namespace fogbridge {

class Timers {
  public:
    using Id = uint32_t;

    // `discard` may release a timer's resources and return true, and then it does not fire.
    explicit Timers(std::function<void(Id, Tick)> fire, std::function<bool(Id)> discard = {})
        : fire_(std::move(fire)), discard_(std::move(discard)), event_(ns3::Create<Wake>(this)) {}
    Timers(const Timers&) = delete;

    // Timers that are due together fire in the order in which they were set.
    void Set(Tick due, Id id) {
        heap_.push({due, order_++, id});
        if (due < armed_) Arm(due);
    }

  private:
    struct Timer {
        Tick due;
        uint32_t order;
        Id id;
        bool operator<(const Timer& other) const {
            return due != other.due ? due > other.due : order > other.order;
        }
    };

    struct Wake : ns3::EventImpl {
        explicit Wake(Timers* timers) : timers(timers) {}
        void Notify() override { timers->FireDue(); }
        Timers* timers;
    };

    void Arm(Tick due) {
        armed_ = due;
        ns3::Simulator::Schedule(ns3::TimeStep(due - Now()), event_);
    }

    void FireDue() {
        const Tick now = Now();
        if (now != armed_) return;  // An earlier timer replaced this wake-up.
        while (!heap_.empty()) {
            const Timer next = heap_.top();
            const bool obsolete = discard_ && discard_(next.id);
            if (!obsolete && next.due > now) return Arm(next.due);
            heap_.pop();
            if (!obsolete) fire_(next.id, now);
        }
        armed_ = kNever;
    }

    std::function<void(Id, Tick)> fire_;
    std::function<bool(Id)> discard_;
    ns3::Ptr<ns3::EventImpl> event_;
    std::priority_queue<Timer> heap_;
    Tick armed_ = kNever;
    uint32_t order_ = 0;
};

}  // namespace fogbridge
