// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lte_signals.h"

namespace gr::chanpred::kernel::lte {

/*!
 * Learns which symbols of the frame have noisier reference signals than the rest, as where a
 * neighbour sends its broadcast or control channel.
 */
class interference_map
{
public:
    //! \param delay of the strongest path, as a fraction of a symbol
    explicit interference_map(double delay);

    //! Takes every symbol's [fft_len] gains. True if they would add more noise than they remove.
    bool is_hit(int symbol, const std::vector<int>& bins, const gr_complex* gains);

private:
    double noise_across(const std::vector<int>& bins, const gr_complex* gains) const;
    void find_median();

    struct average {
        double log_noise = 0;
        double frames = 0;
    };
    double d_delay;
    std::array<average, symbols_per_frame> d_symbols{};
    std::optional<double> d_median; //!< of log_noise
};

} // namespace gr::chanpred::kernel::lte
