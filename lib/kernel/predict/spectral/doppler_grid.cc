// SPDX-License-Identifier: GPL-3.0-or-later
#include "doppler_grid.h"
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

// In each of these, frequency k stands for the bins half + k and half - 1 - k.

CHANPRED_VECTORISED void add_mirrored_periodogram(
    const complex128* phasors, int rows, int half, const complex_lanes* values, real_lanes* power)
{
    for (int k = 0; k < half; k += 2) {
        complex_lanes by_cosine[2];
        complex_lanes by_sine[2];
        for (int n = 0; n < rows; ++n)
            for (int i = 0; i < 2; ++i) {
                const complex128 phasor = phasors[n * half + k + i];
                by_cosine[i].re += values[n].re * phasor.real();
                by_cosine[i].im += values[n].im * phasor.real();
                by_sine[i].re += values[n].re * phasor.imag();
                by_sine[i].im += values[n].im * phasor.imag();
            }
        for (int i = 0; i < 2; ++i) {
            const complex_lanes& c = by_cosine[i];
            const complex_lanes& s = by_sine[i];
            const complex_lanes up{ c.re - s.im, c.im + s.re };
            const complex_lanes down{ c.re + s.im, c.im - s.re };
            power[half + k + i].value += up.re * up.re + up.im * up.im;
            power[half - 1 - k - i].value += down.re * down.re + down.im * down.im;
        }
    }
}

CHANPRED_VECTORISED void synthesise_mirrored(const complex128* phasors,
                                             int rows,
                                             int half,
                                             const real_lanes* power,
                                             const complex128* factor,
                                             complex_lanes* values)
{
    std::fill_n(values, rows, complex_lanes{});
    for (int k = 0; k < half; ++k) {
        const int up = half + k;
        const int down = half - 1 - k;
        const complex_lanes above{ power[up].value * factor[up].real(),
                                   power[up].value * factor[up].imag() };
        const complex_lanes below{ power[down].value * factor[down].real(),
                                   power[down].value * factor[down].imag() };
        const complex_lanes sum{ above.re + below.re, above.im + below.im };
        const complex_lanes difference{ above.re - below.re, above.im - below.im };
        for (int n = 0; n < rows; ++n) {
            const complex128 phasor = phasors[n * half + k];
            values[n].re += sum.re * phasor.real() + difference.im * phasor.imag();
            values[n].im += sum.im * phasor.real() - difference.re * phasor.imag();
        }
    }
}

CHANPRED_VECTORISED void correlate_mirrored(const complex128* phasors,
                                            int lags,
                                            int half,
                                            const real_lanes* power,
                                            complex_lanes* correlation)
{
    for (int n = 0; n < lags; ++n, phasors += half) {
        complex_lanes sums[2];
        for (int k = 0; k < half; k += 2)
            for (int i = 0; i < 2; ++i) {
                const doubles up = power[half + k + i].value;
                const doubles down = power[half - 1 - k - i].value;
                sums[i].re += (down + up) * phasors[k + i].real();
                sums[i].im += (down - up) * phasors[k + i].imag();
            }
        correlation[n] = { sums[0].re + sums[1].re, sums[0].im + sums[1].im };
    }
}

CHANPRED_VECTORISED void mirrored_quadratic_form(
    const complex128* phasors, int lags, int half, const complex_lanes* sums, real_lanes* form)
{
    for (int k = 0; k < half; k += 2) {
        complex_lanes parts[2];
        for (int n = 0; n < lags; ++n)
            for (int i = 0; i < 2; ++i) {
                parts[i].re += sums[n].re * phasors[n * half + k + i].real();
                parts[i].im += sums[n].im * phasors[n * half + k + i].imag();
            }
        for (int i = 0; i < 2; ++i) {
            form[half + k + i].value = parts[i].re - parts[i].im;
            form[half - 1 - k - i].value = parts[i].re + parts[i].im;
        }
    }
}

} // namespace

doppler_grid::doppler_grid(std::vector<double> ages) : d_ages(std::move(ages))
{
    for (int n = 0; n < rows(); ++n)
        d_even = d_even && std::abs(d_ages[n] - n) < 1e-4;
    const auto steps = static_cast<int>(std::lround(d_ages.back())) + 1;
    const int count = bins_per_step * steps;
    for (int k = 0; k < count / 2; ++k)
        d_frequencies.push_back((k + 0.5) / count);
    d_frequencies.insert(d_frequencies.end(), { 0.25 / count, 0.0 });

    const size_t half = d_frequencies.size();
    d_phasors.resize(d_ages.size() * half);
    for (size_t n = 0; n < d_ages.size(); ++n)
        for (size_t k = 0; k < half; ++k)
            d_phasors[n * half + k] = d_even && n > 1
                                          ? d_phasors[(n - 1) * half + k] * d_phasors[half + k]
                                          : std::polar(1.0, 2 * pi * d_frequencies[k] * d_ages[n]);
    if (d_even)
        return;
    d_lag_phasors.reserve(lags() * half);
    d_lag_phasors.assign(half, 1);
    for (size_t n = 1; n < d_ages.size(); ++n)
        for (size_t m = 0; m < n; ++m)
            for (size_t k = 0; k < half; ++k)
                d_lag_phasors.push_back(d_phasors[n * half + k] *
                                        std::conj(d_phasors[m * half + k]));
}

doppler_grid doppler_grid::even(int rows)
{
    std::vector<double> ages(rows);
    std::iota(ages.begin(), ages.end(), 0.0);
    return doppler_grid(std::move(ages));
}

double doppler_grid::frequency(int bin) const
{
    const int half = bins() / 2;
    return bin >= half ? d_frequencies[bin - half] : -d_frequencies[half - 1 - bin];
}

target_weights doppler_grid::weights_for(const prediction_target& target) const
{
    target_weights found;
    for (int bin = 0; bin < bins(); ++bin) {
        const double cycles = frequency(bin);
        // A bin stands for a band, whose correlation dies before the grid's would repeat.
        const bool even = bin >= first_even && bin < bins() - first_even;
        const double width = even ? 1.0 / even_bins() : std::abs(cycles);
        const double reach = std::min(3 * width * target.ahead, 1e6);
        const double fade = 1 / (1 + reach * reach * reach * reach * reach * reach);
        const double droop = target.averaged == 1 || cycles == 0
                                 ? 1
                                 : std::sin(pi * cycles) /
                                       (target.averaged * std::sin(pi * cycles / target.averaged));
        found.gain.push_back(1 / (droop * droop));
        found.correlation.push_back(
            std::polar(fade / droop, -2 * pi * std::fmod(cycles * target.ahead, 1.0)));
    }
    return found;
}

void doppler_grid::add_periodogram(const complex_lanes* values, real_lanes* power) const
{
    add_mirrored_periodogram(d_phasors.data(), rows(), bins() / 2, values, power);
}

void doppler_grid::synthesise(const real_lanes* power,
                              const complex128* factor,
                              complex_lanes* values) const
{
    synthesise_mirrored(d_phasors.data(), rows(), bins() / 2, power, factor, values);
}

void doppler_grid::correlate(const real_lanes* power, complex_lanes* correlation) const
{
    correlate_mirrored(lag_phasors(), lags(), bins() / 2, power, correlation);
}

void doppler_grid::quadratic_form(const complex_lanes* sums, real_lanes* form) const
{
    mirrored_quadratic_form(lag_phasors(), lags(), bins() / 2, sums, form);
}

} // namespace gr::chanpred::kernel
