// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <gnuradio/chanpred/channel_model.h>

namespace gr::chanpred::kernel {

/*!
 * \brief The frequency response of a CDL profile at each antenna, at any points along the road.
 *
 * It is the channel that path_gains and fader give for the same model.
 *
 * \param wavelengths the distance travelled at each time: max_doppler times seconds
 * \param frequencies Hz from the centre of the band
 * \param response room for [time, antenna, frequency]
 * \throws std::invalid_argument unless the model is clustered()
 */
CHANPRED_API void cdl_response(const channel_model& model,
                               const std::vector<double>& wavelengths,
                               const std::vector<double>& frequencies,
                               std::complex<float>* response);

} // namespace gr::chanpred::kernel
