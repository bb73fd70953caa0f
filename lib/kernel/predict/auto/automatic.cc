// SPDX-License-Identifier: GPL-3.0-or-later
#include "automatic.h"
#include "component_bank.h"
#include "kernel/predict/esprit/esprit.h"
#include "kernel/predict/rls/rls.h"
#include "kernel/predict/score/blender.h"
#include "kernel/predict/spectral/spectral.h"
#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

//! Up to here each column has its own weights from the start, which cost five times shared ones.
constexpr int few_columns = 64;
//! What the experts may take together. The rest of the predictor's budget is for its other stages.
constexpr uint64_t expert_budget = uint64_t{ 5 } << 30;
constexpr uint64_t rows_per_review = 32;
constexpr uint64_t rows_to_judge = 100; //!< before which the noise floor is a guess
//! An expert helps if the error at some horizon would be this fraction larger without it.
constexpr double least_benefit = 0.02;
//! The learning gain that suggests few rays. An estimator's coloured noise alone gives up to 3.
constexpr double gain_of_few_rays = 4;
//! On a wide row ESPRIT costs ten times the banks, so it needs a clearer sign. Few rays give 20 or
//! more.
constexpr double gain_of_few_rays_when_wide = 8;
constexpr double trial_wavelengths = 150;
constexpr double esprit_settling_wavelengths = 14;
constexpr double long_gap_wavelengths = 0.25;
//! After a long gap the experts rank otherwise. Each stage of that has its own blenders, and ends
//! here.
constexpr std::array<double, 2> recovery_wavelengths{ 0.4, 1.5 };
constexpr double blend_memory = 64; //!< rounds, with 16 columns or more
constexpr double head_start = 8;    //!< of the first favourite, in rounds

//! In the order in which they claim memory.
enum class expert { hold, tracker, shared_bank, components, spectral, column_bank, rls, esprit };
constexpr int expert_count = static_cast<int>(expert::esprit) + 1;

//! The bytes set aside for each expert; 0 if it may not start.
std::array<uint64_t, expert_count> allot_memory(const method_size& size)
{
    const bool few = size.columns <= few_columns;
    const uint64_t output = sizeof(gr_complex) * size.columns * std::max(size.horizons, 1);
    std::array<uint64_t, expert_count> allotted{};
    const auto budget =
        static_cast<uint64_t>(size.memory_share * static_cast<double>(expert_budget));
    uint64_t total = 0;
    const auto allot = [&](expert which, uint64_t bytes, bool essential) {
        if (essential || total + bytes + output <= budget)
            total += allotted[static_cast<int>(which)] = bytes + output;
    };
    // The order describes the banks; the other experts choose their own.
    const method_size plain{ size.columns, size.horizons, size.furthest, std::nullopt };
    allot(expert::tracker, 0, true);
    if (!few)
        allot(expert::shared_bank, dct_bem_memory(size), true);
    if (size.columns > 1)
        allot(expert::components, component_bank::memory(size), true);
    allot(expert::spectral, spectral_memory(plain.columns, plain.horizons, plain.order), false);
    allot(expert::column_bank,
          dct_bem_method::memory(per_column_shape(size.columns, size.order), size.horizons), few);
    allot(expert::rls, rls_memory(plain), false);
    allot(expert::esprit, esprit_memory(plain), false);
    return allotted;
}

class automatic_method : public prediction_method
{
public:
    explicit automatic_method(const method_setup& setup)
        : d_setup(setup),
          d_direct(setup.columns <= few_columns ? expert::column_bank : expert::shared_bank)
    {
        start(d_direct);
        if (setup.columns > 1)
            start(expert::components);
        at(expert::esprit).patience = 10;
    }

