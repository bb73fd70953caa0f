// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/estimate/frequency_basis.h"
#include "smooth_functions.h"
#include <optional>

namespace gr::chanpred::kernel {

/*!
 * The prolate sequences of a window of delays, as responses over a stretch of carriers.
 *
 * About the window's middle they are real, so each is a real function times one phase ramp. They
 * do not depend on where the stretch lies, so bands with the same used carriers share them.
 */
struct delay_prolates {
    /*!
     * \param places the used carriers, rising, from 0 to below \p width
     * \param order how many to keep; if none, all above -55 dB
     */
    delay_prolates(const delay_model& model,
                   const std::vector<int>& places,
                   int width,
                   std::optional<int> order);

    int size() const { return static_cast<int>(functions.cols()); }

    //! [place][prolate], each scaled by the root of its prior; 0 on unused carriers.
    Eigen::MatrixXf functions;
    double cell; //!< carriers for each prolate
    smooth_functions blockwise;
    std::vector<pack> ramp;   //!< [pack of places]; 0 on unused carriers
    std::vector<pack> priors; //!< [pack of prolates]: their energies, in both parts
};

} // namespace gr::chanpred::kernel
