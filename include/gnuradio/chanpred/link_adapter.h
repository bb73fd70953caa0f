// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/api.h>
#include <gnuradio/chanpred/frame_format.h>
#include <gnuradio/sync_block.h>

namespace gr::chanpred {

/*!
 * \brief Chooses a coming frame's code rate and each sub-band's modulation, from the predicted
 * channel.
 * \ingroup chanpred
 *
 * Inputs, one item per symbol: 0, fft_len complex predictions for each of horizons(), one horizon
 * after another, with the tags of frame_decoder; 1 (optional), as many floats, their variance.
 *
 * Once per frame period, `delay` symbols before a frame starts, the message port `feedback` gives
 * a dictionary of `frame` (uint64) and `modulation` (u8 vector, bits per carrier of each sub-band).
 * For a coded format it also holds `rate`, a symbol such as "3/4". It does so even when nothing is
 * received, and then asks for BPSK at the lowest rate. Item 0 is taken as the start of frame 0
 * until a `frame_number` tag says otherwise; `lost_symbols` tags are counted.
 *
 * `frame_report` tags give each sub-band's noise power, and drive an outer loop that steers a
 * margin until target_per of the frames fail. A changed `rx_freq` tag, or any message to `reset`,
 * restarts both.
 *
 * Once a header has been heard, feedback also holds `symbol`, the last one measured. The message
 * port `timing` takes frame_builder's answers, from which the adapter measures the delay and counts
 * late feedback. If the port `horizon` is connected too, the delay follows the measurement, and
 * that port gives the predictor its new horizons (an s32 vector). The port `status` gives status()
 * every 32 frame periods.
 */
class CHANPRED_API link_adapter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<link_adapter>;

    static constexpr int max_delay = 10000;

    /*!
     * \param delay symbols from the last one measured to the first of the frame that is named;
     *        only the starting value if it follows the measurement
     * \param target_per the share of frames that may fail, above 0 and below 1
     */
    static sptr make(const frame_format& format, int delay, double target_per = 0.1);

    //! The horizons that the predictor must use: up to four, spread over the payload.
    static std::vector<int> horizons(const frame_format& format, int delay);

    //! The first frame that feedback names, if item 0 starts frame 0.
    static uint64_t first_feedback_frame(const frame_format& format, int delay);

    virtual void set_target_per(double target_per) = 0;
    virtual double target_per() const = 0;
    //! What the outer loop now takes off the predicted power.
    virtual double margin_db() const = 0;

    /*!
     * A dictionary of `delay` (planned for, in symbols), `margin_db`, and the counts
     * `timed_messages` and `late_messages`. Once they are known, it also has `late_feedback` (the
     * share of timed messages that were late) and `measured_delay` (symbols).
     */
    virtual pmt::pmt_t status() const = 0;
};

} // namespace gr::chanpred
