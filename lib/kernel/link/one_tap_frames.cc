// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_equalizer.h"
#include "kernel/common/energy.h"
#include "kernel/estimate/data_observer.h"
#include "next_response.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/dct_bem_estimator.h>
#include <gnuradio/chanpred/kernel/pilot_extractor.h>
#include <limits>
#include <map>
#include <numeric>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED void divide_by_response(const gr_complex* received,
                                            size_t count,
                                            double noise,
                                            const equalized_symbol& result)
{
    const auto *value = reinterpret_cast<const float*>(received),
               *gain = reinterpret_cast<const float*>(result.response);
    const float* error = result.response_variance;
    auto* symbol = reinterpret_cast<float*>(result.symbols);
    float* variance = result.variance;
#pragma omp simd
    for (size_t bin = 0; bin < count; ++bin) {
        const double g_re = gain[2 * bin], g_im = gain[2 * bin + 1];
        const double per_power = 1 / (g_re * g_re + g_im * g_im);
        const auto re =
            static_cast<float>((value[2 * bin] * g_re + value[2 * bin + 1] * g_im) * per_power);
        const auto im =
            static_cast<float>((value[2 * bin + 1] * g_re - value[2 * bin] * g_im) * per_power);
        const auto spread = static_cast<float>((noise + error[bin]) * per_power);
        const bool usable = std::fabs(re) + std::fabs(im) <= std::numeric_limits<float>::max();
        symbol[2 * bin] = usable ? re : 0;
        symbol[2 * bin + 1] = usable ? im : 0;
        variance[bin] = usable ? spread : constellation::unknown_variance;
    }
}

/*!
 * The estimator decides from one constellation only. So each constellation has its own observer
 * here, and the estimator gets their weighted observations in the form of known data.
 */
class one_tap_frames : public antenna_equalizer
{
public:
    one_tap_frames(const ofdm_grid& grid, const frame_decoder::settings& chosen)
        : antenna_equalizer(grid),
          d_extractor(grid),
          d_estimator(grid, chosen.max_doppler, chosen.max_delay),
          d_ahead(grid.fft_len()),
          d_received(grid.fft_len()),
          d_gains(grid.fft_len()),
          d_observed_symbol(grid.fft_len()),
          d_sent(grid.fft_len()),
          d_variance(grid.fft_len()),
          d_weights(grid.fft_len()),
          d_bits(grid.fft_len())
    {
        for (const char* name : { "bpsk", "qpsk", "16qam", "64qam" }) {
            const constellation points = constellation::named(name);
            d_observers.emplace(points.bits(), data_observer(points, grid.fft_len(), 1));
        }
        d_bins.reserve(grid.fft_len());
        d_seen.reserve(grid.fft_len());
    }

    void push(const gr_complex* received, const symbol_context& context) override
    {
        if (context.reset) {
            d_estimator.reset();
            d_profile.reset();
            for (auto& entry : d_observers)
                entry.second.restart();
        }
        if (context.reset || context.lost > 0)
            d_ahead.interrupt();
        if (context.lost > 0)
            skip(context.lost);
        if (context.frame_start) {
            d_extractor.restart_pattern();
            d_estimator.restart_pattern();
            d_symbol = 0;
        }
        std::copy_n(received, d_received.size(), d_received.begin());
        d_waiting = true;
    }

    void flush() override {}
    int latency() const override { return 0; }

private:
    bool equalize(const equalized_symbol& result, const carrier_plan& plan) override
    {
        if (!std::exchange(d_waiting, false))
            return false;
        const flush_denormals scope;
        if (std::isnormal(total_energy(d_received.data(), d_grid.fft_len()))) {
            estimate(result, plan);
        } else {
            skip(1);
            d_ahead.interrupt();
            std::fill_n(result.response, d_received.size(), 0);
            std::fill_n(result.response_variance, d_received.size(), 0);
        }
        divide_by_response(d_received.data(), d_received.size(), white_noise(), result);
        return true;
    }

    double white_noise() const override { return d_estimator.noise_power(); }

    void skip(uint64_t symbols)
    {
        d_extractor.skip(symbols);
        d_estimator.skip(symbols);
        d_symbol = (d_symbol + symbols % d_grid.period()) % d_grid.period();
    }

    void estimate(const equalized_symbol& result, const carrier_plan& plan)
    {
        if (d_symbol + 1 == static_cast<uint64_t>(d_grid.period()))
            note_load(plan);
        const bool observed = is_worth_observing();
        d_unobserved = observed ? 0 : d_unobserved + 1;
        if (observed) {
            d_observed_symbol = d_received;
            d_sent = plan.known;
            discount_interference(plan);
            if (d_ahead.known())
                decide(plan);
        }
        d_extractor.process(d_received.data(), d_gains.data());
        if (!observed)
            std::fill(d_gains.begin(), d_gains.end(), 0);
        // So small a variance need not be found afresh for a symbol that is passed over.
        d_estimator.process(d_gains.data(), observed ? d_observed_symbol.data() : nullptr,
                            d_sent.data(), result.response, observed ? d_variance.data() : nullptr);
        std::copy(d_variance.begin(), d_variance.end(), result.response_variance);
        d_ahead.observe(result.response, result.response_variance);
        if (observed)
            d_error = std::reduce(d_variance.begin(), d_variance.end()) /
                      static_cast<double>(d_grid.used_bins().size());
        d_symbol = (d_symbol + 1) % d_grid.period();
    }

