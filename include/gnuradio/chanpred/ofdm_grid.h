// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/chanpred/api.h>
#include <gnuradio/gr_complex.h>
#include <memory>
#include <vector>

namespace gr::chanpred {

/*!
 * \brief An OFDM layout, described once and shared by every block. Immutable and cheap to copy.
 *
 * The three lists mean what they mean to digital::ofdm_carrier_allocator_cvc, each cycling on its
 * own. A \e carrier counts from DC, and may be given from -fft_len to fft_len - 1, wrapping. A
 * \e bin indexes a shifted vector, with DC at fft_len / 2. A \e symbol counts from the start of
 * the pattern. As in the allocator, a pilot overwrites whatever was on its carrier.
 */
class CHANPRED_API ofdm_grid
{
public:
    using carrier_sets = std::vector<std::vector<int>>;
    using value_sets = std::vector<std::vector<gr_complex>>;

    static constexpr int max_fft_len = 32768;
    static constexpr int max_period = 65536; //!< symbols before the whole pattern repeats

    /*!
     * \param fft_len carriers per symbol
     * \param cp_lens cyclic prefix lengths in samples, cycling
     * \param samp_rate samples per second
     * \param occupied_carriers data carriers of each symbol, in the order that data fills them
     * \param pilot_carriers pilot carriers of each symbol; a set may be empty
     * \param pilot_symbols pilot values of each symbol; a value may be 0
     * \throws std::invalid_argument naming the rule that the layout breaks
     */
    ofdm_grid(int fft_len,
              const std::vector<int>& cp_lens,
              double samp_rate,
              const carrier_sets& occupied_carriers,
              const carrier_sets& pilot_carriers,
              const value_sets& pilot_symbols);

    int fft_len() const;
    double samp_rate() const;
    const std::vector<int>& cp_lens() const;
    const carrier_sets& occupied_carriers() const;
    const carrier_sets& pilot_carriers() const;
    const value_sets& pilot_symbols() const;

    int cp_len(uint64_t symbol) const;
    double symbol_rate() const;     //!< mean symbols per second, prefixes included
    double carrier_spacing() const; //!< Hz
    int period() const;             //!< symbols after which carriers and pilot values repeat

    //! Bins that ever hold data or a pilot, ascending.
    const std::vector<int>& used_bins() const;
    //! Bins that hold data in this symbol, in the order that data fills them.
    const std::vector<int>& data_bins(uint64_t symbol) const;
    //! Bins that hold a pilot in this symbol, ascending.
    const std::vector<int>& pilot_bins(uint64_t symbol) const;
    //! The value sent on each of pilot_bins().
    const std::vector<gr_complex>& pilot_values(uint64_t symbol) const;

private:
    struct layout;
    std::shared_ptr<const layout> d_layout;
};

} // namespace gr::chanpred
