// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_planner.h"
#include <algorithm>
#include <functional>

namespace gr::chanpred::kernel {
namespace {

constexpr size_t remembered_messages = 512;
constexpr size_t messages_before_a_fall = 128;
constexpr size_t messages_per_late_one = 50;

} // namespace

delay_planner::delay_planner(int frame_len, int max_delay)
    : d_frame_len(frame_len),
      d_max_delay(max_delay)
{
    d_recent.reserve(remembered_messages);
    d_sorted.reserve(remembered_messages);
}

void delay_planner::add(int needed)
{
    if (d_recent.size() < remembered_messages) {
        d_recent.push_back(needed);
    } else {
        d_recent[d_oldest] = needed;
        d_oldest = (d_oldest + 1) % remembered_messages;
    }
    d_sorted = d_recent;
    const auto quantile =
        d_sorted.begin() + static_cast<std::ptrdiff_t>(d_sorted.size() / messages_per_late_one);
    std::nth_element(d_sorted.begin(), quantile, d_sorted.end(), std::greater<>());
    d_measured = *quantile;
}

int delay_planner::plan(int current) const
{
    // The transmitter builds whole frames, so a measurement is only good to one of them.
    const int guard = std::max(d_frame_len, d_measured / 32);
    const bool too_short = d_measured > current;
    const bool too_long =
        d_recent.size() >= messages_before_a_fall && d_measured + 3 * guard <= current;
    return too_short || too_long ? std::min(d_measured + guard, d_max_delay) : current;
}

} // namespace gr::chanpred::kernel
