// SPDX-License-Identifier: GPL-3.0-or-later
#include "automatic.h"
#include "kernel/predict/dct_bem/dct_bem.h"
#include "kernel/predict/score/pair_mix.h"
#include "principal_components.h"
#include "ray_assisted.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

//! Weights of its own cost a column about 100 kB, and a share of the refits.
constexpr int most_learned_alone = 64;
//! ESPRIT's refits pass over the history of every column, which beyond this stalls the stream.
constexpr int most_with_rays = 64;
constexpr int ray_resolving_sections = 32;
constexpr int order_when_alone = 16;
constexpr uint64_t rows_to_judge = 100; //!< before which the noise floor is a guess

std::unique_ptr<dct_bem_method>
make_following_bank(const method_setup& setup, int columns, bool errors_add_up)
{
    const bool alone = columns <= most_learned_alone;
    const bank_shape shape{
        columns, setup.order.value_or(alone ? order_when_alone : dct_bem_method::default_order),
        alone ? ray_resolving_sections : 0, alone, errors_add_up
    };
    return std::make_unique<dct_bem_method>(setup, shape, true);
}

class automatic_method : public learning_method
{
public:
    explicit automatic_method(const method_setup& setup)
        : d_setup(setup),
          d_columns(setup.columns),
          d_direct(make_following_bank(setup, setup.columns, false)),
          d_components(setup.columns, std::min(setup.columns, lanes)),
          d_projected(make_following_bank(setup, d_components.count(), true)),
          d_gains(d_components.count()),
          d_all_missing(most_learned_alone, 1),
          d_row(d_columns)
    {}

    void set_horizons(const std::vector<int>& horizons) override
    {
        d_horizons = horizons;
        d_direct->set_horizons(horizons);
        d_projected->set_horizons(horizons);
        d_ahead.resize(std::max<size_t>(horizons.size(), 1) * most_learned_alone);
        d_mixes.clear();
        for (const int horizon : horizons)
            d_mixes.emplace_back(d_setup.columns, horizon);
    }

    void step(const gain_row& row, gr_complex* predictions) override
    {
        ++d_rows;
        if (d_components.revising())
            continue_revision();
        else if (revision_is_due())
            begin_revision();
        if (!d_direct_rests)
            d_direct->step(row, predictions);

        d_components.analyse(row.gains, d_gains.data());
        const bool guessed =
            row.missing &&
            4 * static_cast<size_t>(std::count(row.missing, row.missing + d_columns, 1)) >
                d_columns;
        d_projected->step({ d_gains.data(), guessed ? d_all_missing.data() : nullptr },
                          d_ahead.data());
        if (!guessed && !d_components.revising() && d_rows >= d_next_snapshot) {
            d_components.learn(row.gains, d_gains.data());
            d_next_snapshot = d_rows + snapshot_spacing();
        }
        for (size_t i = 0; i < d_mixes.size(); ++i) {
            d_components.synthesise(&d_ahead[i * d_gains.size()], d_row.data());
            if (d_direct_rests)
                std::copy(d_row.begin(), d_row.end(), predictions + i * d_columns);
            d_mixes[i].step({ row.gains, guessed ? row.missing : nullptr },
                            predictions + i * d_columns, d_row.data());
        }
    }

    void coast(gr_complex* next) override
    {
        d_direct->coast(next);
        if (d_mixes.empty())
            return;
        d_projected->coast(d_ahead.data());
        d_components.synthesise(d_ahead.data(), d_row.data());
        if (d_direct_rests)
            std::copy(d_row.begin(), d_row.end(), next);
        d_mixes.front().blend(next, d_row.data());
    }

    void interrupt() override
    {
        d_direct->interrupt();
        d_projected->interrupt();
        for (pair_mix& mix : d_mixes)
            mix.interrupt();
    }

    double learning_gain() const override
    {
        return std::max(d_direct_rests ? 0 : d_direct->learning_gain(),
                        d_projected->learning_gain());
    }

private:
    double half_width() const { return d_setup.spectrum.summary().band.half_width; }

