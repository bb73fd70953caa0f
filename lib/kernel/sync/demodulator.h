// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_buffer.h"
#include <gnuradio/fft/fft.h>

namespace gr::chanpred::kernel {

//! A local oscillator whose phase is continuous, whatever its frequency does.
struct oscillator {
    double frequency = 0; //!< cycles per sample
    double phase = 0;     //!< cycles, at `time`
    int64_t time = 0;

    double phase_at(int64_t place) const
    {
        return std::fmod(phase + frequency * static_cast<double>(place - time), 1.0);
    }
    void retune(int64_t place, double new_frequency)
    {
        *this = { new_frequency, phase_at(place), place };
    }
};

//! values[i] *= exp(j 2 pi (phase + step * i)) * gain
void turn_values(gr_complex* values, int count, double phase, double step, float gain = 1);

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

private:
    void undo_stretch(double clock_error, gr_complex* carriers);

    int d_fft_len;
    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_reverse;
};

} // namespace gr::chanpred::kernel
