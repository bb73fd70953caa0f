// SPDX-License-Identifier: GPL-3.0-or-later
#include "sos_kalman.h"
#include "kernel/predict/score/blender.h"
#include "kernel/predict/shared/decimator.h"
#include "ray_kalman.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

class sos_kalman_method : public prediction_method
{
public:
    explicit sos_kalman_method(const method_setup& setup)
        : d_spectrum(setup.spectrum),
          d_history(setup, cycles_per_block, least_history),
          d_finder(setup.order.value_or(default_rays)),
          d_candidate(setup.order.value_or(default_rays)),
          d_means(setup.columns),
          d_zeros(setup.columns),
          d_offsets(setup.columns),
          d_model(setup.columns),
          d_moved(setup.columns),
          d_window(ray_acquisition::longest_window)
    {
        d_columns.reserve(setup.columns);
        for (int k = 0; k < setup.columns; ++k)
            d_columns.emplace_back(setup.order.value_or(default_rays));
    }

    void set_horizons(const std::vector<int>& horizons) override
    {
        std::vector<blender> blends;
        for (const int horizon : horizons) {
            const auto old = std::find_if(d_blends.begin(), d_blends.end(), [&](const auto& each) {
                return each.horizon() == horizon;
            });
            blends.push_back(old == d_blends.end() ? new_blender(horizon) : *old);
            if (old == d_blends.end() && !d_blends.empty())
                blends.back().start_from(d_blends.front());
        }
        d_blends = std::move(blends);
    }

    void step(const gain_row& row, gr_complex* predictions) override
    {
        const int old_factor = d_history.factor();
        if (d_history.add(row))
            change_rate(old_factor);
        else if (d_history.block_due())
            track();
        acquire_in_turn();

        // A quarter of a block is fresher than the rays, and short enough to stand for one row.
        const int64_t fresh_rows =
            std::clamp<int64_t>(d_history.factor() / 4, 1, d_history.rows_held());
        d_history.mean(0, fresh_rows, d_means.data());
        for (size_t k = 0; k < d_columns.size(); ++k)
            d_offsets[k] = d_means[k] - extrapolate(k, static_cast<double>(1 - fresh_rows) / 2);
        for (blender& blend : d_blends) {
            for (size_t k = 0; k < d_columns.size(); ++k) {
                d_model[k] = extrapolate(k, blend.horizon());
                d_moved[k] = d_model[k] + furthest_move * d_offsets[k];
            }
            blend.set_memory(
                std::max(64.0, blend_memory * d_history.factor() / spacing(blend.horizon())));
            blend.score(row.measured, row.lost);
            blend.blend({ d_means.data(), d_zeros.data(), d_model.data(), d_moved.data() },
                        predictions);
            predictions += d_columns.size();
        }
    }

    void interrupt() override
    {
        d_history.clear();
        for (blender& blend : d_blends)
            blend.interrupt();
        for (tracked_column& each : d_columns) {
            each.tracker.lose_phase();
            each.begin_scene();
        }
    }

    static uint64_t memory(const method_size& size)
    {
        const uint64_t rays = size.order.value_or(default_rays);
        const uint64_t column =
            sizeof(tracked_column) + 256 +
            rays * ((rays + 2) * sizeof(complex128) + sizeof(ray_kalman::ray) + sizeof(float));
        return decimator::bytes(size.columns, least_history) + (size.columns + 1) * column +
               2 * blender::memory(experts, size.columns, size.furthest) * size.horizons +
               (uint64_t{ 1 } << 20);
    }

private:
    static constexpr int default_rays = 16;
    static constexpr int experts = 4;
    //! What the rays miss goes on growing, so the best move may be several times the offset.
    static constexpr float furthest_move = 4;
    static constexpr double cycles_per_block = 0.125;
    static constexpr double blend_memory = 128;
    // These count blocks.
    static constexpr int least_history = 256;
    static constexpr int shortest_window = 24;
    static constexpr int longest_trial = 96;
    static constexpr int longest_wait = 512;

    struct tracked_column {
        explicit tracked_column(int rays) : tracker(rays) {}

        void begin_scene()
        {
            age = 0;
            wait = shortest_window;
        }

        ray_kalman tracker;
        int age = 0;                //!< blocks since the scene last changed, up to a window
        int wait = shortest_window; //!< blocks until the next acquisition
        double trend = 0;           //!< recent power of the innovations
        double baseline = 0;        //!< the same over a longer time
        std::array<float, longest_trial> errors{}; //!< a ring, by block
        std::vector<float> boosts;                 //!< undo the droop of a block's mean, by ray
    };

    static int spacing(int horizon) { return (horizon + 15) / 16; }

    blender new_blender(int horizon) const
    {
        return blender({ experts, static_cast<int>(d_columns.size()), horizon, spacing(horizon),
                         blend_memory, 0, 1 });
    }

    double block_noise() const
    {
        const spectrum_summary& spectrum = d_spectrum.summary();
        return std::max({ spectrum.noise / d_history.factor(), 1e-8 * spectrum.power, 1e-30 });
    }

