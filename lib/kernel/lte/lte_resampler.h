// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/interpolator.h"
#include "kernel/sync/sample_buffer.h"
#include <optional>

namespace gr::chanpred::kernel::lte {

//! Brings samples to the rate of an LTE bandwidth. Output n is the input at n * step().
class resampler
{
public:
    //! \param centre Hz; the band around it is kept, and folds around at the output's rate
    resampler(double samp_rate, int resource_blocks, double centre = 0);

    long double step() const { return d_step; }

    //! Adds to \p output up to the place \p until, as far as the input goes; true if it got there.
    bool fill(sample_buffer& input, sample_buffer& output, int64_t until);

    //! The first output that needs no input from before this place.
    int64_t first_output_after(int64_t input_place) const;

private:
    const gr_complex* centred(const sample_buffer& input, int64_t first, int64_t end);

    long double d_step;
    int64_t d_centre = 0;            //!< cycles in d_turns.size() input samples
    std::vector<gr_complex> d_turns; //!< one period of the mixer; empty if there is none
    std::vector<gr_complex> d_mixed;
    std::optional<interpolator> d_interpolator; //!< absent if the rate is already right
};

} // namespace gr::chanpred::kernel::lte
