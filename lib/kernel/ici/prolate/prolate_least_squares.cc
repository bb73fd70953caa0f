// SPDX-License-Identifier: GPL-3.0-or-later
#include "prolate_least_squares.h"
#include "kernel/common/parallel.h"
#include "kernel/estimate/basis_design.h"
#include "kernel/ici/detect/full_mmse.h"
#include "least_squares_band.h"
#include "prolate_window.h"
#include "time_prolates.h"
#include <algorithm>
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

//! (10), as orthonormal responses on the bins that the band sees.
matrix
delay_prolates(const ofdm_grid& grid, const ici_equalizer::settings& chosen, const sub_band& band)
{
    const double samples = chosen.max_delay * grid.samp_rate();
    std::vector<int> bins(band.last_seen - band.first_seen);
    std::iota(bins.begin(), bins.end(), band.first_seen);
    const auto width = static_cast<double>(bins.size());
    const double span = grid.used_bins().back() + 1 - grid.used_bins().front();
    const double order = chosen.delay_order ? std::ceil(*chosen.delay_order * width / span)
                                            : std::ceil(samples * width / grid.fft_len()) + 2;
    delay_model model("dft", grid.fft_len(), samples);
    if (order > model.latest + 1) {
        model.shape = delay_model::family::prolate;
        model.earliest = -0.01;
        model.latest = samples + 0.01;
    }
    matrix functions = principal_functions(model, bins);
    const Eigen::ArrayXd strengths = functions.colwise().squaredNorm();
    const auto available = static_cast<double>((strengths > 1e-12 * strengths[0]).count());
    functions.conservativeResize(Eigen::NoChange,
                                 static_cast<Eigen::Index>(std::min(order, available)));
    functions.colwise().normalize();
    return functions;
}

class prolate_least_squares : public varying_estimator
{
public:
    prolate_least_squares(const ofdm_grid& grid, const ici_equalizer::settings& chosen)
        : d_grid(grid),
          d_design(grid, chosen, 0),
          d_threads(chosen.threads),
          d_iterates(chosen.iterations.value_or(1) > 0),
          d_order_is_given(chosen.time_order),
          d_first_order(chosen.time_order.value_or(d_design.time_order)),
          d_operator(grid.fft_len(), d_design.terms),
          d_mmse(grid, d_design.terms),
          d_later(grid.fft_len(), d_design.terms),
          d_symbols(2 * d_design.window + 1, least_squares_band::lost),
          d_received(d_symbols.size(), Eigen::VectorXcf(grid.fft_len())),
          d_matched(grid.fft_len(), d_symbols.size() * d_design.terms),
          d_known(grid.fft_len()),
          d_estimates(grid.fft_len()),
          d_data(grid.fft_len()),
          d_mixed(grid.fft_len()),
          d_is_data(grid.fft_len()),
          d_errors(grid.fft_len())
    {
        const Eigen::MatrixXd sequences =
            window_prolates(grid, chosen.max_doppler, places(), d_design.terms,
                            d_first_order + (d_iterates && !d_order_is_given ? 1 : 0));
        d_last_order = static_cast<int>(sequences.cols());
        d_first_order = std::min(d_first_order, d_last_order);
        const delay_model taps("dft", grid.fft_len(), chosen.max_delay * grid.samp_rate());
        for (const sub_band& band : split_into_bands(grid.used_bins(), taps, 100))
            d_bands.emplace_back(grid, band, delay_prolates(grid, chosen, band), sequences,
                                 d_design.terms);
    }

    int terms() const override { return d_design.terms; }
    int lookahead() const override { return d_design.window; }
    int default_iterations() const override { return 2; }
    bool wants_linear_detector() const override { return true; }
    void reset() override
    {
        std::fill(d_symbols.begin(), d_symbols.end(), least_squares_band::lost);
    }

    void push(const gr_complex* received, uint64_t symbol) override
    {
        std::rotate(d_symbols.begin(), d_symbols.begin() + 1, d_symbols.end());
        std::rotate(d_received.begin(), d_received.begin() + 1, d_received.end());
        for (Eigen::Index row = terms(); row < d_matched.cols(); ++row)
            d_matched.col(row - terms()) = d_matched.col(row);
        d_symbols.back() =
            received ? static_cast<int>(symbol % d_grid.period()) : least_squares_band::lost;
        if (!received)
            return;
        std::copy_n(received, d_grid.fft_len(), d_received.back().data());
        match_pilots(places() - 1, d_received.back());
    }

    void estimate(const signal_levels& levels, varying_channel& channel) override
    {
        for (least_squares_band& band : d_bands)
            band.select(d_symbols, d_operator);
        // Earlier symbols stay as clean as their own last decisions left them.
        for (int place = lookahead(); place < places(); ++place)
            if (has_pilots(place))
                match_pilots(place, d_received[place]);
        fit(d_first_order, levels, channel);
    }

