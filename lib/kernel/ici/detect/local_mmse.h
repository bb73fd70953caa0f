// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ici/model/ici_operator.h"
#include <array>

namespace gr::chanpred::kernel {

/*!
 * The MMSE estimate of each carrier from the few received carriers around it, once everything that
 * is known of the others has been subtracted. What is left of near neighbours is equalised; what is
 * left of far ones counts as noise. All carriers are solved side by side, in vector code.
 */
class local_mmse
{
public:
    static constexpr int reach = 2;     //!< carriers each side that are equalised
    static constexpr int far_reach = 8; //!< beyond this, only the mean interference counts

    local_mmse(int fft_len, int terms, const ici_operator& mixing);

    void set_channel(const varying_channel& channel);

    /*!
     * Arrays are [fft_len].
     * \param means, variances the prior of each carrier sent
     * \param residual received - channel * means
     * \param estimates unbiased, and free of each carrier's own entry in \p means
     */
    void equalize(const gr_complex* means,
                  const float* variances,
                  const gr_complex* residual,
                  float noise,
                  gr_complex* estimates,
                  float* error_variances);

    //! Rows of floats, one entry per carrier, that wrap round for a little way at both ends.
    struct workspace {
        static constexpr int width = 2 * reach + 1;
        static constexpr int margin = 16;
        enum row_name {
            gain_re = 0, //!< [offset]: to the carrier that far above
            gain_im = gain_re + width,
            covariance_re = gain_im + width, //!< [distance]: of two received carriers
            covariance_im = covariance_re + width,
            moving_power = covariance_im + width,
            prior_variance,
            ici_power,
            residual_re,
            residual_im,
            step_re,
            step_im,
            error,
            row_count
        };

        float* row(int name) { return &values[name * stride + margin]; }
        void wrap(int name);

        int carriers;
        int stride;
        std::vector<float> values;
        std::vector<std::array<gr_complex, width>> leakage; //!< [term][offset]
        std::array<float, far_reach + 1> far_leakage{};     //!< power, by distance
        float remote_leakage = 0;
    };

private:
    workspace d_work;
};

} // namespace gr::chanpred::kernel