    //! Frames of mostly 64-QAM take longest to decode, and have SNR to spare for the estimate.
    void note_load(const carrier_plan& plan)
    {
        constexpr size_t heavy_bits = 5;
        size_t bits = 0;
        for (const auto& run : plan.runs)
            bits += run.points ? run.count * run.points->bits() : 0;
        d_heavy = bits >= heavy_bits * d_grid.used_bins().size();
    }

    //! Under such a load, few symbols serve while the channel is slow and well known.
    bool is_worth_observing() const
    {
        constexpr int longest_step = 3;
        constexpr double most_cycles = 0.03, most_error = 0.05;
        const int step = d_unobserved + 2; // to the next symbol, if this one is passed over
        const bool repeats_sync_word = d_symbol == 1 && d_unobserved == 0;
        return !d_heavy || (!d_grid.pilot_bins(d_symbol).empty() && !repeats_sync_word) ||
               !d_ahead.known() || step > longest_step || d_error > most_error * white_noise() ||
               step * d_estimator.max_doppler() > most_cycles * d_grid.symbol_rate();
    }

    //! The estimator takes its noise to be white, so a cell under interference must count less.
    void discount_interference(const carrier_plan& plan)
    {
        std::fill(d_weights.begin(), d_weights.end(), 1.0F);
        if (!d_profile.white() && d_ahead.known()) {
            // This far under the signal, a cell is worth more to the estimate than it harms it.
            constexpr double harmless = 1e-3, least_weight = 1e-4;
            const double usual = std::max(d_profile.clean_noise(), harmless * d_ahead.power());
            for (const int bin : d_grid.used_bins())
                if (d_profile.interfered(bin) && d_profile.noise()[bin] > usual)
                    d_weights[bin] =
                        static_cast<float>(std::max(usual / d_profile.noise()[bin], least_weight));
            for (const int bin : d_grid.data_bins(d_symbol)) {
                const float scale = std::sqrt(d_weights[bin]);
                d_sent[bin] = scale * plan.known[bin];
                d_observed_symbol[bin] *= scale;
            }
        }
        d_estimator.set_pilot_weights(d_weights.data());
    }

    void decide(const carrier_plan& plan)
    {
        std::fill(d_bits.begin(), d_bits.end(), 0);
        for (const auto& run : plan.runs)
            std::fill_n(&d_bits[run.first], run.count, run.points ? run.points->bits() : 0);
        for (auto& [bits, observer] : d_observers) {
            d_seen.clear();
            const auto is_ours = [wanted = bits](const carrier_plan::run& run) {
                return run.points && run.points->bits() == wanted;
            };
            if (std::none_of(plan.runs.begin(), plan.runs.end(), is_ours))
                continue;
            const auto& data_bins = d_grid.data_bins(d_symbol);
            d_bins.resize(data_bins.size());
            size_t count = 0;
            for (const int bin : data_bins) {
                d_bins[count] = bin;
                count += d_bits[bin] == bits && d_weights[bin] > 0.5F;
            }
            d_bins.resize(count);
            observer.observe({ d_bins, d_received.data(), nullptr }, d_ahead.response(),
                             d_ahead.variance(), white_noise(), d_seen);
            for (const observation& seen : d_seen) {
                d_sent[seen.bin] = std::sqrt(seen.weight);
                d_observed_symbol[seen.bin] = seen.gain * d_sent[seen.bin].real();
            }
        }
    }

    pilot_extractor d_extractor;
    dct_bem_estimator d_estimator;
    next_response d_ahead;
    std::map<int, data_observer> d_observers; //!< by bits per carrier
    std::vector<gr_complex> d_received, d_gains, d_observed_symbol, d_sent;
    std::vector<float> d_variance;
    std::vector<float> d_weights; //!< per bin; below 1 under interference
    std::vector<int> d_bits, d_bins;
    std::vector<observation> d_seen;
    uint64_t d_symbol = 0;
    int d_unobserved = 0; //!< symbols in a row that the estimator did not get
    double d_error = 0;   //!< the mean variance of the estimate, when it last did
    bool d_heavy = false; //!< as the last frame was
    bool d_waiting = false;
};

} // namespace

std::unique_ptr<frame_equalizer> make_one_tap_frames(const ofdm_grid& frame_grid,
                                                     const frame_decoder::settings& chosen)
{
    return std::make_unique<one_tap_frames>(frame_grid, chosen);
}

} // namespace gr::chanpred::kernel
