#include "radio/grid.h"

#include <numeric>

namespace fogbridge {

void Grid::Build(const Fleet& fleet, double reach_m) {
    const std::span<const Seat> taken = fleet.Taken();
    if (taken.empty()) return;
    if (!origin_) origin_ = fleet.MotionOf(taken[0]).start;

    // Seats are filed where they are in the middle of the step, and found with a margin.
    const double half_step = fleet.StepSeconds() / 2;
    std::vector<Point> middles;
    middles.reserve(taken.size());
    Point far{-INFINITY, -INFINITY};
    corner_ = {INFINITY, INFINITY};
    double top_speed_squared = 0;
    for (const Seat seat : taken) {
        const auto& [start, v] = fleet.MotionOf(seat);
        const Point at = Local({start.x + v.x * half_step, start.y + v.y * half_step});
        middles.push_back(at);
        corner_ = {std::min(corner_.x, at.x), std::min(corner_.y, at.y)};
        far = {std::max(far.x, at.x), std::max(far.y, at.y)};
        top_speed_squared = std::max(top_speed_squared, v.x * v.x + v.y * v.y);
    }
    radius_ = reach_m + std::sqrt(top_speed_squared) * half_step + 1;

    // Few rows make long runs; narrow columns trim them. A sparse fleet gets larger cells.
    constexpr double kColumnsPerRow = 8;
    const double width = far.x - corner_.x;
    const double height = far.y - corner_.y;
    const double most_cells = 8.0 * taken.size() + 1024;
    for (row_height_ = radius_ * 2 / 3;
         (height / row_height_ + 1) * (width * kColumnsPerRow / row_height_ + 1) > most_cells;) {
        row_height_ *= 2;
    }
    rows_per_m_ = 1 / row_height_;
    columns_per_m_ = kColumnsPerRow / row_height_;
    rows_ = static_cast<int>(height * rows_per_m_) + 1;
    columns_ = static_cast<int>(width * columns_per_m_) + 1;

    const auto cell = [this](Point at) { return Row(at.y) * columns_ + Column(at.x); };
    starts_.assign(rows_ * columns_ + 1, 0);
    for (const Point at : middles) ++starts_[cell(at)];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    seats.resize(taken.size() + kPadding);
    for (auto* values : {&x, &y, &vx, &vy}) values->resize(seats.size());
    for (size_t i = taken.size(); i-- > 0;) {
        const int to = --starts_[cell(middles[i])];
        const auto& [start, velocity] = fleet.MotionOf(taken[i]);
        const Point at = Local(start);
        seats[to] = taken[i];
        x[to] = at.x;
        y[to] = at.y;
        vx[to] = velocity.x;
        vy[to] = velocity.y;
    }
}

}  // namespace fogbridge
