// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/tracking/carrier_loop.h"
#include "pilot_pattern.h"

namespace gr::chanpred::kernel {

//! The correlation of values with later ones that should repeat them.
struct repetition {
    complex128 turn = 0;
    double earlier = 0; //!< energy
    double later = 0;
    double count = 0;

    void add(const gr_complex* first, const gr_complex* second, int values);
    complex128 coherence() const { return turn / (std::sqrt(earlier * later) + 1e-300); }
};

/*!
 * Feeds a carrier loop from the better of two measurements. Pilots a sweep apart are precise, but
 * wrap at a small offset and mean nothing in fast fading. Prefixes are noisy, but always hold.
 */
class carrier_meter
{
public:
    carrier_meter(int fft_len, const pilot_pattern& pattern);

    //! Adds the prefix that ends at \p start. It reads less than two FFT lengths from there on.
    void add_prefix(const sample_buffer& samples, int64_t start, double frequency);

    struct reading {
        double coherence; //!< of the sweep's prefixes, 0 to 1
        double deviation; //!< the RMS of that when there are none
        bool stepped;     //!< the carrier has, and the loop has started again
    };
    //! Ends a sweep.
    reading steer(carrier_loop& loop, const repetition& pilots, int64_t now);

    //! Whether the channel holds still from one sweep to the next.
    bool still() const;
    //! In cycles per sample, over the last sweeps, if the mixer has held one frequency.
    double mean_error() const;
    void forget();

private:
    bool pilots_serve() const;

    int d_fft_len;
    int d_prefix;
    int d_sweep;
    double d_sweep_len; //!< samples
    std::vector<gr_complex> d_head;
    std::vector<gr_complex> d_tail;
    repetition d_prefixes;
    complex128 d_tone = 0; //!< the correlation per sample away from the prefixes
    double d_power = 0;
    double d_symbols = 0;
    complex128 d_prefix_mean = 0;
    complex128 d_pilot_mean = 0;
    double d_sweeps = 0;
    double d_pilot_sweeps = 0;
    int d_steps = 0; //!< in a row
};

} // namespace gr::chanpred::kernel
