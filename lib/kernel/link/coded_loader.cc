// SPDX-License-Identifier: GPL-3.0-or-later
#include "bit_information.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/chanpred/kernel/link_adaptation.h>
#include <limits>

namespace gr::chanpred::kernel {
namespace {

/*!
 * How often the Viterbi decoder leaves the right path, against the information lost per coded bit.
 * It is a power law, as the union bound's leading term is. The values are fitted to channel_code
 * on sub-bands of mixed modulations in Rayleigh fading.
 */
struct decoder_curve {
    double loss;     //!< at which there are reference_event_rate error events per data bit
    double exponent; //!< a little above the free distance
};

constexpr double reference_event_rate = 2e-5;
// One for each of code_rates but the last, which is no code.
constexpr std::array<decoder_curve, code_rates.size() - 1> decoder_curves{
    { { 0.262, 10.8 }, { 0.145, 7.5 }, { 0.092, 5.7 }, { 0.052, 4.6 }, { 0.04, 4.2 } }
};

} // namespace

coded_loader::coded_loader(const std::vector<int>& sub_band_of, const std::vector<int>& carriers)
    : d_uncoded(sub_band_of, carriers),
      d_sub_band_of(sub_band_of),
      d_carriers(carriers),
      d_sub_bands(d_uncoded.sub_bands())
{
    for (size_t index = 0; index < gains(); ++index)
        d_sub_bands[sub_band_of[index]].carriers += carriers[index];
    d_choice.modulation.resize(d_sub_bands.size());
}

const coded_loader::choice& coded_loader::load(const gr_complex* prediction,
                                               const float* variance,
                                               const std::vector<double>& noise_powers,
                                               double margin_db,
                                               double target_per)
{
    // This also checks the arguments.
    d_choice.modulation = d_uncoded.load(prediction, variance, noise_powers, margin_db, target_per);
    d_choice.expected_per = d_uncoded.expected_per();
    double most_data = 0;
    for (size_t band = 0; band < d_sub_bands.size(); ++band)
        most_data += d_sub_bands[band].carriers * d_choice.modulation[band];
    d_choice.rate = most_data > 0 ? code_rates.back() : code_rates.front();

    assess(prediction, variance, noise_powers, std::pow(10.0, margin_db / 10));
    const double budget = -std::log1p(-target_per);
    // Whatever the rate, the best loading lies on this one path from nothing to everything.
    for (frame_load frame; raise_cheapest(frame);)
        for (size_t index = 0; index < decoder_curves.size(); ++index) {
            const double data = frame.bits * code_rates[index].value();
            if (data <= most_data)
                continue;
            const auto [loss, exponent] = decoder_curves[index];
            const double events =
                data * reference_event_rate * std::pow(frame.loss / frame.bits / loss, exponent);
            // No code carries more than the information that arrives, however short the frame.
            if (events > budget || data > frame.bits - frame.loss)
                continue;
            most_data = data;
            d_choice.rate = code_rates[index];
            d_choice.expected_per = -std::expm1(-events);
            std::transform(
                d_sub_bands.begin(), d_sub_bands.end(), d_choice.modulation.begin(),
                [](const sub_band& band) { return bit_loader::bits_per_carrier[band.level]; });
        }
    return d_choice;
}

void coded_loader::assess(const gr_complex* prediction,
                          const float* variance,
                          const std::vector<double>& noise_powers,
                          double margin)
{
    for (sub_band& band : d_sub_bands) {
        band.level = 0;
        band.loss.fill(0);
    }
    for (size_t index = 0; index < gains(); ++index) {
        if (d_carriers[index] == 0)
            continue;
        sub_band& band = d_sub_bands[d_sub_band_of[index]];
        const double noise = noise_powers[d_sub_band_of[index]] * margin;
        const double snr = std::norm(std::complex<double>(prediction[index])) / noise;
        const double uncertain = variance ? std::max(variance[index], 0.0F) / noise : 0.0;
        if (!std::isfinite(snr + uncertain)) {
            std::fill(band.loss.begin() + 1, band.loss.end(),
                      std::numeric_limits<double>::infinity());
            continue;
        }
        const auto lost = lost_information(snr, uncertain);
        for (size_t level = 1; level < band.loss.size(); ++level)
            band.loss[level] += d_carriers[index] * double{ lost[level - 1] };
    }
}

bool coded_loader::raise_cheapest(frame_load& frame)
{
    sub_band* best = nullptr;
    size_t best_level = 0;
    frame_load best_step;
    double best_price = std::numeric_limits<double>::infinity();
    for (sub_band& band : d_sub_bands)
        for (size_t level = band.level + 1; band.carriers > 0 && level < band.loss.size();
             ++level) {
            const frame_load step{ band.carriers * (bit_loader::bits_per_carrier[level] -
                                                    bit_loader::bits_per_carrier[band.level]),
                                   band.loss[level] - band.loss[band.level] };
            if (const double price = step.loss / step.bits; price < best_price) {
                best = &band;
                best_level = level;
                best_step = step;
                best_price = price;
            }
        }
    if (!best)
        return false;
    best->level = best_level;
    frame.bits += best_step.bits;
    frame.loss += best_step.loss;
    return true;
}

} // namespace gr::chanpred::kernel
