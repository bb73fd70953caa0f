// SPDX-License-Identifier: GPL-3.0-or-later
#include "blender.h"
#include "kernel/common/simd.h"
#include <limits>
#include <numeric>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

constexpr int most_watched_columns = 64;
constexpr int most_pending_rounds = 24;
constexpr double recent_rounds = 8;     //!< in the running error
constexpr double short_memory = 5;      //!< rounds
constexpr int64_t longest_absence = 32; //!< rounds, after which an expert joins anew
//! An absent expert counts as this much worse than the blend, in one column: as chance might show.
constexpr double absence_penalty = 0.1;
//! A smaller share is chance, and may belong to an expert whose output is not even finite.
constexpr double least_expert_share = 1e-6;

CHANPRED_VECTORISED float real_inner_product(const gr_complex* left, const gr_complex* right, int n)
{
    const auto* a = reinterpret_cast<const float*>(left);
    const auto* b = reinterpret_cast<const float*>(right);
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < 2 * n; ++i)
        sum += a[i] * b[i];
    return sum;
}

CHANPRED_VECTORISED void
add_expert_share(const gr_complex* expert, float share, int columns, bool first, gr_complex* sum)
{
    const auto* in = reinterpret_cast<const float*>(expert);
    auto* out = reinterpret_cast<float*>(sum);
    if (first) {
#pragma omp simd
        for (int i = 0; i < 2 * columns; ++i)
            out[i] = share * in[i];
        return;
    }
#pragma omp simd
    for (int i = 0; i < 2 * columns; ++i)
        out[i] += share * in[i];
}

bool has_expert(unsigned set, int expert) { return (set >> expert & 1U) != 0; }

//! Spreads evenly over [0, 1), in no regular pattern.
double golden_fraction(int64_t index)
{
    const double turns = static_cast<double>(index) * 0.6180339887498949;
    return turns - std::floor(turns);
}

template <typename Vector>
double dot_of_shares(const Vector& left, const Vector& right)
{
    return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

} // namespace

blender::blender(const settings& chosen)
    : d_settings(chosen),
      d_stride((chosen.columns + most_watched_columns - 1) / most_watched_columns),
      d_watched(chosen.columns / d_stride),
      d_pending(std::min(chosen.horizon, most_pending_rounds),
                { std::vector<gr_complex>(static_cast<size_t>(chosen.experts) * d_watched) })
{
    for (int i = 0; i < chosen.experts; ++i)
        d_moments[i][i] = i == chosen.favourite ? 0 : chosen.prior;
    d_shares[chosen.favourite] = d_recent_shares[chosen.favourite] = 1;
}

uint64_t blender::memory(int experts, int columns, int horizon)
{
    const uint64_t values = sizeof(gr_complex) * experts * std::min(columns, most_watched_columns);
    return sizeof(blender) +
           std::min(horizon, most_pending_rounds) * (sizeof(kept_round) + values + 32);
}

void blender::start_from(const blender& other)
{
    // Worth a few rounds only, as the experts may rank otherwise here.
    const double scale = recent_rounds / std::max(other.d_weight, recent_rounds);
    for (int i = 0; i < d_settings.experts; ++i)
        for (int j = 0; j < d_settings.experts; ++j)
            d_moments[i][j] = scale * other.d_moments[i][j];
    d_weight = scale * other.d_weight;
    d_shares = d_recent_shares = other.d_shares;
    d_present = other.d_present;
    for (int i = 0; i < d_settings.experts; ++i)
        d_last_rounds[i] = d_rounds - (other.d_rounds - other.d_last_rounds[i]);
}

void blender::favour(int expert, double share)
{
    const int favourite = d_settings.favourite;
    for (int i = 0; i < d_settings.experts; ++i)
        for (int j = 0; j < d_settings.experts; ++j)
            d_moments[i][j] = i == j ? d_settings.prior : 0;
    // The two err in opposite ways, so that this blend of them is the best of all.
    d_moments[expert][expert] *= (1 - share) * (1 - share);
    d_moments[favourite][favourite] *= share * share;
    d_moments[expert][favourite] = d_moments[favourite][expert] =
        -d_settings.prior * share * (1 - share);
    d_shares = {};
    d_shares[expert] = share;
    d_shares[favourite] = 1 - share;
    d_present = 0;
}

void blender::offer(const predictions& experts)
{
    expert_set present = 0;
    for (int i = 0; i < d_settings.experts; ++i)
        present |= experts[i] ? 1U << i : 0;
    if (std::exchange(d_present, present) != present) {
        minimise(d_moments, trusted(), 4 * most_experts, d_shares);
        minimise(d_recent, trusted(), most_experts, d_recent_shares);
    }

    if (d_row >= d_next_row_to_keep && !d_pending.full_since(d_row - horizon()))
        keep(experts);
}

