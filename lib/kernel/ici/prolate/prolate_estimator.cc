// SPDX-License-Identifier: GPL-3.0-or-later
#include "prolate_estimator.h"
#include "kernel/common/parallel.h"
#include "kernel/ici/model/ici_operator.h"
#include "kernel/ici/model/scaled_energy.h"
#include "prolate_design.h"
#include <algorithm>
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

//! parts = terms + scale * conj(means) * parts: one gradient step on every carrier.
CHANPRED_VECTORISED void step_gains(
    const gr_complex* terms, const gr_complex* means, float scale, int count, gr_complex* parts)
{
    const auto* old = reinterpret_cast<const float*>(terms);
    const auto* sent = reinterpret_cast<const float*>(means);
    auto* values = reinterpret_cast<float*>(parts);
#pragma omp simd
    for (int i = 0; i < 2 * count; i += 2) {
        const float re = sent[i] * values[i] + sent[i + 1] * values[i + 1];
        const float im = sent[i] * values[i + 1] - sent[i + 1] * values[i];
        values[i] = old[i] + scale * re;
        values[i + 1] = old[i + 1] + scale * im;
    }
}

class prolate_estimator : public varying_estimator
{
public:
    prolate_estimator(const ofdm_grid& grid, const ici_equalizer::settings& chosen)
        : d_grid(grid),
          d_design(grid, chosen),
          d_threads(chosen.threads),
          d_band_errors(d_design.bands.size()),
          d_uses_decisions(chosen.iterations.value_or(1) > 0),
          d_records(2 * d_design.window + 1),
          d_model{ d_design.terms,
                   d_design.window,
                   std::vector<window_model::measurement>(d_records.size()),
                   d_design.sequences.cast<float>(),
                   Eigen::VectorXf(d_design.sequences.cols()),
                   0.05F },
          d_matched(grid.fft_len()),
          d_gains(static_cast<size_t>(grid.fft_len()) * d_design.terms)
    {}

    int terms() const override { return d_design.terms; }
    int lookahead() const override { return d_design.window; }
    int default_iterations() const override { return 2; }
    bool stops_when_settled() const override { return true; }
    void reset() override { std::fill(d_records.begin(), d_records.end(), record{}); }

    void push(const gr_complex* received, uint64_t symbol) override
    {
        const int slot = slot_of(0);
        d_oldest = slot_of(1);
        d_records[slot] = { received != nullptr, symbol };
        if (received)
            measure_pilots(slot, [&](int bin, gr_complex) { return received[bin]; });
        // Until it is equalised, nothing tells a symbol's noise from its data.
        d_records[slot].power =
            received ? scaled_energy(received, d_grid.fft_len()) / used_count() : 0;
    }

    void estimate(const signal_levels& levels, varying_channel& channel) override
    {
        channel.terms = audible_terms(levels);
        solve(levels, channel);
    }

    void
    refine(const signal_levels& levels, const detection& found, varying_channel& channel) override
    {
        measure_decided(levels, found, channel);
        solve(levels, channel);
    }

    void conclude(const signal_levels& levels,
                  const detection& found,
                  const varying_channel& channel) override
    {
        // What the last iteration measured stands, unless it has since been explained far better.
        const record& centre = d_records[slot_of(d_design.window)];
        if (d_uses_decisions && (centre.data_share < 1 || misfit_of(found) < 0.6F * centre.misfit))
            measure_decided(levels, found, channel);
    }

private:
    struct record {
        bool present = false;
        uint64_t symbol = 0;
        float power = 0;       //!< per used carrier
        float uncancelled = 1; //!< share of the interference still on its pilots
        float data_share = 0;  //!< how far the decided data stand in for the pilots
        float data_precision = 0;
        int data_terms = 0;
        float misfit = 0; //!< per carrier, when its data were measured
    };

    int slot_of(int place) const { return (d_oldest + place) % static_cast<int>(d_records.size()); }
    float used_count() const { return static_cast<float>(d_grid.used_bins().size()); }

    float misfit_of(const detection& found) const
    {
        return scaled_energy(found.residual, d_grid.fft_len()) /
               static_cast<float>(d_grid.fft_len());
    }

    const pilot_layout& layout_of(const record& each) const
    {
        return d_design.layouts[d_design.layout_of_symbol[each.symbol % d_grid.period()]];
    }

    //! Each term costs FFTs in every pass, so those far below the noise are left out.
    int audible_terms(const signal_levels& levels) const
    {
        const double power = d_records[slot_of(d_design.window)].power;
        const auto share = [&](int term) {
            return d_design.sequences.row(d_design.window * terms() + term).squaredNorm();
        };
        int count = terms();
        while (count > 1 && share(count - 1) * power < 0.05 * levels.noise)
            --count;
        return count;
    }

