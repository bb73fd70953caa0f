// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"
#include "kernel/common/simd.h"

namespace gr::chanpred::kernel {

//! A real matrix laid out to multiply complex vectors, several in one reading of it.
class real_matrix
{
public:
    struct alignas(64) strip_entry {
        floats values{};
    };

    real_matrix() = default;
    template <typename Values>
    explicit real_matrix(const Eigen::DenseBase<Values>& values)
        : d_strips(packs_for(static_cast<int>(values.rows()))),
          d_columns(static_cast<int>(values.cols())),
          d_entries(static_cast<size_t>(d_strips) * d_columns)
    {
        for (int j = 0; j < d_columns; ++j)
            for (int i = 0; i < values.rows(); ++i)
                d_entries[i / lanes * d_columns + j].values[i % lanes] = values(i, j);
    }

    /*!
     * \param vectors [count][packs_for(columns)]
     * \param products [count][packs_for(rows)], padded with zeros
     */
    void apply(const pack* vectors, int count, pack* products) const;

private:
    int d_strips = 0;
    int d_columns = 0;
    std::vector<strip_entry> d_entries; //!< [16 rows][column]
};

} // namespace gr::chanpred::kernel