    uint64_t snapshot_spacing() const
    {
        const double young = static_cast<double>(d_rows) / 64;
        return static_cast<uint64_t>(std::clamp(std::min(0.125 / half_width(), young), 1.0, 8.0));
    }

    // Often at first, then rarely: a revision is dear, and cancels the trials that are open.
    bool revision_is_due() const
    {
        const uint64_t waited = d_rows - d_revised_at;
        const int furthest =
            d_horizons.empty() ? 0 : *std::max_element(d_horizons.begin(), d_horizons.end());
        const uint64_t period =
            std::clamp<uint64_t>(d_revised_at / 2, 8, std::max(1024, 8 * furthest));
        return d_components.pending_rows() >= 4 &&
               (waited >= period || (waited >= 32 && d_components.outgrown()));
    }

    void begin_revision()
    {
        const auto waited = static_cast<double>(d_rows - d_revised_at);
        const double memory = std::clamp(100 / half_width(), 4000.0, 40000.0);
        const double share = waited / std::min(static_cast<double>(d_rows), memory);
        d_components.begin_revision(std::clamp(share, d_components.outgrown() ? 0.3 : 0.0, 1.0));
        d_revised_at = d_rows;
    }

    void continue_revision()
    {
        const std::optional<packed_matrix> map = d_components.continue_revision();
        if (!map)
            return;
        d_projected->remap(*map);
        const bool incomplete = misses_part_of_error(0.1);
        const bool widen = incomplete && d_components.count() < most_learned_alone &&
                           d_rows >= rows_to_judge && d_components.crowded();
        if (widen) {
            d_components.widen(std::min(d_components.count() + lanes, d_setup.columns));
            d_projected->widen(d_components.count());
            d_gains.resize(d_components.count());
        }

        // On many columns the direct bank is most of the work, and adds nothing to a whole basis.
        const auto needs_direct = [](const pair_mix& mix) {
            return mix.second_share() < 0.75 && mix.first_benefit() > 0.01;
        };
        if (d_direct_rests && incomplete) {
            d_direct_rests = false;
            d_direct->interrupt();
            for (pair_mix& mix : d_mixes)
                mix.reset_to_second();
        } else if (d_columns > lanes && d_rows >= rows_to_judge && !d_mixes.empty() &&
                   !misses_part_of_error(0.05) &&
                   std::none_of(d_mixes.begin(), d_mixes.end(), needs_direct))
            d_direct_rests = true;
    }

    //! True if the signal outside the basis is over this share of the error at some horizon.
    bool misses_part_of_error(double share) const
    {
        const double noise = d_setup.spectrum.summary().noise;
        const auto columns = static_cast<double>(d_columns);
        const double missed =
            (d_components.missed_energy() - noise * (columns - d_components.count())) / columns;
        return std::any_of(d_mixes.begin(), d_mixes.end(), [&](const pair_mix& mix) {
            return missed > share * std::max(mix.error() - noise, noise);
        });
    }

    method_setup d_setup;
    size_t d_columns;
    std::vector<int> d_horizons;
    std::unique_ptr<dct_bem_method> d_direct;
    principal_components d_components;
    std::unique_ptr<dct_bem_method> d_projected;
    std::vector<pair_mix> d_mixes;

    std::vector<gr_complex> d_gains; //!< of the components
    std::vector<uint8_t> d_all_missing;
    std::vector<gr_complex> d_ahead; //!< [horizon][component]
    std::vector<gr_complex> d_row;
    bool d_direct_rests = false;
    uint64_t d_rows = 0;
    uint64_t d_next_snapshot = 0;
    uint64_t d_revised_at = 0;
};

} // namespace

std::unique_ptr<prediction_method> make_automatic(const method_setup& setup)
{
    std::unique_ptr<learning_method> banks;
    if (setup.columns == 1)
        banks = make_following_bank(setup, 1, false);
    else
        banks = std::make_unique<automatic_method>(setup);
    if (setup.columns > most_with_rays)
        return banks;
    return std::make_unique<ray_assisted_method>(setup, std::move(banks));
}

} // namespace gr::chanpred::kernel
