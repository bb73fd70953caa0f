// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_tracker.h"
#include <algorithm>

namespace gr::chanpred::kernel {

carrier_tracker::carrier_tracker(const ofdm_grid& grid, const constellation& points)
    : d_grid(grid),
      d_data_power(points.power()),
      d_meter(grid, points),
      d_response(grid.fft_len()),
      d_weights(grid.fft_len())
{}

//! The mean power of the steps between neighbours, once their mean turn is taken out.
double carrier_tracker::roughness() const
{
    complex128 product;
    double energy = 0;
    int pairs = 0;
    for (const int bin : d_grid.used_bins())
        if (bin > 0 && d_weights[bin] > 0 && d_weights[bin - 1] > 0) {
            const complex128 upper = d_response[bin], lower = d_response[bin - 1];
            product += upper * std::conj(lower);
            energy += std::norm(upper) + std::norm(lower);
            ++pairs;
        }
    return pairs ? (energy - 2 * std::sqrt(std::norm(product))) / pairs : 0;
}

void carrier_tracker::turn_by(complex128 agreement)
{
    const double size = std::sqrt(std::norm(agreement));
    if (!std::isnormal(size))
        return;
    const gr_complex turn(agreement / size);
    for (const int bin : d_grid.used_bins())
        d_response[bin] *= turn;
}

complex128 carrier_tracker::pilot_agreement(uint64_t symbol, const gr_complex* received) const
{
    const auto& bins = d_grid.pilot_bins(symbol);
    const auto& values = d_grid.pilot_values(symbol);
    complex128 agreement;
    for (size_t i = 0; i < bins.size(); ++i)
        agreement +=
            complex128(received[bins[i]]) * std::conj(complex128(d_response[bins[i]] * values[i]));
    return agreement;
}

void carrier_tracker::update(int bin, gr_complex received, gr_complex sent, double memory)
{
    if (!is_finite(received) || received == gr_complex{} || sent == gr_complex{})
        return;
    d_weights[bin] = memory * d_weights[bin] + std::norm(sent);
    d_response[bin] +=
        (received - d_response[bin] * sent) * std::conj(sent) / static_cast<float>(d_weights[bin]);
}

double carrier_tracker::track(const frame_view& frame, double memory, gr_complex* responses)
{
    for (const int bin : d_grid.used_bins()) {
        const bool known = is_finite(frame.taps[bin]) && frame.taps[bin] != gr_complex{};
        d_response[bin] = known ? frame.taps[bin] : 0;
        d_weights[bin] = known ? d_data_power : 0;
    }
    d_misfits.clear();
    // A carrier that has slipped to other points fits as well as before, but not its neighbours.
    const double natural_roughness = 1.25 * roughness();
    frame_misfit misfit;
    for (int n = 0; n < frame.length; ++n, responses += frame.fft_len) {
        const uint64_t symbol = frame.first_symbol + n;
        const gr_complex* received = frame.row(n);
        const auto& bins = d_grid.data_bins(symbol);
        if (frame.use_pilots)
            turn_by(pilot_agreement(symbol, received));
        const auto& decided = d_meter.decide(bins, received, d_response.data());
        complex128 agreement = frame.use_pilots ? pilot_agreement(symbol, received) : 0;
        for (size_t i = 0; i < bins.size(); ++i)
            agreement += complex128(received[bins[i]]) *
                         std::conj(complex128(d_response[bins[i]] * decided[i]));
        turn_by(agreement);

        std::copy(d_response.begin(), d_response.end(), responses);
        // This also renews the decisions.
        d_misfits.push_back(d_meter.measure(frame, n, responses));
        if (d_misfits.back().power > 0)
            misfit.add({ d_misfits.back().power +
                         d_data_power * std::max(0.0, roughness() - natural_roughness) });
        for (size_t i = 0; i < bins.size(); ++i)
            update(bins[i], received[bins[i]], decided[i], memory);
        const auto& pilots = d_grid.pilot_bins(symbol);
        for (size_t i = 0; frame.use_pilots && i < pilots.size(); ++i)
            update(pilots[i], received[pilots[i]], d_grid.pilot_values(symbol)[i], memory);
    }
    return misfit.power();
}

} // namespace gr::chanpred::kernel
