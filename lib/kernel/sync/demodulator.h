// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/tracking/oscillator.h"
#include "sample_buffer.h"
#include <gnuradio/fft/fft.h>

namespace gr::chanpred::kernel {

//! From samples to one symbol's carriers, at any fraction of a sample.
class demodulator
{
public:
    explicit demodulator(int fft_len);

    //! The samples that a symbol which starts at \p start needs end here.
    int64_t end_of(sample_time start) const { return std::llround(start) + d_fft_len; }

    /*!
     * \param start where the symbol begins after its prefix
     * \param clock_error samples per transmitted sample, less 1
     * \param carriers [fft_len], DC in the middle; the FFT is orthonormal
     */
    void run(const sample_buffer& samples,
             sample_time start,
             const oscillator& mixer,
             double clock_error,
             gr_complex* carriers);

    /*!
     * How well the \p prefix samples before \p start repeat at the symbol's end: 1 for a clean
     * symbol that is where it is thought to be, and about 0 for any other.
     */
    double prefix_coherence(const sample_buffer& samples, sample_time start, int prefix);

private:
    void undo_stretch(double clock_error, gr_complex* carriers);

    int d_fft_len;
    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_reverse;
};

} // namespace gr::chanpred::kernel
