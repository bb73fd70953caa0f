// SPDX-License-Identifier: GPL-3.0-or-later
#include "bit_information.h"
#include "rician.h"
#include <algorithm>
#include <vector>

namespace gr::chanpred::kernel {
namespace {

using information_losses = std::array<float, 4>;

// Columns are the mean SNR in dB. Rows are the square root of the uncertain share of that power.
constexpr int loss_rows = 33, loss_columns = 181;
constexpr double loss_least_db = -30, loss_columns_per_db = 2;

double loss_column_of(double snr)
{
    const double decibels = 10 * std::log10(std::max(snr, 1e-30));
    return std::clamp((decibels - loss_least_db) * loss_columns_per_db, 0.0, loss_columns - 1.001);
}

double loss_snr_of(int column)
{
    return std::pow(10.0, (loss_least_db + column / loss_columns_per_db) / 10);
}

information_losses
blended_losses(const information_losses& from, const information_losses& to, double share)
{
    information_losses result{};
    for (size_t i = 0; i < result.size(); ++i)
        result[i] = from[i] + static_cast<float>(share) * (to[i] - from[i]);
    return result;
}

information_losses losses_along(const information_losses* row, double column)
{
    const int left = static_cast<int>(column);
    return blended_losses(row[left], row[left + 1], column - left);
}

//! The sum over the bits of Gray-coded amplitudes of H(bit | received), in real Gaussian noise.
double amplitude_equivocation(unsigned bits, double snr)
{
    const unsigned levels = 1U << bits;
    const double spacing = std::sqrt(12 * snr / (levels * levels - 1));
    if (spacing > 14)
        return 0;
    constexpr int reach = 21;
    constexpr double step = 1.0 / 3;
    double sum = 0;
    std::array<double, 8> likelihood{};
    for (unsigned sent = 0; sent < levels / 2; ++sent) // the other half is its mirror image
        for (int i = -reach; i <= reach; ++i) {
            double total = 0;
            for (unsigned level = 0; level < levels; ++level) {
                const double noise = i * step + (static_cast<double>(sent) - level) * spacing;
                total += likelihood[level] = std::exp(-noise * noise / 2);
            }
            for (unsigned bit = 0; bit < bits; ++bit) {
                double agreeing = 0;
                for (unsigned level = 0; level < levels; ++level)
                    if (((level ^ level >> 1U ^ sent ^ sent >> 1U) >> bit & 1U) == 0)
                        agreeing += likelihood[level];
                sum += likelihood[sent] * std::log2(total / agreeing);
            }
        }
    return 2 * sum * step / std::sqrt(2 * M_PI) / levels;
}

information_losses known_gain_losses(double snr)
{
    // BPSK has all its power in one real dimension; the others are two sets of amplitudes.
    return { static_cast<float>(amplitude_equivocation(1, 2 * snr)),
             static_cast<float>(2 * amplitude_equivocation(1, snr)),
             static_cast<float>(2 * amplitude_equivocation(2, snr)),
             static_cast<float>(2 * amplitude_equivocation(3, snr)) };
}

std::vector<information_losses> information_loss_table()
{
    std::vector<information_losses> table(loss_rows * loss_columns);
    for (int column = 0; column < loss_columns; ++column)
        table[column] = known_gain_losses(loss_snr_of(column));
    for (int row = 1; row < loss_rows; ++row) {
        const double spread = row / (loss_rows - 1.0), mean = std::sqrt(1 - spread * spread);
        // Even steps in dB resolve deep fades. A narrow density needs finer ones.
        const double log_step = std::log(10.0) / (20 * loss_columns_per_db);
        const int finer = row < 4 ? 4 : 1;
        std::vector<std::pair<double, double>> shifts_and_weights;
        double total = 0;
        for (int shift = -140 * finer; shift <= 24 * finer; ++shift) {
            const double amplitude = std::exp(shift * log_step / finer);
            const double weight = amplitude * rician_density(amplitude, mean, spread * spread / 2);
            if (weight > 1e-9)
                shifts_and_weights.emplace_back(static_cast<double>(shift) / finer, weight);
            total += weight;
        }
        for (int column = 0; column < loss_columns; ++column)
            for (const auto& [shift, weight] : shifts_and_weights) {
                const information_losses faded = losses_along(
                    table.data(), std::clamp(column + shift, 0.0, loss_columns - 1.001));
                for (size_t i = 0; i < faded.size(); ++i)
                    table[row * loss_columns + column][i] +=
                        static_cast<float>(weight / total) * faded[i];
            }
    }
    return table;
}

} // namespace

std::array<float, 4> lost_information(double predicted_snr, double uncertain_snr)
{
    static const std::vector<information_losses> table = information_loss_table();
    const double snr = predicted_snr + uncertain_snr, column = loss_column_of(snr);
    const double share = snr > 0 ? uncertain_snr / snr : 0;
    const double row = std::min(std::sqrt(share) * (loss_rows - 1), loss_rows - 1.001);
    const int above = static_cast<int>(row);
    return blended_losses(losses_along(&table[above * loss_columns], column),
                          losses_along(&table[(above + 1) * loss_columns], column), row - above);
}

} // namespace gr::chanpred::kernel
