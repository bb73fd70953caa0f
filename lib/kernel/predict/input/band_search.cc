// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_search.h"

namespace gr::chanpred::kernel {
namespace {

constexpr size_t most_searched_columns = resonator_bank::width;
constexpr size_t searched_rows = 256;

//! Calls visit(later gain, earlier gain, interval) for a column's successive measurements.
template <typename Visit>
void for_each_pair(const row_history& rows, size_t depth, size_t column, Visit visit)
{
    timed_row later{ 0, nullptr, nullptr };
    for (size_t age = 0; age < std::min(depth, rows.size()); ++age)
        if (const timed_row row = rows[age]; row.has(column)) {
            if (later.gains)
                visit(later.gains[column], row.gains[column], later.time - row.time);
            later = row;
        }
}

} // namespace

void guess_noise(const row_history& rows,
                 size_t depth,
                 double share,
                 std::vector<column_prior>& priors)
{
    for (size_t k = 0; k < priors.size(); ++k) {
        double sum = 0;
        int pairs = 0;
        for_each_pair(rows, depth, k, [&](gr_complex later, gr_complex earlier, double) {
            sum += std::norm(later - earlier);
            ++pairs;
        });
        priors[k].noise =
            static_cast<float>(pairs > 0 ? share * sum / (2 * pairs) : 0.01 * priors[k].power);
    }
}

band_search::band_search(size_t columns)
    : d_watched(std::min(columns, most_searched_columns)),
      d_rows(searched_rows, d_watched.size()),
      d_priors(d_watched.size()),
      d_tracker(d_watched.size())
{
    for (size_t i = 0; i < d_watched.size(); ++i)
        d_watched[i] = (2 * i + 1) * columns / (2 * d_watched.size());
}

void band_search::add(const timed_row& row)
{
    std::array<gr_complex, most_searched_columns> gains;
    std::array<uint8_t, most_searched_columns> lost{};
    bool any = false;
    for (size_t i = 0; i < d_watched.size(); ++i) {
        gains[i] = row.gains[d_watched[i]];
        lost[i] = row.has(d_watched[i]) ? 0 : absent_gain;
        any = any || !lost[i];
    }
    if (any)
        d_rows.push({ row.time, gains.data(), row.lost ? lost.data() : nullptr });
}

void band_search::scale_column(size_t column, float factor)
{
    const auto found = std::find(d_watched.begin(), d_watched.end(), column);
    if (found != d_watched.end())
        d_rows.scale_column(found - d_watched.begin(), factor);
}

// The closest rows see the highest frequency that the pattern can tell from its aliases.
band_search::closest_pairs band_search::examine_pairs() const
{
    closest_pairs found{ std::numeric_limits<double>::max(), 0 };
    for (int pass = 0; pass < 2; ++pass) {
        double intervals = 0;
        int pairs = 0;
        complex128 turn;
        for (size_t k = 0; k < d_priors.size(); ++k)
            for_each_pair(d_rows, searched_rows, k, [&](auto later, auto earlier, double interval) {
                if (interval > 1.001 * found.spacing)
                    return;
                intervals += interval;
                ++pairs;
                turn += complex128(later - d_priors[k].mean) *
                        complex128(std::conj(earlier - d_priors[k].mean));
            });
        found.spacing = std::max(intervals / std::max(pairs, 1), 1.0);
        found.frequency = std::arg(turn) / (2 * pi * found.spacing);
    }
    return found;
}

band_search::candidate band_search::evaluate(const doppler_band& band)
{
    candidate result{ band };
    d_tracker.start(band, d_priors, d_rows[d_rows.size() - 1].time);
    for (size_t age = d_rows.size(); age-- > 0;) {
        const timed_row row = d_rows[age];
        result.cost += d_tracker.expect(row).error;
        double determinant = 1;
        for (size_t k = 0; k < d_priors.size(); ++k)
            if (row.has(k))
                determinant *= d_tracker.innovation_variance(k);
        result.cost += std::log(determinant + 1e-300);
        d_tracker.correct(row);
    }
    double log_share = 0;
    for (size_t k = 0; k < d_priors.size(); ++k)
        log_share += std::log(std::min(d_tracker.noise(k) / (d_priors[k].noise + 1e-36), 1.0));
    result.noise_share = std::exp(log_share / static_cast<double>(d_priors.size()));
    return result;
}

bool band_search::try_band(doppler_band band, double margin)
{
    band.half_width = std::clamp(band.half_width, d_narrowest, d_widest);
    const candidate tried = evaluate(band);
    if (!(tried.cost < d_best.cost - margin))
        return false;
    d_best = tried;
    return true;
}

bool band_search::refit(const std::vector<column_prior>& priors, bool thorough)
{
    if (d_rows.size() < 3)
        return false;
    for (size_t i = 0; i < d_watched.size(); ++i)
        d_priors[i] = priors[d_watched[i]];
    guess_noise(d_rows, searched_rows, 1, d_priors);
    const closest_pairs pairs = examine_pairs();
    d_widest = 0.5 / pairs.spacing;
    d_narrowest = std::min(0.03 / (d_rows[0].time - d_rows[d_rows.size() - 1].time + 1), d_widest);

    const candidate before = d_best = evaluate(d_best.band);
    constexpr double centre_margin = 3; // nats: one more parameter always fits a little better
    for (const double centre : { 0.0, pairs.frequency }) {
        if (!thorough || (centre != 0 && std::abs(centre) < 0.2 * d_best.band.half_width))
            break;
        for (double width = d_widest; width > d_narrowest / 2; width /= 2.5)
            try_band({ centre, width }, centre == 0 ? 0 : centre_margin);
    }
    for (const double step : { thorough ? 0.45 : 0.0, 0.17 })
        for (int moves = 0; step > 0 && moves < 6; ++moves) {
            const auto [centre, width] = d_best.band;
            if (!try_band({ centre, width * std::exp(step) }, 0.5) &&
                !try_band({ centre, width * std::exp(-step) }, 0.5) &&
                !try_band({ centre + step * width, width }, centre_margin) &&
                !try_band({ centre - step * width, width }, centre_margin))
                break;
        }
    // Each change costs the tracker the rows before its history.
    const double needed = thorough ? 0 : 6;
    if (!(d_best.cost < before.cost - needed))
        d_best = before;
    return d_best.cost < before.cost;
}

} // namespace gr::chanpred::kernel
