// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <pmt/pmt.h>

namespace gr::chanpred {

//! Ties places in a sample stream to a radio's `rx_time`. Until one comes, place 0 is time 0.
class radio_clock
{
public:
    explicit radio_clock(double samp_rate) : d_samp_rate(samp_rate) {}

    /*!
     * Takes the `rx_time` of the sample that would be at \p place if none were lost.
     * \return how many were lost before it, or nothing if the value is malformed. The first time,
     * one that goes back and one over an hour ahead only set the clock.
     */
    std::optional<int64_t> observe(int64_t place, const pmt::pmt_t& time);

    /*!
     * Sets the clock by the `rx_time` of the item at \p place.
     * \return by how many places it is later than the clock had it, which is 0 the first time; or
     * nothing if the value is malformed
     */
    std::optional<long double> set(int64_t place, const pmt::pmt_t& time);

    //! (uint64 seconds, double fraction in [0, 1)), as gr-uhd writes it.
    pmt::pmt_t time_at(long double place) const;

private:
    double d_samp_rate;
    bool d_is_set = false;
    int64_t d_place = 0;
    uint64_t d_seconds = 0;
    double d_fraction = 0;
};

} // namespace gr::chanpred
