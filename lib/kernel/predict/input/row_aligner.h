// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include "row_history.h"
#include <gnuradio/fft/fft.h>
#include <memory>

namespace gr::chanpred::kernel {

/*!
 * Fits a row to an earlier one by a phase and a timing offset for each antenna:
 *
 *     row[k] = reference[k] exp(j (phase + slope (k - middle))) + residual[k]
 *
 * Least squares makes the slope the peak of the transform of row * conj(reference). An FFT finds
 * it, and Newton's method refines it.
 */
class row_aligner
{
public:
    struct offset {
        double phase = 0; //!< radians, at the middle of the antenna's carriers
        double slope = 0; //!< radians per carrier
    };
    struct antenna {
        size_t first; //!< its used columns
        size_t end;
        double middle;
        double carrier_variance; //!< mean (carrier - middle)^2
        offset fitted;
    };
    //! Energies over the gains that both rows hold.
    struct match {
        double both = 0; //!< |row|^2 + |reference|^2
        double residual = 0;
    };

    //! \param positions of the used columns in a row of \p carriers gains for each antenna
    row_aligner(const std::vector<int>& positions, int carriers);

    //! Takes the row's measured gains into the reference.
    void refer_to(const timed_row& row);
    //! How the row matches the reference as it stands.
    match compare(const timed_row& row) const;
    //! An antenna that shares no gain with the reference keeps its last offset.
    match fit(const timed_row& row, bool with_timing);

    const std::vector<antenna>& antennas() const { return d_antennas; }
    //! Writes [columns] phasors of the fitted offsets.
    void rotations(gr_complex* phasors) const;

private:
    double coarse_slope(const antenna& each);
    //! Sums of products[k] * x^n * exp(-j slope x) for n = 0, 1 and 2, where x = k - middle.
    std::array<complex128, 3> moments(const antenna& each, double slope) const;
    template <typename Visit>
    void turn_along(const antenna& each, offset turn, Visit visit) const;

    std::vector<int> d_positions;
    std::vector<antenna> d_antennas;
    std::vector<gr_complex> d_reference;
    std::vector<gr_complex> d_products;
    int d_fft_size = 16;
    std::unique_ptr<gr::fft::fft_complex_fwd> d_fft; //!< made on first use, which few streams need
};

} // namespace gr::chanpred::kernel
