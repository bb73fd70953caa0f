// SPDX-License-Identifier: GPL-3.0-or-later
#include "tap_predictor.h"
#include "decimator.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED void
spread_over_packs(const gr_complex* gains, int packs, int stride, pack* out)
{
    const auto* parts = reinterpret_cast<const float*>(gains);
    for (int p = 0; p < packs; ++p, parts += ptrdiff_t{ 2 } * lanes, out += stride) {
#pragma omp simd
        for (ptrdiff_t lane = 0; lane < lanes; ++lane) {
            out->re[lane] = parts[2 * lane];
            out->im[lane] = parts[2 * lane + 1];
        }
    }
}

// The weights add to the newest tap, so that weights of 0 give hold.
CHANPRED_VECTORISED void
apply_tap_weights(const pack* taps, const pack* weights, int order, int columns, gr_complex* out)
{
    for (int first = 0; first < columns; first += lanes, taps += order, weights += order) {
        pack sum = taps[0];
        for (int i = 0; i < order; ++i)
            add_product(sum, taps[i], weights[i]);
        for (int lane = 0; lane < std::min(lanes, columns - first); ++lane)
            out[first + lane] = sum.get(lane);
    }
}

//! The power of what the weights miss, summed over columns.
CHANPRED_VECTORISED float
tap_error(const pack* taps, const pack* weights, const pack* targets, int order, int packs)
{
    floats power{};
    for (int p = 0; p < packs; ++p, taps += order, weights += order) {
        pack miss{ -targets[p].re, -targets[p].im };
        for (int i = 0; i < order; ++i)
            add_product(miss, taps[i], weights[i]);
        power += miss.re * miss.re + miss.im * miss.im;
    }
    return lane_sum(power);
}

class tap_predictor : public prediction_method
{
public:
    tap_predictor(const method_setup& setup, learner_factory make_learner, tap_target target)
        : d_make_learner(make_learner),
          d_one_filter(target == tap_target::next_block),
          d_columns(setup.columns),
          d_packs(packs_for(d_columns)),
          d_order(setup.order.value_or(default_tap_order)),
          d_memory_blocks(std::max(12 * d_order, 96)),
          d_history(setup, cycles_per_block, d_order + spare_blocks),
          d_means(static_cast<size_t>(d_packs) * lanes),
          d_taps(static_cast<size_t>(d_packs) * d_order),
          d_targets(d_packs)
    {}

    void set_horizons(const std::vector<int>& horizons) override
    {
        d_horizons = horizons;
        if (d_one_filter) {
            if (d_filters.empty())
                add_filter(next_block);
            for (fit* each : { &d_filters[0].current, &d_filters[0].stand_in })
                if (each->learner)
                    each->learner->set_horizons(horizons, each->weights.data());
            return;
        }
        const auto unused = [&](const filter& each) {
            return std::count(horizons.begin(), horizons.end(), each.horizon) == 0;
        };
        d_filters.erase(std::remove_if(d_filters.begin(), d_filters.end(), unused),
                        d_filters.end());
        for (const int horizon : horizons)
            if (filter_for(horizon) == d_filters.end())
                add_filter(horizon);
    }

    void step(const gain_row& row, gr_complex* predictions) override
    {
        const int old_factor = d_history.factor();
        if (d_history.add(row)) {
            const int64_t steady = steady_rows(std::min(old_factor, d_history.factor()));
            for (filter& each : d_filters)
                relearn(each, steady);
        }
        for (filter& each : d_filters)
            train(each);
        for (size_t i = 0; i < d_horizons.size(); ++i)
            predict(d_horizons[i], predictions + i * d_columns);
    }

    void interrupt() override { d_history.clear(); }

    static constexpr int spare_blocks = 32; //!< of history, for the horizon

private:
    static constexpr double cycles_per_block = 0.125;
    static constexpr int most_samples_per_row = 4;
    static constexpr int next_block = 0; //!< the horizon of a filter that serves them all

