// SPDX-License-Identifier: GPL-3.0-or-later
#include "bem_pilots.h"
#include <algorithm>

namespace gr::chanpred::kernel {

int bem_pilots::reach_of(const ofdm_grid& grid)
{
    const int size = grid.fft_len();
    int reach = std::min(max_reach, (size - 1) / 4);
    std::vector<int> last_data(size, -1);
    for (int symbol = 0; symbol < grid.period() && reach > 0; ++symbol) {
        for (const int bin : grid.data_bins(symbol))
            last_data[bin] = symbol;
        const auto& bins = grid.pilot_bins(symbol);
        for (size_t i = 0; i < bins.size(); ++i) {
            if (grid.pilot_values(symbol)[i] == gr_complex())
                continue;
            for (int gap = 1; gap <= 2 * reach; ++gap)
                if (last_data[(bins[i] + gap) % size] == symbol ||
                    last_data[(bins[i] + size - gap) % size] == symbol)
                    reach = (gap - 1) / 2;
        }
    }
    return reach;
}

bem_pilots::bem_pilots(const ofdm_grid& grid, bem_basis& basis)
    : d_grid(grid),
      d_basis(basis),
      d_reach(basis.shape().functions > 1 ? reach_of(grid) : 0),
      d_window_noise(matrix::Zero(max_run, max_run)),
      d_spread(basis.shape().functions, grid.fft_len()),
      d_factor(max_run, max_run),
      d_marks(grid.fft_len()),
      d_pilots(grid.fft_len()),
      d_sent(grid.fft_len()),
      d_samples(grid.fft_len()),
      d_carriers(grid.fft_len())
{
    const int size = grid.fft_len(), functions = basis.shape().functions;
    matrix spectra(size, functions);
    for (int q = 0; q < functions; ++q) {
        d_samples = basis.functions().col(q) * std::sqrt(basis.function_shares()[q] / size);
        basis.to_carriers(d_samples, d_carriers);
        spectra.col(q) = d_carriers;
    }
    design_window(spectra);
    for (int q = 0; q < functions; ++q)
        for (int bin = 0; bin < size; ++bin)
            d_spread(q, bin) = windowed(spectra.col(q), bin);

    size_t most = 1;
    for (int symbol = 0; symbol < grid.period(); ++symbol)
        most = std::max(most, grid.pilot_bins(symbol).size() * d_window.size());
    const auto rows = std::min<Eigen::Index>(static_cast<Eigen::Index>(most), size);
    d_regressors.resize(rows, basis.shape().unknowns());
    d_observations.resize(rows);
    d_errors.resize(rows);

    // A pattern too long to keep is worked out afresh as it goes by.
    constexpr Eigen::Index kept_values = 1 << 21;
    const bool keep_all = grid.period() * rows * (d_regressors.cols() + max_run) <= kept_values;
    d_layouts.resize(keep_all ? grid.period() : 1);
    for (layout& place : d_layouts) {
        place.bins.reserve(rows);
        place.run_ends.reserve(rows);
        place.regressors.resizeLike(d_regressors);
        place.leakage.resize(rows, max_run);
    }
}

// Of all sums of exponentials, the one that lets least of a fading carrier out of its band.
void bem_pilots::design_window(const matrix& spectra)
{
    const int size = d_grid.fft_len(), length = 2 * d_reach + 1;
    matrix escaping = matrix::Zero(length, length);
    for (int bin = d_reach + 1; bin < size - d_reach; ++bin) {
        const matrix near = spectra.middleRows(bin - d_reach, length);
        escaping += (near * near.adjoint()).conjugate();
    }
    d_window = hermitian_eigensystem(escaping).vectors.rightCols(1);
    for (int i = 0; i < max_run; ++i)
        for (int lag = 0; lag <= i && lag < length; ++lag)
            d_window_noise(i, i - lag) =
                d_window.tail(length - lag).dot(d_window.head(length - lag));
}

column::Scalar bem_pilots::windowed(const Eigen::Ref<const column>& carriers, int bin) const
{
    column::Scalar sum = 0;
    for (Eigen::Index i = 0; i < d_window.size(); ++i)
        sum += d_window[i] * carriers[(bin + i - d_reach + carriers.size()) % carriers.size()];
    return sum;
}

const bem_pilots::layout& bem_pilots::layout_of(uint64_t symbol)
{
    const int index = static_cast<int>(symbol % d_grid.period());
    layout& place = d_layouts[index % d_layouts.size()];
    if (place.symbol != index) {
        place.symbol = index;
        find_bins(place);
        find_regressors(place);
        find_leakage(place);
    }
    return place;
}

void bem_pilots::find_bins(layout& place)
{
    const int size = d_grid.fft_len();
    const auto& bins = d_grid.pilot_bins(place.symbol);
    std::fill(d_marks.begin(), d_marks.end(), 0);
    for (size_t i = 0; i < bins.size(); ++i)
        if (d_grid.pilot_values(place.symbol)[i] != gr_complex())
            for (int offset = -d_reach; offset <= d_reach; ++offset)
                d_marks[(bins[i] + offset + size) % size] = 1;
    place.bins.clear();
    place.run_ends.clear();
    for (int bin = 0, run = 0; bin < size; ++bin) {
        if (!d_marks[bin])
            continue;
        place.bins.push_back(bin);
        if (++run == max_run || bin + 1 == size || !d_marks[bin + 1]) {
            place.run_ends.push_back(static_cast<int>(place.bins.size()));
            run = 0;
        }
    }
}

void bem_pilots::find_regressors(layout& place)
{
    if (place.bins.empty())
        return;
    const auto& bins = d_grid.pilot_bins(place.symbol);
    std::fill(d_pilots.begin(), d_pilots.end(), gr_complex());
    for (size_t i = 0; i < bins.size(); ++i)
        d_pilots[bins[i]] = d_grid.pilot_values(place.symbol)[i];
    d_basis.to_time(d_pilots.data(), d_sent);
    for (int index = 0; index < d_regressors.cols(); ++index) {
        d_basis.regressor(d_sent, index, 0, d_samples);
        d_basis.to_carriers(d_samples, d_carriers);
        Eigen::Index row = 0;
        for (const int bin : place.bins)
            place.regressors(row++, index) = windowed(d_carriers, bin);
    }
}

void bem_pilots::find_leakage(layout& place)
{
    constexpr int farthest = 128; // data beyond this many bins adds about 1 % to the leakage
    const int size = d_grid.fft_len(), span = std::min(size, 2 * farthest);
    std::fill(d_marks.begin(), d_marks.end(), 0);
    for (const int bin : d_grid.data_bins(place.symbol))
        d_marks[bin] = 1;
    place.leakage.setZero();
    int first = 0;
    for (const int end : place.run_ends) {
        for (int step = 0; step < span; ++step) {
            const int distance = step - span / 2 + size;
            if (!d_marks[(place.bins[first] - distance + 2 * size) % size])
                continue;
            for (int i = 0; i < end - first; ++i)
                for (int j = 0; j <= i; ++j)
                    place.leakage(first + i, j) += d_spread.col((distance + j) % size)
                                                       .dot(d_spread.col((distance + i) % size));
        }
        first = end;
    }
}

matrix bem_pilots::regressors_of(uint64_t symbol)
{
    const layout& place = layout_of(symbol);
    return place.regressors.topRows(static_cast<Eigen::Index>(place.bins.size()));
}

matrix bem_pilots::over_noise(uint64_t symbol, matrix columns)
{
    int first = 0;
    for (const int end : layout_of(symbol).run_ends) {
        const int length = end - first;
        matrix noise = d_window_noise.topLeftCorner(length, length);
        if (!solve_positive(noise, columns.middleRows(first, length)))
            columns.middleRows(first, length).setZero();
        first = end;
    }
    return columns;
}

Eigen::ArrayXd bem_pilots::leakage_through(uint64_t symbol, const matrix& filters)
{
    const layout& place = layout_of(symbol);
    Eigen::ArrayXd powers = Eigen::ArrayXd::Zero(filters.cols());
    int first = 0;
    for (const int end : place.run_ends) {
        const int length = end - first;
        const matrix leakage =
            place.leakage.block(first, 0, length, length).selfadjointView<Eigen::Lower>();
        const matrix part = filters.middleRows(first, length);
        const matrix leaked = product(leakage, part);
        for (Eigen::Index i = 0; i < powers.size(); ++i)
            powers[i] += part.col(i).dot(leaked.col(i)).real();
        first = end;
    }
    return powers;
}

Eigen::Ref<const column> bem_pilots::windowed_bins(const gr_complex* received, uint64_t symbol)
{
    const layout& place = layout_of(symbol);
    d_carriers = Eigen::VectorXcf::Map(received, d_grid.fft_len()).cast<column::Scalar>();
    d_count = 0;
    for (const int bin : place.bins)
        d_observations[d_count++] = windowed(d_carriers, bin);
    return d_observations.head(d_count);
}

void bem_pilots::observe(const gr_complex* received, uint64_t symbol, const signal_levels& levels)
{
    windowed_bins(received, symbol);
    const layout& place = layout_of(symbol);
    d_regressors.topRows(d_count) = place.regressors.topRows(d_count);

    int first = 0;
    for (const int end : place.run_ends) {
        const int length = end - first;
        auto factor = d_factor.topLeftCorner(length, length);
        factor =
            d_data_power * levels.channel_power * place.leakage.block(first, 0, length, length) +
            double{ levels.noise } * d_window_noise.topLeftCorner(length, length);
        if (cholesky_in_place(factor)) {
            solve_lower(factor, d_regressors.middleRows(first, length));
            solve_lower(factor, d_observations.segment(first, length));
        } else {
            d_regressors.middleRows(first, length).setZero();
            d_observations.segment(first, length).setZero();
        }
        first = end;
    }
}

void bem_pilots::add_to(bem_information& information) const
{
    if (d_count > 0)
        information.add(d_regressors.topRows(d_count), d_observations.head(d_count), 1);
}

void bem_pilots::note_data(uint64_t symbol, const detection& found)
{
    const auto& bins = d_grid.data_bins(symbol);
    double energy = 0;
    for (const int bin : bins)
        energy += std::norm(found.means[bin]) + found.variances[bin];
    if (energy > 0 && std::isfinite(energy))
        d_data_power = energy / static_cast<double>(bins.size());
}

double bem_pilots::misfit(const column& coefficients)
{
    if (d_count == 0)
        return 1;
    d_errors.head(d_count).noalias() = d_regressors.topRows(d_count) * coefficients;
    return (d_errors.head(d_count) - d_observations.head(d_count)).squaredNorm() /
           static_cast<double>(d_count);
}

} // namespace gr::chanpred::kernel