    template <typename Work>
    void for_each_band(const Work& work) const
    {
        for_each_index(static_cast<int>(d_design.bands.size()), d_threads, work);
    }

    template <typename Received>
    void measure_pilots(int slot, const Received& received_at)
    {
        const auto& bins = d_grid.pilot_bins(d_records[slot].symbol);
        const auto& values = d_grid.pilot_values(d_records[slot].symbol);
        if (bins.empty())
            return;
        for (size_t i = 0; i < bins.size(); ++i)
            d_matched[bins[i]] = received_at(bins[i], values[i]) * std::conj(values[i]);
        for (prolate_band& band : d_design.bands)
            band.measure_pilots(slot, layout_of(d_records[slot]), d_matched.data());
    }

    void measure_decided(const signal_levels& levels,
                         const detection& found,
                         const varying_channel& channel)
    {
        const int slot = slot_of(d_design.window);
        record& centre = d_records[slot];
        const int count = d_grid.fft_len();
        const float data_weight = found.reliability * found.reliability;
        centre.data_share = data_weight > 0.8F ? 1 : data_weight;
        if (centre.data_share < 1) {
            centre.uncancelled = 1 - found.reliability;
            measure_pilots(slot, [&](int bin, gr_complex pilot) {
                return found.residual[bin] + channel.term(0)[bin] * pilot;
            });
        }
        const float sent_power = scaled_energy(found.means, count) / used_count();
        centre.data_precision = 0;
        if (centre.data_share == 0 || !(sent_power > 0))
            return;

        found.channel_operator.split(found.residual, d_gains.data(), channel.terms);
        for (int r = 0; r < channel.terms; ++r)
            step_gains(channel.term(r), found.means, 1 / sent_power, count, &d_gains[r * count]);
        for_each_band([&](int band) {
            d_design.bands[band].measure_data(slot, d_gains.data(), channel.terms, count);
        });
        centre.data_terms = channel.terms;
        centre.misfit = misfit_of(found);
        centre.data_precision = data_weight * sent_power / std::max(centre.misfit, levels.noise);
    }

    void weigh_measurements(const signal_levels& levels)
    {
        for (int place = 0; place < static_cast<int>(d_records.size()); ++place) {
            const record& each = d_records[slot_of(place)];
            const pilot_layout& pilots = layout_of(each);
            const float interference = d_design.interference * (each.uncancelled * each.power);
            const bool counts = each.present && !pilots.bins.empty();
            d_model.symbols[place] = { slot_of(place), &pilots,
                                       counts
                                           ? (1 - each.data_share) / (levels.noise + interference)
                                           : 0,
                                       each.data_precision, each.data_terms };
        }
    }

    void solve(const signal_levels& levels, varying_channel& channel)
    {
        weigh_measurements(levels);
        const Eigen::MatrixXd& sequences = d_design.sequences;
        small_matrix information = small_matrix::Zero(sequences.cols(), sequences.cols());
        for (Eigen::Index row = 0; row < sequences.rows(); ++row) {
            const window_model::measurement& symbol = d_model.symbols[row / terms()];
            const double precision =
                (row % terms() < symbol.data_terms ? symbol.data_precision : 0) +
                (row % terms() == 0 ? symbol.pilot_precision * symbol.pilots->mean_power : 0);
            if (precision > 0)
                information += (precision * levels.channel_power) *
                               sequences.row(row).transpose().lazyProduct(sequences.row(row));
        }
        const small_matrix mix = small_eigenvectors(information);
        d_model.precisions = (mix.array() * information.lazyProduct(mix).array())
                                 .colwise()
                                 .sum()
                                 .max(0)
                                 .cast<float>()
                                 .transpose();
        d_model.sequences =
            (std::sqrt(levels.channel_power) * sequences.lazyProduct(mix)).cast<float>();

        for_each_band(
            [&](int band) { d_band_errors[band] = d_design.bands[band].solve(d_model, channel); });
        const float error = std::accumulate(d_band_errors.begin(), d_band_errors.end(), 0.0F);
        channel.fitted_to_data = d_model.symbols[d_design.window].data_precision > 0;
        channel.error_variance = std::min(error / used_count(), levels.channel_power);
    }

    ofdm_grid d_grid;
    prolate_design d_design;
    int d_threads;
    std::vector<float> d_band_errors;
    bool d_uses_decisions;
    std::vector<record> d_records; //!< a ring
    int d_oldest = 0;
    window_model d_model;
    std::vector<gr_complex> d_matched;
    std::vector<gr_complex> d_gains;
};

} // namespace

std::unique_ptr<varying_estimator> make_prolate_estimator(const ofdm_grid& grid,
                                                          const ici_equalizer::settings& chosen)
{
    return std::make_unique<prolate_estimator>(grid, chosen);
}

} // namespace gr::chanpred::kernel
