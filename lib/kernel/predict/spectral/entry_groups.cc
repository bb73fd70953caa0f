// SPDX-License-Identifier: GPL-3.0-or-later
#include "entry_groups.h"
#include <algorithm>
#include <map>

namespace gr::chanpred::kernel {
namespace {

struct entry_survey {
    std::vector<bool> measured; //!< per row
    int64_t count = 0;
    gr_complex latest;
    bool constant = true;
};

std::vector<entry_survey> survey_entries(const channel_history& history)
{
    std::vector<entry_survey> entries(history.antennas * history.columns);
    for (entry_survey& entry : entries)
        entry.measured.resize(history.rows);
    const gr_complex* gain = history.gains;
    for (int64_t row = 0; row < history.rows; ++row)
        for (entry_survey& entry : entries) {
            const gr_complex value = *gain++;
            if (!is_measured_gain(value))
                continue;
            entry.measured[row] = true;
            entry.constant = entry.constant && (entry.count == 0 || value == entry.latest);
            ++entry.count;
            entry.latest = value;
        }
    return entries;
}

/*
 * A pattern stands alone if it has many gaps and many entries. The gaps of all others are scattered
 * or few, and filling those in costs less than splitting the subspace would.
 */
std::vector<std::vector<int>> split_by_pattern(const std::vector<entry_survey>& entries,
                                               const std::vector<int>& varying)
{
    std::map<std::vector<bool>, std::vector<int>> patterns;
    for (const int entry : varying)
        patterns[entries[entry].measured].push_back(entry);
    int64_t rows_in_use = 0;
    for (size_t row = 0; row < entries.front().measured.size(); ++row)
        rows_in_use += std::any_of(patterns.begin(), patterns.end(),
                                   [&](const auto& each) { return each.first[row]; });

    std::vector<std::vector<int>> sets(1);
    for (const auto& [pattern, members] : patterns)
        if (3 * entries[members.front()].count <= 2 * rows_in_use &&
            16 * members.size() >= varying.size())
            sets.push_back(members);
        else
            sets.front().insert(sets.front().end(), members.begin(), members.end());
    std::sort(sets.front().begin(), sets.front().end());
    return sets;
}

//! Joins the antennas that have the same columns among \p members, which ascend.
std::vector<entry_group> join_antennas(const std::vector<int>& members, int columns)
{
    std::map<int, std::vector<int>> columns_of;
    for (const int entry : members)
        columns_of[entry / columns].push_back(entry % columns);
    std::map<std::vector<int>, std::vector<int>> antennas_of;
    for (const auto& [antenna, used] : columns_of)
        antennas_of[used].push_back(antenna);
    std::vector<entry_group> groups;
    groups.reserve(antennas_of.size());
    for (const auto& [used, antennas] : antennas_of)
        groups.push_back({ antennas, used });
    return groups;
}

class correlation_meter
{
public:
    void add(complex128 first, complex128 second)
    {
        d_cross += first * std::conj(second);
        d_first += std::norm(first);
        d_second += std::norm(second);
        ++d_count;
    }
    double power() const { return d_first / std::max(d_count, 1.0); }
    //! The squared correlation coefficient.
    double coherence() const { return std::norm(d_cross) / (d_first * d_second + 1e-300); }
    //! The coherence over what noise alone gives on average.
    double significance() const { return coherence() * d_count; }

private:
    complex128 d_cross = 0;
    double d_first = 0;
    double d_second = 0;
    double d_count = 0;
};

struct column_character {
    double coherence;   //!< the best of those with the row before and with the columns beside it
    double unexplained; //!< the power that this leaves
};

std::vector<column_character> characterise_columns(const channel_history& history,
                                                   const entry_group& group)
{
    const size_t count = group.columns.size();
    std::vector<correlation_meter> in_time(count);
    std::vector<correlation_meter> across(count + 1);
    for (const int antenna : group.antennas) {
        std::vector<gr_complex> before(count);
        for (int64_t row = 0; row < history.rows; ++row) {
            const gr_complex* gains =
                history.gains + (row * history.antennas + antenna) * history.columns;
            for (size_t k = 0; k < count; ++k) {
                const gr_complex gain = gains[group.columns[k]];
                if (!is_measured_gain(gain))
                    continue;
                if (before[k] != gr_complex())
                    in_time[k].add(gain, before[k]);
                before[k] = gain;
                if (k > 0 && is_measured_gain(gains[group.columns[k - 1]]))
                    across[k].add(gain, gains[group.columns[k - 1]]);
            }
        }
    }
    std::vector<column_character> found(count);
    for (size_t k = 0; k < count; ++k) {
        const double best =
            std::max({ in_time[k].coherence(), across[k].coherence(), across[k + 1].coherence() });
        found[k] = { best, in_time[k].power() * (1 - best) };
    }
    return found;
}

//! Moves out the columns that follow nothing, and are far louder or quieter than the others' noise.
entry_group remove_junk(const channel_history& history, entry_group& group)
{
    const std::vector<column_character> columns = characterise_columns(history, group);
    std::vector<column_character> sound = columns;
    std::sort(sound.begin(), sound.end(),
              [](const auto& a, const auto& b) { return a.coherence > b.coherence; });
    sound.resize((sound.size() + 1) / 2);
    std::sort(sound.begin(), sound.end(),
              [](const auto& a, const auto& b) { return a.unexplained < b.unexplained; });
    const double usual = sound[sound.size() / 2].unexplained;

    entry_group junk{ group.antennas, {} };
    std::vector<int> kept;
    for (size_t k = 0; k < columns.size(); ++k) {
        const bool odd = columns[k].unexplained > 4 * usual || columns[k].unexplained < usual / 10;
        (odd && columns[k].coherence < 0.5 ? junk.columns : kept).push_back(group.columns[k]);
    }
    group.columns = kept;
    return junk;
}

//! The significance of the better of an antenna's correlations in time and across the columns.
double antenna_significance(const channel_history& history, const entry_group& group, int antenna)
{
    const auto columns = static_cast<int64_t>(group.columns.size());
    const int64_t first = std::max<int64_t>(history.rows - 2 - 2048 / columns, 0);
    correlation_meter in_time;
    correlation_meter across;
    for (int64_t row = first; row < history.rows; ++row) {
        const gr_complex* gains =
            history.gains + (row * history.antennas + antenna) * history.columns;
        for (int64_t k = 0; k < columns; ++k) {
            const gr_complex* gain = gains + group.columns[k];
            if (!is_measured_gain(*gain))
                continue;
            if (row > 0 && is_measured_gain(gain[-history.antennas * history.columns]))
                in_time.add(*gain, gain[-history.antennas * history.columns]);
            if (k > 0 && is_measured_gain(gains[group.columns[k - 1]]))
                across.add(*gain, gains[group.columns[k - 1]]);
        }
    }
    return std::max(in_time.significance(), across.significance());
}

} // namespace

entry_group remove_dead_antennas(const channel_history& history, entry_group& group)
{
    entry_group dead{ {}, group.columns };
    if (group.antennas.size() < 2)
        return dead;
    std::vector<double> significances;
    significances.reserve(group.antennas.size());
    for (const int antenna : group.antennas)
        significances.push_back(antenna_significance(history, group, antenna));
    std::vector<double> sorted = significances;
    std::sort(sorted.begin(), sorted.end());
    // Noise passes 8 once in a thousand times. The others must be well clear of that.
    const double least = sorted[3 * sorted.size() / 4] > 50 ? 8 : 0;
    std::vector<int> kept;
    for (size_t i = 0; i < significances.size(); ++i)
        (significances[i] < least ? dead.antennas : kept).push_back(group.antennas[i]);
    group.antennas = kept;
    return dead;
}

entry_groups group_entries(const channel_history& history)
{
    const std::vector<entry_survey> entries = survey_entries(history);
    entry_groups found;
    std::vector<int> varying;
    for (int entry = 0; entry < static_cast<int>(entries.size()); ++entry)
        if (entries[entry].constant && entries[entry].count > 1)
            found.constants.emplace_back(entry, entries[entry].latest);
        else if (entries[entry].count > 0)
            varying.push_back(entry);

    for (const std::vector<int>& members : split_by_pattern(entries, varying))
        for (entry_group& group : join_antennas(members, static_cast<int>(history.columns))) {
            entry_group dead = remove_dead_antennas(history, group);
            if (!dead.antennas.empty())
                found.groups.push_back(std::move(dead));
            entry_group junk = remove_junk(history, group);
            found.groups.push_back(std::move(group));
            if (!junk.columns.empty())
                found.groups.push_back(std::move(junk));
        }
    return found;
}

} // namespace gr::chanpred::kernel
