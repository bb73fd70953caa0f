// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::chanpred::kernel {

/*!
 * \brief What one decision boundary adds to -ln(the chance that a frame arrives), when the
 * channel is Rician about its prediction.
 *
 * Neighbouring carriers and symbols fade together, so their errors come in bursts, and a burst
 * costs one frame however long it is. The average is therefore taken over the failure of a group
 * of 128 boundaries that share a gain, and not over single errors.
 *
 * \param distance from a point to the boundary under the predicted gain, in standard deviations
 *        of one real dimension of the noise
 * \param variance of one real dimension of that distance, in the same unit squared
 */
float boundary_risk(float distance, float variance);

} // namespace gr::chanpred::kernel
