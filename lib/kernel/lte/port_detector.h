// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel::lte {

/*!
 * Tells whether a cell sends on antenna port 1. If so, the gains at its reference signals agree
 * from slot to slot and from one to the next in frequency. If not, data or nothing is there.
 */
class port_detector
{
public:
    //! \param grid of port 1
    explicit port_detector(const ofdm_grid& grid);

    /*!
     * Takes the [fft_len] gains of a symbol that has reference signals. True if the port is there.
     * \param first_port_power the mean power of port 0's reference signals
     */
    bool measure(int symbol, const gr_complex* gains, double first_port_power);

private:
    struct correlation {
        complex128 sum = 0;
        double squares = 0;
        double count = 0;

        void add(complex128 later, complex128 earlier);
        void fade(double kept);
        double score(double terms_per_frame) const;
    };

    ofdm_grid d_grid;
    double d_pilots_per_frame = 0;
    std::vector<gr_complex> d_first_slot;
    correlation d_in_time, d_in_frequency;
};

} // namespace gr::chanpred::kernel::lte
