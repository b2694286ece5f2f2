// Many timers behind one ns-3 event. Most are obsolete before they are due, and then cost no event.
#pragma once

#include <ns3/event-impl.h>

#include <algorithm>
#include <functional>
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

    // A city does not fit the processor's cache. So while at least `least` timers wait, the owner
    // hears which is next, and before that which may be, and can fetch what they will touch.
    void LookAhead(size_t least, std::function<void(Id)> soon, std::function<void(Id)> next) {
        look_ahead_from_ = std::max<size_t>(least, 3);
        soon_ = std::move(soon);
        next_ = std::move(next);
    }

    // Timers that are due together fire in the order in which they were set.
    void Set(Tick due, Id id) {
        heap_.push_back({due, order_++, id});
        std::push_heap(heap_.begin(), heap_.end());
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
            const Timer next = heap_.front();
            const bool obsolete = discard_ && discard_(next.id);
            const bool crowded = heap_.size() > look_ahead_from_;
            if (!obsolete && next.due > now) {
                if (crowded) next_(next.id);
                return Arm(next.due);
            }
            std::pop_heap(heap_.begin(), heap_.end());
            heap_.pop_back();
            if (crowded) {
                soon_(heap_[1].id);
                soon_(heap_[2].id);
            }
            if (!obsolete) fire_(next.id, now);
        }
        armed_ = kNever;
    }

    std::function<void(Id, Tick)> fire_;
    std::function<bool(Id)> discard_;
    std::function<void(Id)> soon_, next_;
    size_t look_ahead_from_ = SIZE_MAX;
    ns3::Ptr<ns3::EventImpl> event_;
    std::vector<Timer> heap_;
    Tick armed_ = kNever;
    uint32_t order_ = 0;
};

}  // namespace fogbridge
