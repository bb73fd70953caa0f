// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frequency_basis.h"
#include "misfit_meter.h"

namespace gr::chanpred::kernel {

/*!
 * Follows each carrier by itself through one frame: decision-directed recursive least squares,
 * after each symbol's common phase is taken out. It has no model of the delays and no history, so
 * no channel can contradict either.
 */
class carrier_tracker
{
public:
    carrier_tracker(const ofdm_grid& grid, const constellation& points);

    /*!
     * \param memory the share of a carrier's weight that is kept from symbol to symbol
     * \param responses [length][fft_len], each from the symbols before it and its own common phase
     * \return the frame's misfit, with the error of carriers that have slipped
     */
    double track(const frame_view& frame, double memory, gr_complex* responses);
    //! Of the last frame's symbols.
    const std::vector<symbol_misfit>& misfits() const { return d_misfits; }
    //! The response with the last frame's last symbol taken in.
    const std::vector<gr_complex>& last_response() const { return d_response; }

private:
    double roughness() const;
    void turn_by(complex128 agreement);
    complex128 pilot_agreement(uint64_t symbol, const gr_complex* received) const;
    void update(int bin, gr_complex received, gr_complex sent, double memory);

    ofdm_grid d_grid;
    double d_data_power;
    misfit_meter d_meter;
    std::vector<gr_complex> d_response;
    std::vector<double> d_weights; //!< per bin, the energy sent that its response rests on
    std::vector<symbol_misfit> d_misfits;
};

} // namespace gr::chanpred::kernel
