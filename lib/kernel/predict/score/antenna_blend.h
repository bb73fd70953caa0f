// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel {

/*!
 * Joins two predictions of one antenna at one horizon: its own, p, and that made with the other
 * antennas, p + d. The result is p + s d. With y the row that came later, the share
 *
 *     s = <Re d^H (y - p)> / <|d|^2>,   from 0 to 1,
 *
 * is the one that would lately have erred least. It starts at 0. Unlike blender, this works on the
 * user's rows, with their gaps, times, steps and phases.
 *
 * Scoring learns of a fault a horizon late. So a d far larger than usual, as when another antenna
 * fails, is cut down at once.
 */
class antenna_blend
{
public:
    explicit antenna_blend(size_t gains);

    //! An upper estimate, in bytes.
    static uint64_t memory(size_t gains);

    //! In rows. The share is kept, as the best guess for the new horizon.
    void set_horizon(double horizon);

    /*!
     * Takes the next row, and scores what was kept for its time. All arrays are [gains].
     * \param frame what the row is divided by, to compare it with rows of another level or phase
     */
    void score(const gr_complex* gains, const gr_complex* frame, double elapsed);

    //! \param prediction, variance the joint ones, which are replaced by the blend's
    void blend(const gr_complex* own,
               const float* own_variance,
               const gr_complex* frame,
               gr_complex* prediction,
               float* variance);

private:
    static constexpr size_t most_kept = 6;

    //! Both are divided by the frame.
    struct kept_round {
        std::vector<gr_complex> own;
        std::vector<gr_complex> difference;
        double wait = -1; //!< rows until it is due; under -0.5 if the place is free
    };

    void keep(const gr_complex* own, const gr_complex* joint, const gr_complex* frame, float cut);
    void learn(const kept_round& kept, const gr_complex* gains, const gr_complex* frame);
    double share() const;

    size_t d_gains;
    double d_horizon = 0;
    std::vector<kept_round> d_kept;
    double d_until_kept = 0; //!< rows
    double d_jitter = 0;

    double d_rounds = 0;    //!< in the three means below
    double d_error = 0;     //!< |y - p|^2
    double d_agreement = 0; //!< Re d^H (y - p), over that error
    double d_distance = 0;  //!< |d|^2, likewise
    double d_rows = 0;      //!< in the mean below
    double d_usual_gap = 0; //!< |d|^2 over the variance of p
};

} // namespace gr::chanpred::kernel
