// SPDX-License-Identifier: GPL-3.0-or-later
#include "least_squares_band.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

least_squares_band::least_squares_band(const ofdm_grid& grid,
                                       const sub_band& band,
                                       matrix functions,
                                       Eigen::MatrixXd sequences,
                                       int terms)
    : d_grid(grid),
      d_band(band),
      d_functions(std::move(functions)),
      d_sequences(std::move(sequences)),
      d_terms(terms),
      d_size(static_cast<int>(d_functions.cols())),
      d_weights(d_size, d_sequences.cols()),
      d_products(terms * d_size, terms * d_size),
      d_column(d_size),
      d_unit(d_weights.size()),
      d_sent(grid.fft_len()),
      d_parts(grid.fft_len(), terms)
{
    size_t most_pilots = 0;
    for (int symbol = 0; symbol < grid.period(); ++symbol)
        most_pilots = std::max(most_pilots, grid.pilot_bins(symbol).size());
    d_rows.resize(std::min(static_cast<Eigen::Index>(most_pilots), d_functions.rows()),
                  d_products.cols());
    // One for each place in the pattern, as the paper stores them, within 64 MB for all bands.
    const auto room = std::max<Eigen::Index>(1, (1 << 22) / grid.fft_len() * d_functions.rows() /
                                                    (d_unit.size() * d_unit.size()));
    d_fits.assign(std::min<Eigen::Index>({ grid.period(), room, 256 }),
                  { pattern(d_sequences.rows() / terms, lost), matrix(d_unit.size(), d_unit.size()),
                    Eigen::VectorXd(d_sequences.cols()) });
}

// (26), by Legendre term. The mixing carries each pilot to all the others of its symbol.
void least_squares_band::add_symbol(int place, int symbol, ici_operator& mixing, matrix& gram)
{
    const auto& bins = d_grid.pilot_bins(symbol);
    const auto& values = d_grid.pilot_values(symbol);
    const auto is_seen = [&](int bin) {
        return bin >= d_band.first_seen && bin < d_band.last_seen;
    };
    if (std::none_of(bins.begin(), bins.end(), is_seen))
        return;
    int count = 0;
    d_sent.setZero();
    for (int q = 0; q < d_size; ++q) {
        for (size_t i = 0; i < bins.size(); ++i)
            if (is_seen(bins[i]))
                d_sent[bins[i]] =
                    values[i] * gr_complex(d_functions(bins[i] - d_band.first_seen, q));
        mixing.split(d_sent.data(), d_parts.data());
        count = 0;
        for (const int bin : bins) {
            if (!is_seen(bin))
                continue;
            for (int t = 0; t < d_terms; ++t)
                d_rows(count, t * d_size + q) = d_parts(bin, t);
            ++count;
        }
    }
    for (Eigen::Index j = 0; j < d_rows.cols(); ++j)
        for (Eigen::Index i = j; i < d_rows.cols(); ++i) {
            d_products(i, j) = d_rows.col(i).head(count).dot(d_rows.col(j).head(count));
            d_products(j, i) = std::conj(d_products(i, j));
        }
    const auto shapes = d_sequences.middleRows(place * d_terms, d_terms);
    for (int a = 0; a < shapes.cols(); ++a)
        for (int b = 0; b <= a; ++b)
            for (int t = 0; t < d_terms; ++t)
                for (int u = 0; u < d_terms; ++u)
                    gram.block(a * d_size, b * d_size, d_size, d_size) +=
                        shapes(t, a) * shapes(u, b) *
                        d_products.block(t * d_size, u * d_size, d_size, d_size);
}

// The last term of (42), for the channel of the centre symbol.
void least_squares_band::find_noise_gains(fit& made)
{
    const auto centre = static_cast<int>(made.symbols.size()) / 2;
    auto by_sequence = d_unit.reshaped(d_size, d_sequences.cols());
    made.noise_gains.setZero();
    for (int t = 0; t < d_terms; ++t)
        for (int q = 0; q < d_size; ++q) {
            d_unit.setZero();
            by_sequence.row(q) = d_sequences.row(centre * d_terms + t).cast<complex128>();
            solve_lower(made.factor, d_unit);
            for (int order = 1; order <= d_sequences.cols(); ++order)
                made.noise_gains[order - 1] += d_unit.head(order * d_size).squaredNorm();
        }
    made.noise_gains /= static_cast<double>(d_functions.rows());
}

void least_squares_band::select(const pattern& symbols, ici_operator& mixing)
{
    for (d_selected = 0; d_selected < d_fits.size(); ++d_selected)
        if (d_fits[d_selected].symbols == symbols)
            return;
    d_selected = std::exchange(d_oldest, (d_oldest + 1) % d_fits.size());
    fit& made = d_fits[d_selected];
    made.symbols = symbols;
    made.factor.setZero();
    for (int place = 0; place < static_cast<int>(symbols.size()); ++place)
        if (symbols[place] != lost)
            add_symbol(place, symbols[place], mixing, made.factor);
    // Just enough to leave at 0 the weights that the pilots do not see at all.
    made.factor.diagonal().array() += 1e-6 * made.factor.diagonal().real().maxCoeff() + 1e-30;
    cholesky_in_place(made.factor);
    find_noise_gains(made);
}

void least_squares_band::solve(const Eigen::MatrixXcf& matched, int order)
{
    const fit& chosen = d_fits[d_selected];
    d_order = order;
    d_weights.setZero();
    for (int row = 0; row < d_sequences.rows(); ++row) {
        const int symbol = chosen.symbols[row / d_terms];
        if (symbol == lost)
            continue;
        d_column.setZero();
        for (const int bin : d_grid.pilot_bins(symbol))
            if (bin >= d_band.first_seen && bin < d_band.last_seen)
                d_column += complex128(matched(bin, row)) *
                            d_functions.row(bin - d_band.first_seen).adjoint();
        for (int r = 0; r < order; ++r)
            d_weights.col(r) += d_sequences(row, r) * d_column;
    }
    Eigen::Map<matrix> weights(d_weights.data(), order * d_size, 1);
    const auto factor = chosen.factor.topLeftCorner(weights.rows(), weights.rows());
    solve_lower(factor, weights);
    solve_lower_adjoint(factor, weights);
}

void least_squares_band::reconstruct(int place, varying_channel& channel)
{
    const auto& used = d_grid.used_bins();
    const auto first = std::lower_bound(used.begin(), used.end(), d_band.first);
    const auto last = std::lower_bound(first, used.end(), d_band.last);
    for (int t = 0; t < d_terms; ++t) {
        d_column.setZero();
        for (int r = 0; r < d_order; ++r)
            d_column += d_sequences(place * d_terms + t, r) * d_weights.col(r);
        for (auto bin = first; bin != last; ++bin)
            channel.term(t)[*bin] = gr_complex(
                d_functions.row(*bin - d_band.first_seen).transpose().cwiseProduct(d_column).sum());
    }
}

} // namespace gr::chanpred::kernel