    void set_horizons(const std::vector<int>& horizons) override
    {
        d_horizons = horizons;
        d_furthest = horizons.empty() ? 0 : *std::max_element(horizons.begin(), horizons.end());
        d_allotted = allot_memory({ d_setup.columns, static_cast<int>(horizons.size()), d_furthest,
                                    d_setup.order, d_setup.memory_share });
        for (int i = 0; i < expert_count; ++i)
            if (d_allotted[i] == 0)
                stop(static_cast<expert>(i));
            else if (d_experts[i].method)
                give_horizons(d_experts[i]);
        if (d_components)
            at(expert::tracker).predictions.resize(horizons.size() * d_setup.columns);
        if (d_rows == 0)
            start(expert::spectral);
        if (d_rows == 0 && d_setup.columns <= lanes)
            start(expert::rls);

        const expert first = at(expert::spectral).method ? expert::spectral : d_direct;
        for (blender_set& set : d_sets) {
            const std::vector<blender> before = std::exchange(set.blenders, {});
            for (const int horizon : horizons)
                set.blenders.push_back(
                    blender_for(horizon, &set == &usual() ? first : expert::tracker, before));
        }
    }

    void step(const gain_row& row, gr_complex* predictions) override
    {
        blender::predictions offered{};
        offered[static_cast<int>(expert::hold)] = row.gains;
        for (int i = 0; i < expert_count; ++i) {
            expert_state& each = d_experts[i];
            if (!each.method || each.resting)
                continue;
            each.method->step(row, each.predictions.data());
            offered[i] = d_rows >= each.offered_from ? each.predictions.data() : nullptr;
        }
        if (row.tracked)
            offered[static_cast<int>(expert::tracker)] = take_tracked(row);
        for (blender_set& set : d_sets)
            for (blender& each : set.blenders)
                each.score(row.measured, row.lost);
        blender_set& set = set_for(row);
        set.in_use_until = d_rows + 8 * rows_per_review;
        for (blender& each : set.blenders) {
            each.blend(offered, predictions);
            predictions += d_setup.columns;
            for (int i = 0; i < expert_count; ++i)
                if (offered[i] && static_cast<expert>(i) != expert::hold)
                    offered[i] += d_setup.columns;
        }

        ++d_rows;
        if (d_components && d_components->revisions() != d_revisions)
            review_components();
        if (d_rows % rows_per_review == 0)
            review_trials();
    }

    void interrupt() override
    {
        for (expert_state& each : d_experts)
            if (each.method)
                each.method->interrupt();
        for (blender_set& set : d_sets)
            for (blender& each : set.blenders)
                each.interrupt();
        d_gap_rows = INT32_MAX;
        // ESPRIT starts again from nothing, and its first errors would weigh on its share for long.
        const double settling =
            esprit_settling_wavelengths / d_setup.spectrum.summary().band.half_width;
        if (at(expert::esprit).method)
            at(expert::esprit).offered_from = d_rows + static_cast<uint64_t>(settling);
    }

private:
    struct expert_state {
        std::unique_ptr<prediction_method> method; //!< null unless it has started
        std::vector<gr_complex> predictions;       //!< [horizon][column]
        bool resting = false;                      //!< keeps what it learned, and takes no rows
        uint64_t offered_from = 0;                 //!< the row until which it only learns
        double idle_wavelengths = 0;               //!< since it last helped, started or stopped
        double patience = 0;                       //!< wavelengths before it may start again
    };

    struct blender_set {
        std::vector<blender> blenders; //!< [horizon]
        uint64_t in_use_until = 0; //!< the row after which its shares say nothing of the present
    };

    template <typename Test>
    bool any_blender(Test test) const
    {
        for (const blender_set& set : d_sets)
            if (d_rows < set.in_use_until &&
                std::any_of(set.blenders.begin(), set.blenders.end(), test))
                return true;
        return false;
    }

    blender_set& set_for(const gain_row& row)
    {
        const double per_row = d_setup.spectrum.summary().band.half_width;
        if (d_gap_rows >= 8 && static_cast<double>(d_gap_rows) * per_row > long_gap_wavelengths)
            d_long_gap_end = d_rows;
        const bool all_lost = row.lost && std::count(row.lost, row.lost + d_setup.columns, 0) == 0;
        d_gap_rows = all_lost ? d_gap_rows + 1 : 0;
        if (!row.tracked || !d_long_gap_end)
            return usual();
        const double since = (static_cast<double>(d_rows - *d_long_gap_end) - 4) * per_row;
        return d_sets[std::count_if(recovery_wavelengths.begin(), recovery_wavelengths.end(),
                                    [&](double end) { return since >= end; })];
    }