    struct fit {
        std::unique_ptr<tap_learner> learner;
        std::vector<pack> weights;
        int factor = 0; //!< rows per tap; 0 if there is no fit
    };

    struct filter {
        int horizon = 1;
        fit current;
        fit stand_in; //!< the fit before, which predicts until the current one is ready
        bool ready = false;
        int64_t backlog = 0; //!< rows from the next target to the latest row
        int64_t samples = 0;
        double error = 0; //!< recent error power
        double hold_error = 0;
        double trend = 0;    //!< recent error power, each sample capped
        double baseline = 0; //!< the same over a longer time
    };

    int hop() const { return std::max(1, d_history.factor() / 4); }
    double samples_per_block() const { return static_cast<double>(d_history.factor()) / hop(); }
    int64_t span() const { return int64_t{ d_order } * d_history.factor(); }

    std::vector<filter>::iterator filter_for(int horizon)
    {
        return std::find_if(d_filters.begin(), d_filters.end(),
                            [&](const filter& each) { return each.horizon == horizon; });
    }

    void add_filter(int horizon)
    {
        d_filters.emplace_back().horizon = horizon;
        relearn(d_filters.back(), steady_rows(d_history.factor()));
    }

    //! Starts a fit that catches up on the last \p rows rows, a few samples with each new row.
    void relearn(filter& each, int64_t rows) const
    {
        if (each.ready)
            std::swap(each.stand_in, each.current);
        // A channel that has sped up this much aliases in the old taps.
        if (each.stand_in.factor > 2 * d_history.factor())
            each.stand_in.factor = 0;
        each.current.weights.assign(d_taps.size(), {});
        each.current.factor = d_history.factor();
        each.current.learner.reset();
        each.current.learner =
            d_make_learner({ d_columns, d_order, d_history.factor(), samples_per_block(),
                             d_memory_blocks * samples_per_block() });
        if (d_one_filter)
            each.current.learner->set_horizons(d_horizons, each.current.weights.data());
        else
            each.stand_in.learner.reset();
        each.ready = false;
        each.backlog = rows - span() - (d_one_filter ? d_history.factor() : each.horizon);
        each.samples = 0;
    }

    //! How far back the channel changed from one mean of \p probe rows to the next as it does now.
    int64_t steady_rows(int probe)
    {
        constexpr int stretch = 12;
        const int64_t factor = d_history.factor();
        const int64_t most = std::min(d_history.rows_held(), (d_memory_blocks + d_order) * factor);
        double total = 0;
        int stretches = 0;
        for (int64_t lag = 0; lag + (stretch + 1) * factor <= most; lag += stretch * factor) {
            double change = 0;
            for (int64_t at = lag; at < lag + stretch * factor; at += factor)
                for (int k = 0; k < d_columns; k += d_packs)
                    change += std::norm(d_history.column_mean(k, at, probe) -
                                        d_history.column_mean(k, at + probe, probe));
            if (stretches >= 2 &&
                (change * stretches > 3 * total || change * stretches < total / 6))
                return lag;
            total += change;
            ++stretches;
        }
        return most;
    }

    void gather(int64_t lag, int64_t rows, int stride, pack* out)
    {
        d_history.mean(lag, rows, d_means.data());
        spread_over_packs(d_means.data(), d_packs, stride, out);
    }

    void gather_taps(int64_t lag, int64_t factor)
    {
        for (int i = 0; i < d_order; ++i)
            gather(lag + i * factor, factor, d_order, &d_taps[i]);
    }

