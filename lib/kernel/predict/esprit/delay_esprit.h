// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/shared/subspace_tracker.h"
#include <vector>

namespace gr::chanpred::kernel {

//! Turns overlaps with \p responses into the gains of those paths, in place; false if it cannot.
bool separate_gains(const matrix& responses, matrix& overlaps);

//! ESPRIT across the columns: splits a frequency response into paths of different delay.
class delay_esprit
{
public:
    static constexpr int many_columns = 64;

    //! Whether enough of the columns are evenly spaced to look for delays.
    static bool suits(const std::vector<int>& positions);

    explicit delay_esprit(const std::vector<int>& positions);

    void add(const Eigen::Ref<const Eigen::VectorXcf>& row);
    int rows_waiting() const { return d_waiting; }

    /*!
     * Moves the subspace on by the rows added since the last call.
     * \param noise the power of the white noise in one gain
     * \return the response of each path, as a column of norm 1; none if paths do not explain the
     * rows
     */
    matrix update(double noise);

private:
    matrix separate(int paths, double noise) const;

    Eigen::VectorXd d_places;          //!< of each column, in pitches from the middle
    std::vector<Eigen::Index> d_pairs; //!< columns whose next neighbour is one pitch away
    subspace_tracker d_subspace;
    matrix d_product; //!< the sum of row * row' * basis
    double d_energy = 0;
    double d_missed = 0; //!< energy outside the basis, since the last update
    double d_weight = 0;
    int d_waiting = 0;
    column d_row;
    column d_coordinates;
};

} // namespace gr::chanpred::kernel
