// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bem_basis.h"
#include "bem_gaussian.h"
#include "kernel/ici/model/varying_estimator.h"

namespace gr::chanpred::kernel {

//! What a whole symbol says about the coefficients once its data has been softly decided.
class bem_decisions
{
public:
    bem_decisions(const ofdm_grid& grid, bem_basis& basis);

    void add_to(bem_information& information,
                const gr_complex* received,
                const signal_levels& levels,
                const detection& found,
                const varying_channel& channel);

private:
    ofdm_grid d_grid;
    bem_basis& d_basis;
    column d_sent, d_received;
    matrix d_regressors; //!< for a stretch of samples that fits the cache
    matrix d_decision_covariance;
};

} // namespace gr::chanpred::kernel