    void train(filter& each)
    {
        // A horizon's target is a mean too short to blur the channel, and shares no row with the
        // taps.
        const int half_width = std::min(hop() / 2, each.horizon - 1);
        const int width = d_one_filter ? d_history.factor() : 2 * half_width + 1;
        const int64_t lead = d_one_filter ? width : each.horizon + half_width;
        each.backlog = std::min(each.backlog + 1, d_history.rows_held() - span() - lead);
        for (int i = 0; i < most_samples_per_row && each.backlog >= 0; ++i) {
            const int64_t lag = std::exchange(each.backlog, each.backlog - hop());
            gather_taps(lag + lead, d_history.factor());
            gather(lag, width, 1, d_targets.data());
            for (size_t p = 0; p < d_targets.size(); ++p) {
                d_targets[p].re -= d_taps[p * d_order].re;
                d_targets[p].im -= d_taps[p * d_order].im;
            }
            if (error_has_jumped(each)) {
                relearn(each, lag);
                if (each.error > each.hold_error)
                    each.stand_in.factor = 0;
                return;
            }
            each.current.learner->learn(d_taps.data(), d_targets.data(),
                                        each.current.weights.data());
            ++each.samples;
        }
        // With fewer than two blocks for each weight, a fit is worse than none.
        each.ready = each.ready || (each.samples * hop() >= 2 * span() && each.backlog < 0);
    }

    // After a turn, forgetting alone would take many memories to outweigh the old scene.
    bool error_has_jumped(filter& each) const
    {
        const double error = tap_error(d_taps.data(), each.current.weights.data(), d_targets.data(),
                                       d_order, d_packs);
        const double rate = 1 / (16 * samples_per_block());
        const double hold_error = tap_error(nullptr, nullptr, d_targets.data(), 0, d_packs);
        each.error += rate * (error - each.error);
        each.hold_error += rate * (hold_error - each.hold_error);
        const bool settled =
            each.samples * hop() >= 2 * span() + int64_t{ 32 } * d_history.factor();
        // The cap leaves a short burst below the threshold.
        const double capped = settled ? std::min(error, 12 * each.baseline + 1e-30) : error;
        each.trend =
            each.samples * hop() < 2 * span() ? error : each.trend + rate * (capped - each.trend);
        each.baseline = settled ? each.baseline + rate / 16 * (capped - each.baseline) : each.trend;
        return each.trend > 5 * each.baseline;
    }

    void predict(int horizon, gr_complex* out)
    {
        const filter& each = *filter_for(d_one_filter ? next_block : horizon);
        const fit& used = each.ready ? each.current : each.stand_in;
        if (used.factor == 0 || d_history.rows_held() < int64_t{ d_order } * used.factor) {
            d_history.mean(0, std::clamp<int64_t>(d_history.rows_held(), 1, hop()), out);
            return;
        }
        gather_taps(0, used.factor);
        const pack* learned = used.weights.data();
        const pack* weights = used.learner ? used.learner->weights_for(horizon, learned) : learned;
        apply_tap_weights(d_taps.data(), weights, d_order, d_columns, out);
    }

    learner_factory d_make_learner;
    bool d_one_filter;
    int d_columns;
    int d_packs;
    int d_order;
    int d_memory_blocks;
    decimator d_history;
    std::vector<gr_complex> d_means;
    std::vector<pack> d_taps;
    std::vector<pack> d_targets;
    std::vector<int> d_horizons;
    std::vector<filter> d_filters;
};

} // namespace

std::unique_ptr<prediction_method>
make_tap_predictor(const method_setup& setup, learner_factory make_learner, tap_target target)
{
    return std::make_unique<tap_predictor>(setup, make_learner, target);
}

uint64_t tap_predictor_memory(const method_size& size, uint64_t (*learner_bytes)(int order))
{
    const int order = size.order.value_or(default_tap_order);
    const uint64_t columns = uint64_t{ lanes } * packs_for(size.columns);
    const uint64_t taps = (order + 2) * sizeof(gr_complex);
    // One learner is spare, for a stand-in that still needs its own.
    return decimator::bytes(size.columns, order + tap_predictor::spare_blocks) +
           columns * (size.horizons + 1) * (learner_bytes(order) + 2 * taps);
}

} // namespace gr::chanpred::kernel
