// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bi_svd_tracker.h"

namespace gr::chanpred::kernel {

//! Where the columns lie.
struct column_layout {
    Eigen::VectorXd places;           //!< in pitches from the middle
    std::vector<Eigen::Index> breaks; //!< columns whose next neighbour is not one pitch away
};

//! Splits a signal subspace into paths of different delay, in steps that each fit in one row.
class delay_separation
{
public:
    //! \param noise the power per column of what lies outside \p signal, over the rows it stands
    //! for
    delay_separation(column_layout layout, signal_subspace signal, double noise);

    bool busy() const { return d_next != nullptr; }
    //! Does the next step, while busy().
    effort work() { return (this->*d_next)(); }

    //! [column][path]: the response of each path, of norm 1. Empty if the split failed.
    const matrix& responses() const { return d_responses; }
    //! [path][column]: their least-squares inverse (23).
    const matrix& separators() const { return d_separators; }

private:
    effort find_rotation();
    effort find_delays();
    effort make_pure_delays();
    effort choose_responses();
    effort group_paths();
    effort merge_group();
    effort expand_responses();
    effort invert_responses();

    effort tall_effort() const
    {
        return product_effort(d_signal.basis.rows(), d_signal.basis.cols());
    }

    effort (delay_separation::*d_next)() = &delay_separation::find_rotation;
    column_layout d_layout;
    signal_subspace d_signal;
    double d_noise;
    matrix d_rotation;
    general_eigensystem d_delays;

    // Paths are merged in the coordinates of an orthonormal basis, d_span * inverse(d_factor').
    matrix d_span;
    matrix d_factor;
    matrix d_paths;                                  //!< the responses
    matrix d_spread;                                 //!< a square root of the covariance
    std::vector<std::vector<Eigen::Index>> d_groups; //!< yet to be merged
    bool d_last_group = false;

    matrix d_responses;
    matrix d_separators;
};

} // namespace gr::chanpred::kernel