void blender::blend(const predictions& experts, gr_complex* blended)
{
    offer(experts);
    bool first = true;
    for (int i = 0; i < d_settings.experts; ++i)
        if (d_shares[i] > 0) {
            add_expert_share(experts[i], static_cast<float>(d_shares[i]), d_settings.columns, first,
                             blended);
            first = false;
        }
}

//! The experts that are present and whose errors are known, or else all that are present.
blender::expert_set blender::trusted() const
{
    expert_set known = 0;
    for (int i = 0; i < d_settings.experts; ++i)
        known |= d_rounds - d_last_rounds[i] <= longest_absence ? 1U << i : 0;
    return (known & d_present) != 0 ? known & d_present : d_present;
}

// As if it had always been a little worse than the present blend.
void blender::admit(int expert)
{
    const auto rewrite = [&](moments& matrix, const vector& shares) {
        const vector with_blend = times(matrix, shares);
        for (int i = 0; i < d_settings.experts; ++i)
            matrix[i][expert] = matrix[expert][i] = with_blend[i];
        matrix[expert][expert] =
            dot_of_shares(shares, with_blend) * (1 + absence_penalty / d_watched);
    };
    rewrite(d_moments, d_shares);
    rewrite(d_recent, d_recent_shares);
}

void blender::keep(const predictions& experts)
{
    kept_round& kept = d_pending.push(d_row);
    kept.shares = d_shares;
    kept.recent_shares = d_recent_shares;
    kept.present = d_present;
    kept.first_column =
        static_cast<int>(++d_kept % (d_settings.columns - d_stride * (d_watched - 1)));
    for (int i = 0; i < d_settings.experts; ++i)
        for (int k = 0; experts[i] && k < d_watched; ++k)
            kept.values[i * d_watched + k] = experts[i][kept.first_column + k * d_stride];

    // Uneven steps, or the rounds could all fall on the lost rows of a regular pattern.
    const double wanted =
        std::min(d_settings.spacing * d_measured_share, 1 + static_cast<double>(d_rounds) / 16);
    const double spacing = std::max(wanted, static_cast<double>(horizon()) /
                                                static_cast<double>(d_pending.capacity()));
    d_next_row_to_keep = d_row + 1 + static_cast<int>(golden_fraction(d_kept) * (2 * spacing - 1));
}

std::optional<double> blender::score(const gr_complex* measured, const uint8_t* lost)
{
    kept_round* kept = d_pending.made_at(++d_row - horizon());
    if (!kept)
        return std::nullopt;
    measured += kept->first_column;
    lost = lost ? lost + kept->first_column : nullptr;
    int count = d_watched;
    for (int k = 0; lost && k < d_watched; ++k)
        count -= lost[k * d_stride] != 0;
    const double weight = static_cast<double>(count) / d_watched;
    d_measured_share += (weight - d_measured_share) / 16;
    if (count == 0)
        return std::nullopt;

    moments round{};
    for (int i = 0; i < d_settings.experts; ++i) {
        if (!has_expert(kept->present, i))
            continue;
        if (d_rounds - std::exchange(d_last_rounds[i], d_rounds + 1) > longest_absence)
            admit(i);
        gr_complex* errors = &kept->values[i * d_watched];
        for (int k = 0; k < d_watched; ++k)
            errors[k] = lost && lost[k * d_stride] ? 0 : errors[k] - measured[k * d_stride];
        // An expert that overflows counts as far off, in no particular direction.
        if (!(real_inner_product(errors, errors, d_watched) < 1e30F))
            for (int k = 0; k < d_watched; ++k)
                errors[k] = std::polar(1e12F, static_cast<float>(d_row % 64 + k));
        for (int j = 0; j <= i; ++j)
            if (has_expert(kept->present, j))
                round[i][j] = round[j][i] =
                    real_inner_product(errors, &kept->values[j * d_watched], d_watched) /
                    static_cast<double>(count);
    }
    const double error = std::max(error_of(round, kept->shares), 0.0);
    d_error += (error - d_error) / std::min(static_cast<double>(++d_rounds), recent_rounds);
    accumulate(round, *kept, weight);
    minimise(d_moments, trusted(), most_experts, d_shares);
    minimise(d_recent, trusted(), most_experts / 2, d_recent_shares);
    return error;
}

