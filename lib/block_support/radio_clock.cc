// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio_clock.h"
#include "message_values.h"
#include <cmath>

namespace gr::chanpred {

std::optional<long double> radio_clock::set(int64_t place, const pmt::pmt_t& time)
{
    if (!pmt::is_tuple(time) || pmt::length(time) != 2)
        return std::nullopt;
    const std::optional<uint64_t> whole = whole_number(pmt::tuple_ref(time, 0));
    const pmt::pmt_t part = pmt::tuple_ref(time, 1);
    if (!whole || !pmt::is_real(part) || !(std::abs(pmt::to_double(part)) < 1e9))
        return std::nullopt;
    const uint64_t seconds = *whole;
    const double fraction = pmt::to_double(part);

    // Seconds and fractions apart, or a time since 1970 would leave no room for single samples.
    const long double elapsed =
        static_cast<long double>(static_cast<int64_t>(seconds - d_seconds)) +
        (fraction - d_fraction);
    const long double lateness =
        d_is_set ? elapsed * d_samp_rate - static_cast<long double>(place - d_place) : 0;
    d_is_set = true;
    d_place = place;
    d_seconds = seconds;
    d_fraction = fraction;
    return lateness;
}

std::optional<int64_t> radio_clock::observe(int64_t place, const pmt::pmt_t& time)
{
    const std::optional<long double> lateness = set(place, time);
    if (!lateness)
        return std::nullopt;
    const long double missing = std::round(*lateness);
    const int64_t lost =
        missing > 0 && missing < 3600 * d_samp_rate ? static_cast<int64_t>(missing) : 0;
    d_place += lost;
    return lost;
}

pmt::pmt_t radio_clock::time_at(long double place) const
{
    const long double since =
        d_fraction + (place - static_cast<long double>(d_place)) / d_samp_rate;
    const long double whole = std::floor(since);
    if (whole < -static_cast<long double>(d_seconds))
        return pmt::make_tuple(pmt::from_uint64(0), pmt::from_double(0));
    return pmt::make_tuple(
        pmt::from_uint64(d_seconds + static_cast<int64_t>(whole)),
        pmt::from_double(std::min(static_cast<double>(since - whole), std::nextafter(1.0, 0.0))));
}

} // namespace gr::chanpred
