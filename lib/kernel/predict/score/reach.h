// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::chanpred::kernel {

/*!
 * How prediction error grows with distance in rich scattering. Errors are relative to the fading
 * power. This finds the noise level that gives \p error at \p wavelengths, and returns the distance
 * in wavelengths at which that level gives \p tolerated.
 */
double reach_from_error(double error, double wavelengths, double tolerated);

//! The same for a known SNR of the mean of one wavelength's rows.
double reach_from_snr(double snr_per_wavelength, double tolerated);

} // namespace gr::chanpred::kernel