    void
    refine(const signal_levels& levels, const detection& found, varying_channel& channel) override
    {
        clean_pilots(lookahead(), channel, found.estimates, found.points);
        // Later symbols have no fit of their own yet, so this window's must serve to decide them.
        for (int place = lookahead() + 1; place < places(); ++place) {
            if (!has_pilots(place))
                continue;
            for (least_squares_band& band : d_bands)
                band.reconstruct(place, d_later);
            const float power = found.points.power();
            equalize_later(place, power, levels.noise + channel.error_variance * power);
            clean_pilots(place, d_later, d_estimates.data(), found.points);
        }
        fit(d_last_order, levels, channel);
    }

    void conclude(const signal_levels& /*levels*/,
                  const detection& found,
                  const varying_channel& channel) override
    {
        if (d_iterates)
            clean_pilots(lookahead(), channel, found.estimates, found.points);
    }

private:
    int places() const { return static_cast<int>(d_symbols.size()); }

    bool has_pilots(int place) const
    {
        return d_symbols[place] != least_squares_band::lost &&
               !d_grid.pilot_bins(d_symbols[place]).empty();
    }

    void match_pilots(int place, const Eigen::VectorXcf& received)
    {
        const auto& bins = d_grid.pilot_bins(d_symbols[place]);
        const auto& values = d_grid.pilot_values(d_symbols[place]);
        d_known.setZero();
        for (const int bin : bins)
            d_known[bin] = received[bin];
        auto matched = d_matched.middleCols(place * terms(), terms());
        d_operator.split(d_known.data(), matched.data());
        for (size_t i = 0; i < bins.size(); ++i)
            matched.row(bins[i]) *= std::conj(values[i]);
    }

    void equalize_later(int place, float power, float noise)
    {
        const auto& bins = d_grid.pilot_bins(d_symbols[place]);
        d_known.setZero();
        for (size_t i = 0; i < bins.size(); ++i)
            d_known[bins[i]] = d_grid.pilot_values(d_symbols[place])[i];
        d_is_data.setZero();
        for (const int bin : d_grid.data_bins(d_symbols[place]))
            d_is_data[bin] = 1;
        d_mmse.equalize(d_later, d_received[place].data(), d_known.data(), d_is_data.data(), power,
                        noise, d_estimates.data(), d_errors.data());
    }

    //! (33)
    void clean_pilots(int place,
                      const varying_channel& channel,
                      const gr_complex* estimates,
                      const constellation& points)
    {
        points.decide(estimates, d_grid.fft_len(), d_mixed.data());
        d_data.setZero();
        for (const int bin : d_grid.data_bins(d_symbols[place]))
            d_data[bin] = d_mixed[bin];
        d_operator.apply(channel, d_data.data(), d_mixed.data());
        d_mixed = d_received[place] - d_mixed;
        match_pilots(place, d_mixed);
    }

    //! A sequence that the pilots barely see amplifies their error, which iterations feed back.
    int usable_order(const least_squares_band& band, int order) const
    {
        const auto present = static_cast<int>(
            places() - std::count(d_symbols.begin(), d_symbols.end(), least_squares_band::lost));
        if (d_order_is_given && present == places())
            return order;
        const double most_gain = std::max(1.0, 4 * band.noise_gain(1));
        while (order > 1 && band.noise_gain(order) > most_gain)
            --order;
        return order;
    }

    void fit(int order, const signal_levels& levels, varying_channel& channel)
    {
        const auto count = static_cast<int>(d_bands.size());
        for_each_index(count, d_threads, [&](int index) {
            least_squares_band& band = d_bands[index];
            band.solve(d_matched, usable_order(band, order));
            band.reconstruct(lookahead(), channel);
        });
        double gain = 0;
        for (const least_squares_band& band : d_bands)
            gain += band.noise_gain(usable_order(band, order)) / count;
        // The rest of the error shows in the noise that the detector measures.
        channel.error_variance = static_cast<float>(std::min(gain, 0.5)) * levels.noise;
        channel.fitted_to_data = false;
    }

    ofdm_grid d_grid;
    prolate_window d_design;
    int d_threads;
    bool d_iterates;
    bool d_order_is_given;
    int d_first_order;
    int d_last_order = 0;
    ici_operator d_operator;
    full_mmse d_mmse;
    varying_channel d_later;
    std::vector<least_squares_band> d_bands;

    least_squares_band::pattern d_symbols; //!< oldest first, as are the next two
    std::vector<Eigen::VectorXcf> d_received;
    Eigen::MatrixXcf d_matched;
    Eigen::VectorXcf d_known, d_estimates, d_data, d_mixed;
    Eigen::VectorXf d_is_data, d_errors;
};

} // namespace

std::unique_ptr<varying_estimator> make_prolate_least_squares(const ofdm_grid& grid,
                                                              const ici_equalizer::settings& chosen)
{
    return std::make_unique<prolate_least_squares>(grid, chosen);
}

} // namespace gr::chanpred::kernel