    blender_set& usual() { return d_sets.back(); }
    expert_state& at(expert which) { return d_experts[static_cast<int>(which)]; }

    std::unique_ptr<prediction_method> make(expert which)
    {
        method_setup plain = d_setup;
        plain.order.reset();
        plain.max_doppler.reset();
        switch (which) {
        case expert::shared_bank:
            return std::make_unique<dct_bem_method>(
                d_setup, shared_shape(d_setup.columns, d_setup.order), true);
        case expert::column_bank:
            return std::make_unique<dct_bem_method>(
                d_setup, per_column_shape(d_setup.columns, d_setup.order), true);
        case expert::components: {
            auto bank = std::make_unique<component_bank>(d_setup);
            d_components = bank.get();
            return bank;
        }
        case expert::spectral:
            return make_spectral(plain);
        case expert::rls:
            return make_rls(plain);
        default:
            return make_esprit(plain);
        }
    }

    void start(expert which)
    {
        const bool essential = which == d_direct || which == expert::components;
        expert_state& each = at(which);
        if (each.method || (!essential && d_allotted[static_cast<int>(which)] == 0))
            return;
        each.method = make(which);
        give_horizons(each);
        each.idle_wavelengths = 0;
    }

    void stop(expert which)
    {
        expert_state& each = at(which);
        if (!each.method)
            return;
        const double patience =
            std::min(4 * each.patience + trial_wavelengths, 20 * trial_wavelengths);
        each = {};
        each.patience = patience;
    }

    void give_horizons(expert_state& each) const
    {
        each.method->set_horizons(d_horizons);
        each.predictions.resize(d_horizons.size() * d_setup.columns);
    }

    blender blender_for(int horizon, expert favourite, const std::vector<blender>& before) const
    {
        const auto nearest =
            std::min_element(before.begin(), before.end(), [&](const auto& a, const auto& b) {
                return std::abs(a.horizon() - horizon) < std::abs(b.horizon() - horizon);
            });
        if (nearest != before.end() && nearest->horizon() == horizon)
            return *nearest;
        // Errors at one horizon stay alike for a part of it, and few columns tell little at a time.
        const int spacing = std::max(horizon / 4 + 1, std::min(horizon, 4));
        const double memory = blend_memory * std::clamp(16.0 / d_setup.columns, 1.0, 4.0);
        blender made({ expert_count, d_setup.columns, horizon, spacing, memory,
                       static_cast<int>(favourite), head_start });
        if (nearest != before.end())
            made.start_from(*nearest);
        return made;
    }

    const gr_complex* take_tracked(const gain_row& row)
    {
        // A short record with many gaps is better read by the model that knows where they are.
        d_gapped_rows += row.lost != nullptr;
        if (d_rows < 32 && 4 * d_gapped_rows > d_rows + 1 && !std::exchange(d_gapped_start, true))
            for (blender& each : usual().blenders)
                each.favour(static_cast<int>(expert::tracker), 0.9);
        if (!d_components)
            return row.tracked;
        gr_complex* denoised = at(expert::tracker).predictions.data();
        for (size_t i = 0; i < d_horizons.size(); ++i)
            d_components->denoise(row.tracked + i * d_setup.columns,
                                  denoised + i * d_setup.columns);
        return denoised;
    }

    bool helps(expert which) const
    {
        const double noise = d_setup.spectrum.summary().noise;
        return any_blender([&](const blender& each) {
            // The noise of the measured rows is no part of the error that matters.
            const double clean = std::max(1 - noise / (each.error() + 1e-30), 0.1);
            const int index = static_cast<int>(which);
            return each.share(index) > 0.5 || each.benefit(index) > least_benefit * clean;
        });
    }

    //! True if the channel outside the components is over this share of the error at some horizon.
    bool components_miss(double share) const
    {
        const double noise = d_setup.spectrum.summary().noise;
        return any_blender([&](const blender& each) {
            return d_components->missed_power() > share * std::max(each.error() - noise, noise);
        });
    }

