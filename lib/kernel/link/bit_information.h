// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

namespace gr::chanpred::kernel {

/*!
 * \brief The information that a carrier is expected to lose, in bits, as BPSK, QPSK, 16-QAM and
 * 64-QAM.
 *
 * It is the carrier's number of bits, less the mutual information between each bit and the received
 * value, summed over the bits. The gain is complex Gaussian about its prediction, and is known to
 * the receiver when it arrives.
 *
 * \param predicted_snr |prediction|^2 over the noise power; finite, 0 or more
 * \param uncertain_snr the prediction's error variance over the noise power; finite, 0 or more
 */
std::array<float, 4> lost_information(double predicted_snr, double uncertain_snr);

} // namespace gr::chanpred::kernel
