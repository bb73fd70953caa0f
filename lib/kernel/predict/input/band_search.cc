// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_search.h"

namespace gr::chanpred::kernel {
namespace {

constexpr size_t most_searched_columns = resonator_bank::width;
constexpr size_t searched_rows = 256;
//! Nats: one more parameter always fits a little better.
constexpr double parameter_margin = 3;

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

column_prior tracker_model::prior(const column_moments& moments) const
{
    const gr_complex mean = has_static_part ? moments.mean : 0;
    return { mean, std::max(moments.power - std::norm(mean), 1e-5F * moments.power) };
}

column_prior tracker_model::prior(const column_moments& moments,
                                  const row_history& rows,
                                  size_t depth,
                                  size_t column) const
{
    column_prior result = prior(moments);
    double sum = 0;
    int pairs = 0;
    for_each_pair(rows, depth, column, [&](gr_complex later, gr_complex earlier, double) {
        sum += std::sqrt(std::norm(later - earlier));
        ++pairs;
    });
    // From the mean magnitude, which an outlier moves less than the mean square.
    const double step = sum / std::max(pairs, 1);
    const double bound =
        pairs > 0 ? std::min(2 / pi * step * step, 0.9 * result.power) : 0.01 * result.power;
    result.noise = static_cast<float>(noise_share * bound);
    return result;
}

band_search::band_search(size_t columns)
    : d_watched(std::min(columns, most_searched_columns)),
      d_rows(searched_rows, d_watched.size()),
      d_moments(d_watched.size()),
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
band_search::closest_pairs band_search::examine_pairs(bool about_mean) const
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
                const gr_complex mean = about_mean ? d_moments[k].mean : 0;
                turn += complex128(later - mean) * complex128(std::conj(earlier - mean));
            });
        found.spacing = std::max(intervals / std::max(pairs, 1), 1.0);
        found.frequency = std::arg(turn) / (2 * pi * found.spacing);
    }
    return found;
}

band_search::candidate band_search::evaluate(const tracker_model& model)
{
    candidate result{ model };
    for (size_t k = 0; k < d_priors.size(); ++k)
        d_priors[k] = model.prior(d_moments[k], d_rows, searched_rows, k);
    d_tracker.start(model.band, d_priors, d_rows[d_rows.size() - 1].time);
    for (size_t age = d_rows.size(); age-- > 0;) {
        const timed_row row = d_rows[age];
        result.cost += d_tracker.retrace(row).error;
        double determinant = 1;
        for (size_t k = 0; k < d_priors.size(); ++k)
            if (row.has(k))
                determinant *= d_tracker.innovation_variance(k);
        result.cost += std::log(determinant + 1e-300);
    }
    double log_change = 0;
    for (size_t k = 0; k < d_priors.size(); ++k) {
        log_change += std::log((d_tracker.noise(k) + 1e-36) / (d_priors[k].noise + 1e-36));
        // A mean that was fitted to these very rows has to pay for that (the Occam factor).
        const double fades = 1 + 2 * model.band.half_width * d_window;
        if (model.has_static_part)
            result.cost += std::min(d_window / d_span, 1.0) *
                           std::log(1 + fades * d_moments[k].power / (d_priors[k].power + 1e-36));
    }
    result.model.noise_share = std::clamp(
        model.noise_share * std::exp(log_change / static_cast<double>(d_priors.size())), 1e-7, 1.2);
    return result;
}

bool band_search::try_model(tracker_model model, double margin)
{
    // A mean over few fades is no static part.
    const double narrowest = model.has_static_part ? 2 / d_span : 0.03 / d_window;
    if (narrowest > d_widest)
        return false;
    model.band.half_width = std::clamp(model.band.half_width, narrowest, d_widest);
    const candidate tried = evaluate(model);
    if (!(tried.cost < d_best.cost - margin))
        return false;
    d_best = tried;
    return true;
}

void band_search::try_ladder(bool has_static_part)
{
    const double narrowest = has_static_part ? 2 / d_span : 0.03 / d_window;
    for (const double centre : { 0.0, examine_pairs(has_static_part).frequency }) {
        if (centre != 0 && std::abs(centre) < 0.3 * d_best.model.band.half_width)
            break;
        // A wide band can pass for noise, so it has to be clearly better than a narrow one.
        for (double width = narrowest; width < 2 * d_widest; width *= 2.5) {
            const bool wide = width > 0.1 * d_widest;
            try_model({ { centre, width }, has_static_part, wide ? 0.05 : 0.8 },
                      parameter_margin * ((centre != 0) + has_static_part + wide));
        }
    }
}

void band_search::climb(double step)
{
    for (int moves = 0; moves < 6; ++moves) {
        const tracker_model from = d_best.model;
        const auto moved = [&](double shift, double widening, double margin) {
            const auto [centre, width] = from.band;
            return try_model({ { centre + shift * width, width * std::exp(widening) },
                               from.has_static_part,
                               from.noise_share },
                             margin);
        };
        if (!moved(0, step, 0.5) && !moved(0, -step, 0.5) && !moved(step, 0, parameter_margin) &&
            !moved(-step, 0, parameter_margin))
            break;
    }
}

bool band_search::refit(const std::vector<column_moments>& moments, double span, bool thorough)
{
    if (d_rows.size() < 3)
        return false;
    for (size_t i = 0; i < d_watched.size(); ++i)
        d_moments[i] = moments[d_watched[i]];
    d_window = d_rows[0].time - d_rows[d_rows.size() - 1].time + 1;
    d_span = std::max(span, 1.0);
    d_widest = 0.5 / examine_pairs(false).spacing;

    // From a little above, since the tracker learns a lower noise more safely than a higher one.
    tracker_model present = d_best.model;
    present.noise_share = std::min(2 * present.noise_share, 1.0);
    const candidate before = d_best = evaluate(present);
    if (thorough) {
        try_ladder(false);
        if (d_rows.size() >= 24 && shows_static_part())
            try_ladder(true);
        climb(0.45);
    }
    climb(0.17);
    // Each change costs the tracker the rows before its history.
    const double needed = d_rows.size() < searched_rows / 2 ? 0 : 6;
    if (!(d_best.cost < before.cost - needed))
        d_best = before;
    return d_best.cost < before.cost;
}

bool band_search::shows_static_part() const
{
    double share = 0;
    for (const column_moments& each : d_moments)
        share += std::norm(each.mean) / (each.power + 1e-36);
    return share > 0.3 * static_cast<double>(d_moments.size());
}

} // namespace gr::chanpred::kernel
