// SPDX-License-Identifier: GPL-3.0-or-later
#include "dct_bem.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr double narrowest_band = 1e-6;

//! How many times wider \p band would have to be to hold \p needed.
double growth_to_hold(const doppler_band& band, const doppler_band& needed)
{
    return (std::abs(needed.centre - band.centre) + needed.half_width) / band.half_width;
}

bool poles_suit(const doppler_band& poles, const doppler_band& needed)
{
    return growth_to_hold(poles, needed) < 1.25 && needed.half_width > 0.5 * poles.half_width;
}

} // namespace

bank_shape shared_shape(int columns, std::optional<int> order)
{
    return { columns, order.value_or(12) };
}

bank_shape per_column_shape(int columns, std::optional<int> order)
{
    return { columns, order.value_or(16), 32, true };
}

// The bank, its successor, and a copy of one while it is replaced or its horizons change.
uint64_t dct_bem_method::memory(const bank_shape& shape, int horizons)
{
    return 3 * bank_predictor::bytes(shape, horizons);
}

dct_bem_method::dct_bem_method(const method_setup& setup, const bank_shape& shape, bool follow_band)
    : d_shape(shape),
      d_spectrum(setup.spectrum),
      d_follow_band(follow_band)
{
    doppler_band band{ 0, 0.1 };
    if (follow_band && d_spectrum.revision() > 0)
        band = d_spectrum.summary().band;
    else if (setup.max_doppler) {
        band.half_width = std::max(*setup.max_doppler, narrowest_band);
        d_trust_stated_band_until = static_cast<uint64_t>(20 / band.half_width);
    }
    d_bank = std::make_unique<bank_predictor>(shape, band, d_horizons);
}

void dct_bem_method::set_horizons(const std::vector<int>& horizons)
{
    d_horizons = horizons;
    d_bank->set_horizons(horizons);
    if (d_successor)
        d_successor->set_horizons(horizons);
}

void dct_bem_method::interrupt()
{
    d_bank->interrupt();
    if (d_successor)
        d_successor->interrupt();
}

void dct_bem_method::remap(const packed_matrix& map)
{
    d_bank->remap(map);
    if (d_successor)
        d_successor->remap(map);
}

void dct_bem_method::widen(int columns)
{
    d_shape.columns = columns;
    d_bank->widen(columns);
    if (d_successor)
        d_successor->widen(columns);
}

void dct_bem_method::step(const gain_row& row, gr_complex* predictions)
{
    ++d_rows;
    if (d_follow_band && d_revision != d_spectrum.revision())
        follow_spectrum();
    d_bank->step(row, predictions);
    if (!d_successor)
        return;
    d_successor->step(row, nullptr);
    if (successor_is_ready())
        d_bank = std::move(d_successor);
}

void dct_bem_method::follow_spectrum()
{
    d_revision = d_spectrum.revision();
    const doppler_band needed = d_spectrum.summary().band;
    // Until the spectrum resolves a stated band, only a far wider one can contradict it.
    const double blur = 4 / static_cast<double>(d_rows);
    if (d_rows < d_trust_stated_band_until && needed.edge() < 1.5 * d_bank->poles().edge() + blur)
        return;
    d_trust_stated_band_until = 0;

    if (poles_suit(d_bank->poles(), needed))
        d_successor.reset();
    else if (!d_successor || !poles_suit(d_successor->poles(), needed)) {
        const doppler_band poles{ needed.centre, std::min(0.5, 1.1 * needed.half_width) };
        d_successor = std::make_unique<bank_predictor>(d_shape, poles, d_horizons);
        d_successor->follow(*d_bank);
    }
    for (bank_predictor* bank : { d_bank.get(), d_successor.get() })
        if (bank && (growth_to_hold(bank->assumed_band(), needed) > 1.06 ||
                     needed.half_width < 0.92 * bank->assumed_band().half_width))
            bank->assume_band(needed);
}

bool dct_bem_method::successor_is_ready() const
{
    const double cycles = static_cast<double>(d_successor->age()) * d_successor->poles().half_width;
    const double error = d_successor->recent_error();
    return error > 0 && cycles > 0.5 && (error <= d_bank->recent_error() || cycles > 60);
}

std::unique_ptr<prediction_method> make_dct_bem(const method_setup& setup)
{
    return std::make_unique<dct_bem_method>(setup, shared_shape(setup.columns, setup.order),
                                            !setup.max_doppler);
}

uint64_t dct_bem_memory(const method_size& size)
{
    return dct_bem_method::memory(shared_shape(size.columns, size.order), size.horizons);
}

} // namespace gr::chanpred::kernel