void blender::accumulate(moments& round, const kept_round& kept, double weight)
{
    const int experts = d_settings.experts;
    vector with_blend = times(round, kept.shares);
    const double error = dot_of_shares(kept.shares, with_blend);
    for (int i = 0; i < experts; ++i)
        if (!has_expert(kept.present, i))
            with_blend[i] = error;
    for (int i = 0; i < experts; ++i)
        if (!has_expert(kept.present, i)) {
            for (int j = 0; j < experts; ++j)
                round[i][j] = round[j][i] = with_blend[j];
            round[i][i] += absence_penalty * std::abs(error) / d_watched;
        }

    // The memory grows with the age, so that the experts' start-up is soon forgotten.
    const double memory = std::min(d_settings.memory, 16 + static_cast<double>(d_rounds) / 3);
    const double fade = 1 - weight * std::max(1 / memory, staleness(round, kept));
    const double scale = weight / (d_error + 1e-30);
    // Against all the experts' errors, so that one that was far off is soon forgotten here.
    double trace = 1e-30;
    for (int i = 0; i < experts; ++i)
        trace += round[i][i];
    const double recent_fade = 1 - weight / short_memory;
    const double recent_scale = weight / trace;
    d_weight = fade * d_weight + weight;
    for (int i = 0; i < experts; ++i)
        for (int j = 0; j < experts; ++j) {
            d_moments[i][j] = fade * d_moments[i][j] + scale * round[i][j];
            d_recent[i][j] = recent_fade * d_recent[i][j] + recent_scale * round[i][j];
        }
}

//! The share of the past to forget in this round, by how steadily the recent shares have won.
double blender::staleness(const moments& round, const kept_round& kept)
{
    const double gain =
        (error_of(round, kept.shares) - error_of(round, kept.recent_shares)) / (d_error + 1e-30);
    const double rounds = 12 + 12.0 / d_watched;
    d_recent_gain += (gain - d_recent_gain) / rounds;
    d_recent_gap += (std::abs(gain) - d_recent_gap) / rounds;
    const double steadiness = d_recent_gain / (d_recent_gap + 1e-6);
    // A favourite's head start is not to be undone by the first few rounds.
    return d_rounds < 16 ? 0 : 0.4 * (steadiness - 0.3);
}

double blender::error_of(const moments& matrix, const vector& shares) const
{
    return dot_of_shares(shares, times(matrix, shares));
}

blender::vector blender::times(const moments& matrix, const vector& shares) const
{
    vector result{};
    for (int i = 0; i < d_settings.experts; ++i)
        for (int j = 0; shares[i] != 0 && j < most_experts; ++j)
            result[j] += shares[i] * matrix[i][j];
    return result;
}

// Each step moves share between the two experts for which that lowers the error most.
void blender::minimise(const moments& matrix, expert_set allowed, int steps, vector& shares) const
{
    const int experts = d_settings.experts;
    int best = -1;
    double left_over = 0;
    for (int i = 0; i < experts; ++i)
        if (!has_expert(allowed, i))
            left_over += std::exchange(shares[i], 0);
        else if (best < 0 || matrix[i][i] < matrix[best][best])
            best = i;
    shares[best] += left_over;

    vector slopes = times(matrix, shares);
    for (int step = 0; step < steps; ++step) {
        struct {
            int from = 0;
            int to = 0;
            double share = 0;
            double gain = 0;
        } move;
        for (int from = 0; from < experts; ++from)
            for (int to = 0; shares[from] > 0 && to < experts; ++to) {
                const double slope = slopes[from] - slopes[to];
                if (slope <= 0 || !has_expert(allowed, to))
                    continue;
                // The rounds are sums of floats, so a smaller distance is their rounding.
                const double sum = matrix[from][from] + matrix[to][to];
                const double distance = std::max(sum - 2 * matrix[from][to], 1e-6 * sum + 1e-300);
                const double share = std::min(slope / distance, shares[from]);
                const double gain = share * (2 * slope - share * distance);
                if (gain > move.gain)
                    move = { from, to, share, gain };
            }
        if (move.gain == 0)
            break;
        shares[move.from] -= move.share;
        shares[move.to] += move.share;
        if (move.gain < 1e-5 * slopes[move.from])
            break;
        for (int i = 0; i < experts; ++i)
            slopes[i] += move.share * (matrix[move.to][i] - matrix[move.from][i]);
    }
    double& largest = *std::max_element(shares.begin(), shares.end());
    for (double& share : shares)
        if (share < least_expert_share)
            largest += std::exchange(share, 0);
}

double blender::benefit(int expert) const
{
    if (d_shares[expert] == 0)
        return 0;
    const expert_set others = trusted() & ~(1U << expert);
    if (others == 0)
        return std::numeric_limits<double>::infinity();
    vector without = d_shares;
    minimise(d_moments, others, 4 * most_experts, without);
    const double error = error_of(d_moments, d_shares);
    return (error_of(d_moments, without) - error) / (error + 1e-30);
}

} // namespace gr::chanpred::kernel
