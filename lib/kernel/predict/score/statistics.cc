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

predictor_statistics gather_statistics(const supervised_method& method, double input_variance)
{
    predictor_statistics result;
    const size_t count = method.horizon_count();
    result.error_db.assign(count, predictor_statistics::unknown);
    result.hold_error_db = result.error_db;
    if (method.spectrum().revision() == 0)
        return result;

    const spectrum_summary& spectrum = method.spectrum().summary();
    const double signal = std::max(spectrum.power - spectrum.noise, 1e-3 * spectrum.power + 1e-300);
    const double noise = std::max(spectrum.noise, input_variance);
    result.snr_db = ratio_db(signal, noise + 1e-300);
    result.doppler_spread = spectrum.spread;
    result.doppler_shift = spectrum.shift;
    result.delay_spread = method.delay_spread();

    int furthest = -1;
    for (size_t i = 0; i < count; ++i) {
        const auto errors = method.errors(i);
        if (!errors)
            continue;
        const double power = errors->power + 1e-300;
        result.error_db[i] = ratio_db(errors->predicted + input_variance, power);
        result.hold_error_db[i] = ratio_db(errors->held + input_variance, power);
        if (errors->horizon <= furthest)
            continue;
        furthest = errors->horizon;
        const double reach =
            method.transparent()
                ? reach_of_hold(spectrum, noise / signal)
                : reach_of_predictor(spectrum, noise / signal,
                                     (errors->predicted + input_variance) / power, furthest);
        result.usable_horizon = std::min<double>(reach, predictor::max_horizon);
    }
    return result;
}

} // namespace gr::chanpred::kernel
