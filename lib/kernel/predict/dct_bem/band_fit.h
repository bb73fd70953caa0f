// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cascade.h"

namespace gr::chanpred::kernel {

/*!
 * Output weights for a cascade that need no training: the least-squares fit of
 * exp(j 2 pi f horizon) over a Doppler band, regularised by the noise. There is one fit for each
 * rung of a ladder of SNRs, so the noise level need not be known, nor even be white.
 */
class band_fit
{
public:
    static constexpr int rungs = 13;
    static constexpr double rung_snr_db(double rung) { return 10 * rung - 5; }

    band_fit(const cascade& bank, const doppler_band& band);

    struct fit {
        matrix weights;        //!< [wide features][rungs]
        Eigen::VectorXd error; //!< [rungs], for a channel of power 1
    };
    fit at(double horizon) const;

private:
    Eigen::VectorXd d_frequencies;
    Eigen::VectorXd d_amplitudes;
    matrix d_responses; //!< [feature][frequency], conjugated and times the amplitude
    std::array<matrix, rungs> d_factors;
};

} // namespace gr::chanpred::kernel
