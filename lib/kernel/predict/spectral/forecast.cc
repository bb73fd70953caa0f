// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/require.h"
#include "lost_entries.h"
#include <algorithm>
#include <limits>

namespace gr::chanpred::kernel {
namespace {

void check_forecast_arguments(const channel_history& history, const std::vector<double>& horizons)
{
    require(history.rows >= 1 && history.gains, "history has ", history.rows,
            " rows: it must have at least 1");
    const auto count = static_cast<int64_t>(horizons.size());
    const int64_t most =
        std::min(channel_forecast::max_horizons,
                 channel_forecast::max_size / (history.antennas * history.columns));
    require(count >= 1 && count <= most, "horizons lists ", count,
            " values: with rows of this size it must list from 1 to ", most);
    for (const double horizon : horizons)
        require(horizon >= 0 && std::isfinite(horizon), "horizon is ", horizon,
                ": it must be finite and not negative");
    for (int64_t row = 0; history.times && row < history.rows; ++row) {
        const double time = history.times[row];
        require(std::isfinite(time - history.times[0]), "times holds ", time,
                ": each must be finite");
        require(row == 0 || time > history.times[row - 1], "times steps by ",
                row == 0 ? 0 : time - history.times[row - 1],
                ": each must be later than the one before");
    }
    if (!history.array)
        return;
    const auto [polarisations, columns, rows] = *history.array;
    require(std::min({ polarisations, columns, rows }) >= 1 &&
                std::max({ polarisations, columns, rows }) <= history.antennas &&
                polarisations * columns * rows == history.antennas,
            "array is (", polarisations, ", ", columns, ", ", rows,
            "): these must be positive, and their product must be the ", history.antennas,
            " antennas of history");
}

//! Forecasts one group of entries into their places in the result.
class group_forecaster
{
public:
    group_forecaster(const channel_history& history, const entry_group& group)
        : d_history(history),
          d_group(group),
          d_record(take_recent_record(history, group))
    {
        if (static_cast<int>(d_record.ages.size()) < spectral_model::least_rows)
            return;
        std::optional<panel_layout> panel;
        if (history.array) {
            const auto [polarisations, columns, rows] = *history.array;
            panel = panel_layout::of(polarisations, columns, rows, group.antennas);
        }
        const doppler_grid grid(d_record.ages);
        // Uneven rows have no Toeplitz structure, which makes each spectrum far dearer.
        const spectral_model::limits most{ 48, 256, grid.is_even() ? 16384 : 2048 };
        for (int round = 0; round < 3 && d_record.lost.any(); ++round)
            d_lost.refill(d_record, spectral_model(grid, d_record.values, most));
        d_model.emplace(grid, d_record.values, most, panel);
    }

    void write(double horizon, gr_complex* channel, float* variance) const
    {
        const spectral_model::prediction found = d_model ? predict(horizon) : hold();
        constexpr double largest = std::numeric_limits<float>::max();
        for (Eigen::Index a = 0; a < found.channel.cols(); ++a)
            for (Eigen::Index k = 0; k < found.channel.rows(); ++k) {
                const int64_t entry = d_group.antennas[a] * d_history.columns + d_group.columns[k];
                channel[entry] =
                    gr_complex(std::clamp(found.channel(k, a).real(), -largest, largest),
                               std::clamp(found.channel(k, a).imag(), -largest, largest));
                variance[entry] = static_cast<float>(std::min(found.variance(k, a), largest));
            }
    }

private:
    spectral_model::prediction predict(double horizon) const
    {
        const double ahead = std::min((horizon + d_record.delay) / d_record.step, 1e15);
        const auto filters = d_model->filters({ ahead, d_record.averaged });
        spectral_model::prediction found = d_model->predict(d_record.values, filters);
        d_lost.add_variance(filters.remainder.weights, found.variance);
        return found;
    }

    //! With nothing known of the Doppler, the error may be as large as the channel.
    spectral_model::prediction hold() const
    {
        const auto rows = static_cast<Eigen::Index>(d_record.ages.size());
        const matrix newest =
            d_record.values(Eigen::all, Eigen::seqN(0, d_group.antennas.size(), rows));
        return { newest, newest.cwiseAbs2() };
    }

    const channel_history& d_history;
    const entry_group& d_group;
    recent_record d_record;
    lost_entries d_lost;
    std::optional<spectral_model> d_model; //!< absent if the record is too short
};

} // namespace

int64_t forecast_reach(int64_t antennas, int64_t columns)
{
    require(antennas >= 1 && antennas <= channel_history::max_antennas, "history has ", antennas,
            " antennas: it must have from 1 to ", channel_history::max_antennas);
    require(columns >= 1 && columns <= channel_history::max_row_size / antennas, "history has ",
            antennas, " x ", columns, " gains in a row: it must have from 1 to ",
            channel_history::max_row_size);
    return std::clamp<int64_t>((1 << 23) / (antennas * columns), 128, 16384);
}

channel_forecast forecast(const channel_history& history, const std::vector<double>& horizons)
{
    const int64_t reach = forecast_reach(history.antennas, history.columns);
    check_forecast_arguments(history, horizons);
    const int64_t size = history.antennas * history.columns;
    channel_history recent = history;
    recent.rows = std::min(history.rows, reach);
    recent.gains += (history.rows - recent.rows) * size;
    if (history.times)
        recent.times += history.rows - recent.rows;

    channel_forecast result{ std::vector<gr_complex>(horizons.size() * size),
                             std::vector<float>(horizons.size() * size) };
    const entry_groups entries = group_entries(recent);
    for (const auto& [entry, value] : entries.constants)
        for (size_t i = 0; i < horizons.size(); ++i)
            result.channel[i * size + entry] = value;
    for (const entry_group& group : entries.groups) {
        const group_forecaster forecaster(recent, group);
        for (size_t i = 0; i < horizons.size(); ++i)
            forecaster.write(horizons[i], &result.channel[i * size], &result.variance[i * size]);
    }
    return result;
}

} // namespace gr::chanpred::kernel