    void review_components()
    {
        d_revisions = d_components->revisions();
        if (d_rows < rows_to_judge)
            return;
        const bool incomplete = components_miss(0.1);
        const spectrum_summary& spectrum = d_setup.spectrum.summary();
        const double moving = spectrum.moving_share * (spectrum.power - spectrum.noise);
        d_independent = (components_miss(0.5) && d_components->missed_power() > 0.1 * moving) ||
                        2 * d_components->count() > d_setup.columns;

        // On many columns the direct bank is most of the work, and adds nothing to a whole basis.
        expert_state& direct = at(d_direct);
        if (direct.resting && (incomplete || d_independent)) {
            direct.resting = false;
            direct.method->interrupt();
            // Its states restart under old weights, and the blend would learn of that a horizon
            // late.
            direct.offered_from = d_rows + rows_per_review + uint64_t{ 2 } * d_furthest;
        } else if (d_setup.columns > lanes && !d_independent && !d_horizons.empty() &&
                   !components_miss(0.05) && d_rows > direct.offered_from && !helps(d_direct))
            direct.resting = true;
        if (incomplete)
            d_components->widen();
    }

    double learning_gain()
    {
        double gain = 0;
        for (const expert bank : { expert::column_bank, expert::components })
            if (at(bank).method && !at(bank).resting)
                gain =
                    std::max(gain, static_cast<learning_method&>(*at(bank).method).learning_gain());
        return gain;
    }

    void review_trials()
    {
        const double per_row = d_setup.spectrum.summary().band.half_width;
        const auto review = [&](expert which, bool wanted, double wavelengths) {
            expert_state& each = at(which);
            // The band looks too wide at first, so the distance is checked against its present
            // width.
            each.idle_wavelengths = std::min(each.idle_wavelengths + rows_per_review * per_row,
                                             static_cast<double>(d_rows) * per_row);
            if (!each.method) {
                if (wanted && each.idle_wavelengths >= each.patience)
                    start(which);
            } else if (helps(which))
                each.idle_wavelengths = 0;
            else if (each.idle_wavelengths > wavelengths)
                stop(which);
        };
        if (d_direct != expert::column_bank)
            review(expert::column_bank, d_independent, trial_wavelengths / 3);
        const bool wide = d_setup.columns > few_columns;
        review(expert::esprit,
               learning_gain() >= (wide ? gain_of_few_rays_when_wide : gain_of_few_rays),
               trial_wavelengths);
        review(expert::rls, d_setup.columns <= lanes || d_independent, trial_wavelengths / 3);

        // It is there for the start, so it gets no second trial.
        const bool scored = !any_blender([](const blender& each) { return each.rounds() < 32; });
        d_spectral_idle_rows =
            !scored || helps(expert::spectral) ? 0 : d_spectral_idle_rows + rows_per_review;
        if (d_spectral_idle_rows >= 3 * rows_per_review)
            stop(expert::spectral);
    }

    method_setup d_setup;
    expert d_direct; //!< the bank that works on the columns from the start
    std::vector<int> d_horizons;
    int d_furthest = 0;
    std::array<expert_state, expert_count> d_experts;
    std::array<uint64_t, expert_count> d_allotted{};
    //! One for each stage of recovery, then the usual one.
    std::array<blender_set, recovery_wavelengths.size() + 1> d_sets;
    component_bank* d_components = nullptr; //!< that expert's method; null for one column
    int64_t d_revisions = 0;
    bool d_independent = false; //!< no few components describe the columns
    uint64_t d_rows = 0;
    uint64_t d_gapped_rows = 0; //!< with any gain lost
    bool d_gapped_start = false;
    uint64_t d_spectral_idle_rows = 0;
    uint64_t d_gap_rows = 0; //!< the latest, as far as they were wholly lost
    std::optional<uint64_t> d_long_gap_end;
};

} // namespace

std::unique_ptr<prediction_method> make_automatic(const method_setup& setup)
{
    return std::make_unique<automatic_method>(setup);
}

uint64_t automatic_memory(const method_size& size)
{
    const auto allotted = allot_memory(size);
    return std::accumulate(allotted.begin(), allotted.end(),
                           4 * blender::memory(expert_count, size.columns, size.furthest) *
                               size.horizons);
}

} // namespace gr::chanpred::kernel
