// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/packed_matrix.h"
#include "kernel/predict/shared/decimator.h"
#include "path_predictor.h"

namespace gr::chanpred::kernel {

//! The columns as a sum of paths, with the history of each path's gain.
class path_model
{
public:
    //! Each column is a path of its own.
    explicit path_model(int columns) : d_size(columns), d_gains(columns) {}

    /*!
     * \param responses [column][path]
     * \param separators [path][column]: their least-squares inverse
     * \param depth the most blocks of history that will be asked for
     */
    path_model(matrix responses, const matrix& separators, int depth);

    bool by_delay() const { return d_responses.size() > 0; }
    size_t size() const { return d_size; }
    const matrix& responses() const { return d_responses; }
    //! The power of the noise in a path's gain, over that in a column.
    double noise_gain(size_t path) const;

    //! Gives the newest block to the history and to the predictors.
    void add(const Eigen::VectorXcf& block);

    //! Whether history() can give \p count blocks.
    bool holds(int count) const { return !by_delay() || d_held >= count; }
    //! Splits a few more of the older blocks into paths, until it holds \p count.
    effort extend_history(const decimator& blocks, int count);
    void clear_history() { d_held = 0; }
    //! The last \p count gains of a path, oldest first.
    column history(const decimator& blocks, size_t path, int count) const;

    //! Writes [columns] gains, as path_predictor::forecast(). Every path needs its predictor.
    void forecast(size_t index, double offset, gr_complex* prediction);

    std::vector<path_predictor> predictors; //!< of the first paths, or of all

private:
    Eigen::Index slot(int age) const { return (d_newest + age) % d_history.cols(); }

    size_t d_size;
    matrix d_responses;
    packed_matrix d_combiner;
    packed_matrix d_separator;
    Eigen::VectorXd d_noise_gains;
    Eigen::MatrixXcf d_history; //!< [path][slot], a ring
    Eigen::Index d_newest = 0;
    int d_held = 0;
    Eigen::VectorXcf d_gains;
    Eigen::VectorXcf d_block;
};

} // namespace gr::chanpred::kernel