    void change_rate(int old_factor)
    {
        for (tracked_column& each : d_columns) {
            each.tracker.clear();
            // A faster rate means a new scene, and an age in blocks then reaches less far back.
            if (old_factor < d_history.factor() && each.age < ray_acquisition::longest_window)
                each.age = each.age * old_factor / d_history.factor();
            each.age = std::max(each.age, shortest_window);
            each.wait = 0;
        }
    }

    void track()
    {
        ++d_blocks;
        d_history.latest(d_means.data());
        const double noise = block_noise();
        for (size_t k = 0; k < d_columns.size(); ++k) {
            tracked_column& each = d_columns[k];
            each.age = std::min(each.age + 1, ray_acquisition::longest_window);
            each.wait = std::max(each.wait - 1, 0);
            each.tracker.advance();
            const double error = each.tracker.correct(d_means[k], noise);
            each.errors[d_blocks % longest_trial] = static_cast<float>(error);
            watch_trend(each, std::max(error, noise / 4));
            find_boosts(each);
        }
    }

    static void watch_trend(tracked_column& each, double error)
    {
        // The cap leaves one impulse short of the threshold.
        const bool settled = each.age > 2 * shortest_window;
        const double capped = settled ? std::min(error, 12 * each.baseline) : error;
        each.trend += (capped - each.trend) / 16;
        each.baseline = settled ? each.baseline + (capped - each.baseline) / 256 : each.trend;
        if (each.trend > 2.5 * each.baseline)
            each.begin_scene();
    }

    void find_boosts(tracked_column& each) const
    {
        const std::vector<ray_kalman::ray>& rays = each.tracker.rays();
        each.boosts.assign(rays.size(), 1);
        if (d_history.factor() > 1)
            for (size_t i = 0; i < rays.size(); ++i)
                each.boosts[i] = static_cast<float>(
                    1 / d_history.gain(rays[i].frequency / (2 * pi * d_history.factor())));
    }

    // A few columns a row, so that no one row pays for them all.
    void acquire_in_turn()
    {
        const size_t turns = 1 + d_columns.size() / 64 / d_history.factor();
        for (size_t i = 0; i < turns && d_history.blocks_held() >= shortest_window; ++i) {
            d_turn = (d_turn + 1) % d_columns.size();
            if (d_columns[d_turn].wait == 0)
                acquire(static_cast<int>(d_turn));
        }
    }

    // New rays must beat the old ones on the latest blocks, which they were not fitted to.
    void acquire(int k)
    {
        tracked_column& each = d_columns[k];
        each.wait = std::clamp(each.age / 2, shortest_window, longest_wait);
        const int blocks = std::min(each.age, d_history.blocks_held());
        const int trial = std::min(blocks / 4, longest_trial);
        const int window = blocks - trial;
        for (int i = 0; i < window; ++i)
            d_window[i] = d_history.block(blocks - 1 - i, k);
        const double noise = block_noise();
        const std::vector<found_ray>& found = d_finder.find(d_window.data(), window, noise);
        d_candidate.start(found, window, std::max(d_finder.residual_power(), noise));

        double advantage = 0;
        for (int age = trial - 1; age >= 0; --age) {
            d_candidate.advance();
            advantage += each.errors[(d_blocks + longest_trial - age) % longest_trial] -
                         d_candidate.correct(d_history.block(age, k), noise);
        }
        if (advantage > 0 || each.tracker.rays().empty()) {
            std::swap(each.tracker, d_candidate);
            find_boosts(each);
        }
    }

    //! The sum of a column's rays, \p rows after the latest row; hold until there are some.
    gr_complex extrapolate(size_t k, double rows) const
    {
        const tracked_column& each = d_columns[k];
        const std::vector<ray_kalman::ray>& rays = each.tracker.rays();
        if (rays.empty())
            return d_means[k];
        const double time = (rows + d_history.phase() + d_history.delay()) / d_history.factor();
        gr_complex sum = 0;
        for (size_t i = 0; i < rays.size(); ++i)
            sum += gr_complex(rays[i].amplitude) *
                   std::polar(each.boosts[i], static_cast<float>(rays[i].phase_after(time)));
        return sum;
    }

    const doppler_spectrum& d_spectrum;
    decimator d_history;
    ray_acquisition d_finder;
    ray_kalman d_candidate;
    std::vector<tracked_column> d_columns;
    std::vector<blender> d_blends;
    std::vector<gr_complex> d_means;
    std::vector<gr_complex> d_zeros;
    std::vector<gr_complex> d_offsets; //!< the latest gains less the rays' value for them
    std::vector<gr_complex> d_model;   //!< the rays' prediction
    std::vector<gr_complex> d_moved;   //!< that, moved by a multiple of the offset
    std::vector<gr_complex> d_window;
    uint64_t d_blocks = 0;
    size_t d_turn = 0;
};

} // namespace

std::unique_ptr<prediction_method> make_sos_kalman(const method_setup& setup)
{
    return std::make_unique<sos_kalman_method>(setup);
}

uint64_t sos_kalman_memory(const method_size& size) { return sos_kalman_method::memory(size); }

} // namespace gr::chanpred::kernel
