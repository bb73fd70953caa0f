// SPDX-License-Identifier: GPL-3.0-or-later
#include "statistics.h"
#include "reach.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr double usable_error = 0.1;

double ratio_db(double power, double reference)
{
    return 10 * std::log10(std::clamp(power / reference, 1e-15, 1e15));
}

double reach_of_hold(const spectrum_summary& spectrum, double noise_share)
{
    const double rms_doppler = std::hypot(spectrum.spread, spectrum.shift);
    return std::sqrt(std::max(0.0, usable_error - noise_share)) / (2 * pi * rms_doppler + 1e-30);
}

//! \param error measured at \p horizon; like the noise, relative to the channel's power
double
reach_of_predictor(const spectrum_summary& spectrum, double noise_share, double error, int horizon)
{
    const double doppler = spectrum.band.half_width;
    const double moving = spectrum.moving_share;
    if (moving <= usable_error)
        return predictor::max_horizon;
    // An error that is tiny, or has saturated, says little about the error elsewhere.
    const bool telling = horizon > 0 && error > 0.03 * noise_share && error < 0.7 * moving;
    const double wavelengths =
        telling ? reach_from_error(error / moving, horizon * doppler, usable_error / moving)
                : reach_from_snr(moving / (noise_share * doppler + 1e-30), usable_error / moving);
    const auto here = static_cast<double>(horizon);
    return error <= usable_error ? std::max(wavelengths / doppler, here)
                                 : std::min(wavelengths / doppler, here);
}

} // namespace

void add_channel_statistics(const scored_method& method,
                            const std::vector<scored_horizon>& horizons,
                            double input_variance,
                            predictor_statistics& result)
{
    if (method.spectrum().revision() == 0)
        return;

    const spectrum_summary& spectrum = method.spectrum().summary();
    const double signal = std::max(spectrum.power - spectrum.noise, 1e-3 * spectrum.power + 1e-300);
    const double noise = std::max(spectrum.noise, input_variance);
    result.snr_db = ratio_db(signal, std::max(method.noise(), input_variance) + 1e-300);
    result.doppler_spread = spectrum.spread;
    result.doppler_shift = spectrum.shift;
    result.delay_spread = method.delay_spread();

    int furthest = -1;
    for (size_t i = 0; i < horizons.size(); ++i) {
        const auto& errors = horizons[i].errors;
        if (!errors)
            continue;
        const double power = errors->power + 1e-300;
        result.error_db[i] = ratio_db(errors->predicted + input_variance, power);
        result.hold_error_db[i] = ratio_db(errors->held + input_variance, power);
        if (horizons[i].rows <= furthest)
            continue;
        furthest = horizons[i].rows;
        const double reach =
            method.transparent()
                ? reach_of_hold(spectrum, noise / signal)
                : reach_of_predictor(spectrum, noise / signal,
                                     (errors->predicted + input_variance) / power, furthest);
        result.usable_horizon = std::min<double>(reach, predictor::max_horizon);
    }
}

} // namespace gr::chanpred::kernel
