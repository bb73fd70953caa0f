// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demapping.h"

namespace gr::chanpred::kernel {

//! LLRs from the nearest point with each value of a bit: all that a Viterbi decoder weighs.
class max_log_demapper
{
public:
    //! \param points must be separable into two axes of at most eight levels, as square QAM is
    explicit max_log_demapper(const constellation& points);

    //! As constellation::llrs(), but bit b of symbol i goes to llrs[b * stride + i].
    void llrs(const gr_complex* symbols,
              const float* variances,
              size_t count,
              size_t stride,
              float* llrs) const;

    static constexpr int most_levels = 8;

    struct axis {
        int part;                  //!< 0 for the real one
        std::vector<float> levels; //!< in order of their bits
        std::vector<int> places;   //!< of those bits in a label, counted from its top; lowest first
    };

private:
    std::vector<axis> d_axes;
};

} // namespace gr::chanpred::kernel
