// ns-3's event list for our own links, which keep only a handful of events in it. The wheel's
// schedulers check for logging on every call.
#pragma once

#include <ns3/scheduler.h>

#include <algorithm>
#include <vector>

namespace fogbridge {

class SmallHeapScheduler : public ns3::Scheduler {
  public:
    static ns3::TypeId GetTypeId() {
        static const auto id = ns3::TypeId("fogbridge::SmallHeapScheduler")
                                   .SetParent<ns3::Scheduler>()
                                   .AddConstructor<SmallHeapScheduler>();
        return id;
    }

    bool IsEmpty() const override { return heap_.empty(); }
    Event PeekNext() const override { return heap_.front(); }

    void Insert(const Event& event) override {
        heap_.push_back(event);
        std::push_heap(heap_.begin(), heap_.end(), std::greater());
    }

    Event RemoveNext() override {
        std::pop_heap(heap_.begin(), heap_.end(), std::greater());
        const Event next = heap_.back();
        heap_.pop_back();
        return next;
    }

    void Remove(const Event& event) override {
        std::erase(heap_, event);
        std::make_heap(heap_.begin(), heap_.end(), std::greater());
    }

  private:
    std::vector<Event> heap_;
};

}  // namespace fogbridge
