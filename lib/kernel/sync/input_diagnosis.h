// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_buffer.h"
#include <gnuradio/fft/fft.h>
#include <string>

namespace gr::chanpred::kernel {

//! Looks at a little of the input now and then, to say why it may give no frames.
class input_diagnosis
{
public:
    static constexpr int look_len = 256;

    //! The verdicts say that there is no \p sought, or a signal without \p mark.
    explicit input_diagnosis(const std::string& sought = "frames",
                             std::string mark = "these sync words");

    //! Reads look_len samples.
    void look(const sample_buffer& samples, int64_t first);

    //! What the looks since the last verdict suggest; empty if nothing is wrong.
    std::string verdict(bool locked);

private:
    std::string d_opening;
    std::string d_mark;
    gr::fft::fft_complex_fwd d_fft;
    std::vector<float> d_window;
    std::vector<double> d_spectrum;
    double d_looks = 0;
    double d_clipped = 0;
};

} // namespace gr::chanpred::kernel
