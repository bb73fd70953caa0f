// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/chanpred/kernel/frame_decoder.h>

namespace gr::chanpred {

/*!
 * \brief From ofdm_synchronizer's symbols to packets, and to the channel's response.
 * \ingroup chanpred
 *
 * Outputs, of fft_len values for each input item: 0, the response, from pilots, filler and decided
 * data; 1 (optional), its error variance; 2 (optional), the equalised symbols. They are all zero
 * outside a frame. Item n needs input n + latency(), and none is lost at the end of a stream.
 *
 * With several antennas, each has an input, and tags are read from the first. They are combined by
 * their own noise, and output 0 is the real gain that has their combined SNR against the report's
 * `noise_power`. Further optional outputs are each antenna's response, then each one's variance.
 *
 * Tags stay on their item. `frame_start` begins a frame; `lost_symbols` and a changed `rx_freq`
 * abandon it. The latter forgets the channel too, as does a message to `reset`.
 *
 * Tags added: `frame_number` on the last symbol of a header whose CRC holds; `frame_report`, a
 * dictionary of kernel::frame_report, on a frame's last symbol; and, given horizons,
 * `prediction_time` beside each `rx_time`.
 *
 * Messages out: `frames`, the same reports; `packets`, PDUs whose metadata holds the `frame` that
 * they ended in and, as `time`, its `rx_time`. A report's `problem` is also logged, at most every
 * five seconds.
 */
class CHANPRED_API frame_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_decoder>;

    /*!
     * \param equalizer "one_tap", or "prolate" for a channel that moves within a symbol
     * \param max_doppler Hz. If not given, one_tap learns it, and prolate takes up to a tenth of
     *        the carrier spacing.
     * \param max_delay seconds; by default the prefix
     * \param antennas 1 to 8
     */
    static sptr make(const frame_format& format,
                     const std::string& equalizer = "one_tap",
                     std::optional<double> max_doppler = std::nullopt,
                     std::optional<double> max_delay = std::nullopt,
                     int antennas = 1);

    /*!
     * The horizons, in symbols, of a predictor that follows. `prediction_time` is the time of the
     * symbol that far ahead, in the form of `rx_time`; for several horizons, a tuple of those.
     * An integer, or an s32 vector, sent to the message port `horizon` does the same.
     */
    virtual void set_horizons(const std::vector<int>& horizons) = 0;
    virtual int latency() const = 0; //!< symbols; 0 for one_tap
};

} // namespace gr::chanpred
