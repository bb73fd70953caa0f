// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "row_history.h"

namespace gr::chanpred::kernel {

/*!
 * Finds the columns whose white noise is far above that of the rest, such as guard carriers of junk
 * or carriers under an interferer, and the weights that bring it down to theirs. Whatever sums over
 * columns then hears the channel. Weights change rarely, since each change is a step to a method.
 */
class noise_weights
{
public:
    explicit noise_weights(size_t columns);

    //! \param rows with the present weights applied \return true if a weight changed
    bool review(const row_history& rows);

    //! [columns] amplitude factors, 1 at most.
    const std::vector<float>& weights() const { return d_weights; }
    //! [columns] what the last review() multiplied each weight by.
    const std::vector<float>& changes() const { return d_changes; }
    int weighed_down() const { return d_weighed_down; }

private:
    struct roughness {
        float difference; //!< the median square, so that an impulse does not condemn a column
        float power;
        int samples;
        bool shows_channel; //!< it is slow, or at least its magnitude is
    };

    //! \param order of the differences between successive gains: 1 or 2
    static roughness measure(const row_history& rows, size_t column, int order);

    std::vector<float> d_weights;
    std::vector<float> d_changes;
    std::vector<roughness> d_columns;
    std::vector<float> d_ranked;
    int d_weighed_down = 0;
};

} // namespace gr::chanpred::kernel
