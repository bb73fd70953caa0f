// SPDX-License-Identifier: GPL-3.0-or-later
#include "recent_record.h"
#include "kernel/predict/shared/doppler_spectrum.h"
#include <algorithm>
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

constexpr int most_record_rows = 64;
//! The Doppler grid grows with the span, so this bounds the cost of a record with gaps.
constexpr double most_record_steps = 192;
constexpr double cycles_per_mean = 0.125;

//! A group's measured rows, the newest first.
struct measured_rows {
    std::vector<double> ages; //!< from the history's last row
    Eigen::MatrixXcf gains;   //!< [antenna * columns + column, row]; 0 where lost
};

measured_rows gather_measured_rows(const channel_history& history, const entry_group& group)
{
    measured_rows found;
    found.gains.resize(static_cast<Eigen::Index>(group.antennas.size() * group.columns.size()),
                       history.rows);
    const int64_t last = history.rows - 1;
    for (int64_t row = last; row >= 0; --row) {
        auto gains = found.gains.col(static_cast<Eigen::Index>(found.ages.size()));
        Eigen::Index entry = 0;
        for (const int antenna : group.antennas)
            for (const int k : group.columns) {
                const gr_complex gain =
                    history.gains[(row * history.antennas + antenna) * history.columns + k];
                gains(entry++) = is_measured_gain(gain) ? gain : 0;
            }
        if ((gains.array() != gr_complex()).any())
            found.ages.push_back(history.times ? history.times[last] - history.times[row]
                                               : static_cast<double>(last - row));
    }
    found.gains.conservativeResize(Eigen::NoChange, static_cast<Eigen::Index>(found.ages.size()));
    return found;
}

//! Draws straight lines across the gaps of each entry, and holds its value beyond the ends.
void interpolate_lost_gains(measured_rows& rows)
{
    std::vector<Eigen::Index> newer(rows.gains.rows(), -1);
    for (Eigen::Index row = 0; row < rows.gains.cols(); ++row)
        for (Eigen::Index entry = 0; entry < rows.gains.rows(); ++entry) {
            const complex128 gain = rows.gains(entry, row);
            if (gain == 0.0)
                continue;
            const Eigen::Index from = newer[entry];
            for (Eigen::Index n = from + 1; n < row; ++n) {
                const double share = from < 0 ? 0
                                              : (rows.ages[row] - rows.ages[n]) /
                                                    (rows.ages[row] - rows.ages[from] + 1e-300);
                const complex128 other = rows.gains(entry, std::max<Eigen::Index>(from, 0));
                rows.gains(entry, n) = gr_complex(gain + share * (other - gain));
            }
            newer[entry] = row;
        }
    for (Eigen::Index entry = 0; entry < rows.gains.rows(); ++entry)
        rows.gains.row(entry)
            .tail(rows.gains.cols() - 1 - newer[entry])
            .setConstant(rows.gains(entry, newer[entry]));
}

//! How many rows to average, so that the record spans many fades and the band still fits.
int rows_per_mean(const Eigen::MatrixXcf& gains)
{
    const double most = static_cast<double>(gains.cols()) / most_record_rows;
    if (most < 2)
        return 1;
    const double level = gains.cast<complex128>().norm() / std::sqrt(gains.size());
    const Eigen::Index watched = std::min<Eigen::Index>(gains.rows(), lanes);
    doppler_spectrum spectrum(static_cast<int>(watched));
    std::vector<gr_complex> row(watched);
    for (Eigen::Index n = gains.cols() - 1; n >= 0; --n) {
        for (Eigen::Index k = 0; k < watched; ++k)
            row[k] = gr_complex(complex128(gains((2 * k + 1) * gains.rows() / (2 * watched), n)) /
                                level);
        spectrum.add(row.data());
    }
    const double edge = std::max(spectrum.summary().band.edge(), 1e-9);
    return static_cast<int>(std::clamp(cycles_per_mean / edge, 1.0, most));
}

//! Where each mean starts and ends. None reaches across a pause, as between two bursts of rows.
std::vector<int> mean_boundaries(const std::vector<double>& ages, int averaged)
{
    const auto rows = static_cast<int>(ages.size());
    const double longest = averaged * (ages.back() - ages.front()) / std::max(rows - 1, 1);
    std::vector<int> starts{ 0 };
    while (starts.back() < rows && static_cast<int>(starts.size()) <= most_record_rows) {
        const int first = starts.back();
        int end = first + 1;
        while (end < std::min(rows, first + averaged) && ages[end] - ages[first] < 1.5 * longest)
            ++end;
        starts.push_back(end);
    }
    return starts;
}

//! The median interval, unless the rows come in bursts so tight that the grid could not span them.
double usual_interval(const std::vector<double>& ages)
{
    if (ages.size() < 2)
        return 1;
    std::vector<double> intervals(ages.size());
    std::adjacent_difference(ages.begin(), ages.end(), intervals.begin());
    intervals.erase(intervals.begin());
    std::sort(intervals.begin(), intervals.end());
    const double median = intervals[(intervals.size() - 1) / 2];
    // The two longest may be outages, and the rows before those can be left out instead.
    intervals.resize(std::max<size_t>(intervals.size(), 3) - 2);
    const double span = std::accumulate(intervals.begin(), intervals.end(), 0.0);
    return std::max({ median, span / most_record_steps, 1e-300 });
}

} // namespace

recent_record take_recent_record(const channel_history& history, const entry_group& group)
{
    measured_rows measured = gather_measured_rows(history, group);
    const Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic> lost =
        measured.gains.array() == gr_complex();
    if (lost.any())
        interpolate_lost_gains(measured);

    recent_record record;
    record.averaged = rows_per_mean(measured.gains);
    const std::vector<int> starts = mean_boundaries(measured.ages, record.averaged);
    std::vector<double> ages;
    for (size_t n = 0; n + 1 < starts.size(); ++n)
        ages.push_back(
            Eigen::VectorXd::Map(&measured.ages[starts[n]], starts[n + 1] - starts[n]).mean());
    record.step = usual_interval(ages);
    record.delay = ages.front();
    for (const double age : ages)
        if ((age - record.delay) / record.step <= most_record_steps)
            record.ages.push_back((age - record.delay) / record.step);

    const auto rows = static_cast<Eigen::Index>(record.ages.size());
    const auto columns = static_cast<Eigen::Index>(group.columns.size());
    const auto antennas = static_cast<Eigen::Index>(group.antennas.size());
    record.values.resize(columns, antennas * rows);
    record.lost.resize(columns, antennas * rows);
    for (Eigen::Index a = 0; a < antennas; ++a)
        for (Eigen::Index n = 0; n < rows; ++n) {
            const int count = starts[n + 1] - starts[n];
            record.values.col(a * rows + n) =
                measured.gains.block(a * columns, starts[n], columns, count)
                    .cast<complex128>()
                    .rowwise()
                    .mean();
            record.lost.col(a * rows + n) =
                lost.block(a * columns, starts[n], columns, count).rowwise().all();
        }
    return record;
}

} // namespace gr::chanpred::kernel
