// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include "kernel/ici/model/ici_operator.h"
#include <array>

namespace gr::chanpred::kernel {

/*!
 * The MMSE estimate of each carrier from the few received carriers around it, once everything that
 * is known of the others has been subtracted. What is left of near neighbours is equalised; what is
 * left of far ones counts as noise. All carriers are solved side by side, in vector code.
 * Where a carrier stands well clear of its neighbours' leakage, one tap does as well, and is used.
 */
class local_mmse
{
public:
    static constexpr int reach = 2;     //!< carriers each side that are equalised
    static constexpr int far_reach = 5; //!< beyond this, only the mean interference counts

    local_mmse(int fft_len, int terms, const ici_operator& mixing);

    void set_channel(const varying_channel& channel);

    /*!
     * Arrays are [fft_len].
     * \param means, variances the prior of each carrier sent
     * \param residual received - channel * means
     * \param estimates unbiased, and free of each carrier's own entry in \p means
     * \param harmless_error an error variance that is not worth lowering
     */
    void equalize(const gr_complex* means,
                  const float* variances,
                  const gr_complex* residual,
                  float noise,
                  gr_complex* estimates,
                  float* error_variances,
                  float harmless_error = 0);

    //! Rows of floats, one entry per carrier, that wrap round for a little way at both ends.
    struct workspace {
        static constexpr int width = 2 * reach + 1;
        static constexpr int margin = 16; //!< before each row; twice that follows it
        enum row_name {
            gain_re = 0, //!< [offset]: to the carrier that far above
            gain_im = gain_re + width,
            covariance_re = gain_im + width, //!< [distance]: in the stretch being solved
            covariance_im = covariance_re + width,
            moving_power = covariance_im + width,
            prior_variance,
            ici_power,
            disturbance, //!< noise and interference, as one tap sees them
            excess,      //!< of the residual's power over what is expected
            residual_re,
            residual_im,
            row_count
        };

        float* row(int name)
        {
            return reinterpret_cast<float*>(values.data()) + name * stride + margin;
        }
        void wrap(int name);

        int carriers;
        int stride;
        std::vector<pack> values;
        std::vector<char> needs_window;                     //!< [pack of carriers]
        std::vector<std::array<gr_complex, width>> leakage; //!< [term][offset]
        std::array<float, far_reach + 1> far_leakage{};     //!< power, by distance
        float remote_leakage = 0;
    };

private:
    workspace d_work;
};

} // namespace gr::chanpred::kernel
