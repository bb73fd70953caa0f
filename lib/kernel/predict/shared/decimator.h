// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

/*!
 * Turns oversampled rows into means of factor() rows, so that a short model spans many fades.
 *
 * It keeps running sums of the input, from which any mean of recent rows costs one subtraction. So
 * when the factor changes, the history is at once available at the new rate. The sums are limited
 * to 32 MB, or what \p depth rows need, and with many columns this limits the factor.
 */
class decimator
{
public:
    /*!
     * \param cycles_per_block the factor puts the band's edge near this: from 0.6 to 1.3 times it
     * \param depth blocks of history that must fit, whatever the factor
     */
    decimator(const method_setup& setup, double cycles_per_block, int depth);

    //! Takes a row. True if factor() changed with it; a block is then due.
    bool add(const gain_row& row);

    //! Forgets the rows, and keeps the factor.
    void clear();

    int factor() const { return d_factor; }
    //! Rows since the last whole block ended, from 0 to factor() - 1.
    int phase() const { return d_phase; }
    bool block_due() const { return d_phase == 0; }
    //! Rows by which a block's mean lags its last row.
    double delay() const { return (d_factor - 1) / 2.0; }
    //! What a block's mean multiplies a tone by, its delay aside. \p frequency is in cycles per
    //! row.
    double gain(double frequency) const;

    int64_t rows_held() const { return std::min(d_rows, d_capacity - 1); }
    int64_t most_rows_held() const { return d_capacity - 1; }
    //! Whole blocks held, which may be more than the depth.
    int blocks_held() const { return static_cast<int>((rows_held() - d_phase) / d_factor); }

    //! Writes the [columns] means of \p rows rows, the last of them \p lag rows before the latest.
    //! Rows that are not held count as 0.
    void mean(int64_t lag, int64_t rows, gr_complex* means) const;
    //! The same for one column.
    gr_complex column_mean(int column, int64_t lag, int64_t rows) const;

    //! The [columns] means of the last factor() rows.
    void latest(gr_complex* means) const { mean(0, d_factor, means); }
    //! The [columns] means of a whole block; age 0 is the newest.
    void block(int age, gr_complex* means) const { mean(block_lag(age), d_factor, means); }
    gr_complex block(int age, int column) const
    {
        return column_mean(column, block_lag(age), d_factor);
    }

    //! An upper estimate of the bytes held.
    static uint64_t bytes(int columns, int depth);

private:
    //! The sum of some rows is newer - older + carry.
    struct span {
        const double* newer;
        const double* older;
        const double* carry;
    };

    int64_t block_lag(int age) const { return d_phase + int64_t{ age } * d_factor; }
    span locate(int64_t lag, int64_t rows) const;
    double ideal_factor() const;
    bool choose_factor();

    const doppler_spectrum& d_spectrum;
    std::optional<double> d_max_doppler;
    double d_cycles_per_block;
    size_t d_columns;
    size_t d_width; //!< the real and imaginary part of each column
    int d_largest_factor;
    int64_t d_capacity;
    //! A ring of [capacity][width] sums, which start again from 0 on each lap to keep their digits.
    std::vector<double> d_sums;
    std::vector<double> d_lap_total;
    std::vector<double> d_zeros;
    int64_t d_rows = 0;
    int d_factor = 1;
    int d_phase = 0;
    uint64_t d_revision = 0;
    int d_calls_for_more = 0;
};

} // namespace gr::chanpred::kernel
