// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frequency_basis.h"
#include "misfit_meter.h"

namespace gr::chanpred::kernel {

/*!
 * Finds out whether the pilots that were given are those that were sent. A channel moves pilots
 * and data alike, so a pilot whose gain jumps while the data carriers hold still is wrong.
 */
class pilot_check
{
public:
    explicit pilot_check(ofdm_grid grid);

    //! An equaliser upstream that was given wrong pilots leaves spikes in the taps at their bins.
    void mend(gr_complex* taps);
    /*!
     * Takes a frame's evidence, and says whether its pilots may be used.
     * \param data how each symbol's data fit a response that was followed without pilots
     */
    bool accepts(const frame_view& frame, const std::vector<symbol_misfit>& data);
    //! Whether the contradiction has lasted. Frames that agree with the pilots end it.
    bool contradicted() const { return d_contradicted; }

private:
    enum class verdict { agrees, phase_step, clashes };

    verdict judge(const frame_view& frame, int n, const symbol_misfit& data, double level);
    double mean_level(const frame_view& frame) const;

    ofdm_grid d_grid;
    std::vector<bool> d_has_pilots;  //!< per bin
    std::vector<complex128> d_gains; //!< per bin, from its last pilot or its tap
    std::vector<int> d_seen_at;      //!< the symbol of that gain
    std::vector<double> d_roughness;
    double d_evidence = 0;
    bool d_contradicted = false;
};

} // namespace gr::chanpred::kernel
