// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <array>
#include <cstdint>
#include <gnuradio/fft/fft.h>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel {

//! An interval of Doppler frequencies, in cycles per row.
struct doppler_band {
    double centre = 0;
    double half_width = 0.5;

    double edge() const { return std::min(0.5, std::abs(centre) + half_width); }
};

struct spectrum_summary {
    doppler_band band;       //!< holds all but about 1 % of the moving power on each side
    double noise = 0;        //!< power of the white floor, per gain
    double power = 0;        //!< mean |gain|^2, noise included
    double moving_share = 0; //!< of the power above the floor, the part that is not static
    double shift = 0;        //!< mean Doppler, cycles per row
    double spread = 0;       //!< RMS Doppler about the mean, cycles per row
};

/*!
 * Measures the Doppler spectrum and the noise floor of a few of the columns.
 *
 * Short periodograms of the input, and of copies decimated by 4, 16 and so on, are joined into one
 * spectrum whose resolution is a fixed fraction of the frequency. So oversampling costs nothing.
 * The decimated copies are centred on the band, so neither does a frequency offset.
 */
class doppler_spectrum
{
public:
    static constexpr int frame = 128;

    explicit doppler_spectrum(int columns);

    void add(const gr_complex* gains);

    const spectrum_summary& summary() const { return d_summary; }
    //! Counts the changes of summary(); 0 until the first 16 rows are in.
    uint64_t revision() const { return d_revision; }

    const std::vector<int>& watched() const { return d_watched; }
    const std::array<float, frame>& window() const { return d_window; }
    //! The bins of a frame's FFT that hold noise alone.
    const std::vector<int>& floor_bins() const { return d_floor_bins; }

private:
    static constexpr int decimation = 4;
    static constexpr int level_count = 8;
    static constexpr int taps = 24;

    struct level {
        std::array<pack, frame> history; //!< a ring
        uint64_t rows = 0;
        uint64_t averages_from = frame;      //!< until this row, each frame replaces the last
        int frames = 0;                      //!< averaged into density
        std::array<double, frame> density{}; //!< white noise gives its power; DC in the middle
        double power = 0;
    };

    struct line {
        double frequency;
        double width;
        double power;
    };

    bool feed(int depth, const pack& row);
    void analyse(int depth);
    void retune();
    double independent_looks(const level& source) const;
    double find_floor();
    double collect_lines(double floor);
    void summarise();

    std::vector<int> d_watched;
    std::vector<level> d_levels;
    std::array<gr_complex, taps> d_low_pass{};
    std::array<gr_complex, taps> d_tuned_pass{};
    int d_tuning = 0; //!< the bin of the first level on which the others zoom in
    gr::fft::fft_complex_fwd d_fft;
    std::array<float, frame> d_window{};
    std::vector<line> d_lines;
    std::vector<int> d_floor_bins;
    bool d_unsummarised = false;
    spectrum_summary d_summary;
    uint64_t d_revision = 0;
};

} // namespace gr::chanpred::kernel
