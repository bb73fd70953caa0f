// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <gnuradio/chanpred/channel_model.h>

namespace gr::chanpred::kernel {

/*!
 * \brief One draw of a clustered delay line: the plane waves of 3GPP TR 38.901, section 7.7.1.
 *
 * The gain of a path at an antenna is the sum over its rays of amplitude * exp(2 pi j shift d),
 * where d is the terminal's distance in wavelengths (equations 7.5-22 and 7.5-29).
 *
 * Departures from the standard: the line of sight starts at a random phase, as it has no length
 * here, and the gains are scaled to unit mean power unless the model says not to.
 */
class cluster_rays
{
public:
    //! \p model must be clustered().
    explicit cluster_rays(const channel_model& model);

    //! Writes [antenna, path] gains.
    void gains_at(double wavelengths, complex128* gains);

private:
    size_t d_antennas;
    std::vector<size_t> d_path_ends;      //!< one past each path's last ray
    std::vector<double> d_shifts;         //!< of each ray, over the maximum Doppler shift
    std::vector<complex128> d_amplitudes; //!< [ray, antenna]
    std::vector<complex128> d_sums;       //!< of one path, at each antenna
};

} // namespace gr::chanpred::kernel
