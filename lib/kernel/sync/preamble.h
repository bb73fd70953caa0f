// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demodulator.h"
#include <gnuradio/chanpred/ofdm_grid.h>
#include <optional>

namespace gr::chanpred::kernel {

//! Finds and checks the two sync words at the head of a frame.
class preamble
{
public:
    //! \param max_offset Hz either way
    preamble(const ofdm_grid& frame_grid, double max_offset);

    struct sighting {
        int64_t start;    //!< of the first word, after its prefix
        double frequency; //!< cycles per sample
        double strength;  //!< 0 to 1: how well the first word's halves repeat
    };
    //! search() looks at frames that begin in [from, from + stride()), and reads up to from +
    //! reach().
    int stride() const { return d_symbol_len; }
    int reach() const { return 4 * d_symbol_len; }
    std::optional<sighting> search(const sample_buffer& samples, int64_t from);

    //! Samples from the start of the first word to that of the second.
    int lag() const { return d_lag; }

    //! Demodulates both words at a known place and frequency; true if they are there.
    bool check(const sample_buffer& samples,
               sample_time start,
               const oscillator& mixer,
               double clock_error);
    //! These describe the last check(). The turn's angle is the phase gained between the words.
    complex128 turn() const { return d_turn; }
    //! The second word's energy over the first's, which is 1 in a still channel at any offset.
    double growth() const { return d_growth; }
    //! The share of the words' energy in which they disagree.
    double noise() const { return d_noise; }
    const gr_complex* response() const { return d_response.data(); }

private:
    struct repetition {
        int offset;
        complex128 correlation;
        double strength;
    };

    repetition find_repetition(const sample_buffer& samples, int64_t from);
    void demodulate(const sample_buffer& samples,
                    sample_time start,
                    const oscillator& mixer,
                    double clock_error);
    std::optional<int> find_carrier_shift();
    bool response_is_smooth() const;

    int d_fft_len;
    int d_prefix;
    int d_symbol_len;
    int d_lag;
    int d_max_shift;
    std::vector<int> d_even_bins;
    std::vector<gr_complex> d_change;  //!< per bin, the phase from word to word, conjugated
    std::vector<gr_complex> d_inverse; //!< of the second word
    std::vector<gr_complex> d_change_spectrum;
    double d_threshold;
    double d_last_strength = 0; //!< the energy that the last check saw

    demodulator d_demodulator;
    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_reverse;
    std::vector<gr_complex> d_samples;
    std::vector<gr_complex> d_first;
    std::vector<gr_complex> d_second;
    std::vector<gr_complex> d_response;
    complex128 d_turn;
    double d_sent_growth;
    double d_growth = 1;
    double d_noise = 0;
};

} // namespace gr::chanpred::kernel
