// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/frame_format.h>
#include <gnuradio/chanpred/kernel/link_adaptation.h>
#include <optional>
#include <variant>

namespace gr::chanpred::kernel {

//! What the decoder found in one frame.
struct frame_outcome {
    bool header_ok;
    bool ok;
    bool empty;                //!< it carried no payload
    const uint8_t* modulation; //!< bits per carrier, for each sub-band
    size_t sub_bands;
    bool coded = false; //!< its rate was below 1
};

/*!
 * The receiver's side of link adaptation. It counts symbols as the transmitter does, and chooses
 * each frame's modulation and rate at the last symbol from which feedback still arrives in time.
 *
 * For each symbol, report what came with it and then call step().
 */
class feedback_controller
{
public:
    static constexpr int max_delay = 10000;

    //! The horizons of the predictions that step() takes, for feedback \p delay symbols late.
    static std::vector<int> horizons(const frame_format& format, int delay);
    static uint64_t first_feedback_frame(const frame_format& format, int delay);

    feedback_controller(const frame_format& format, int delay, double target_per);

    //! The length of one prediction: fft_len for each horizon.
    size_t gains() const { return d_gains; }
    outer_loop& loop() { return d_loop; }
    const outer_loop& loop() const { return d_loop; }

    int delay() const { return static_cast<int>(d_delay); }
    //! The predictions must be for horizons() of the new delay from now on.
    void set_delay(int delay);

    //! Forgets the margin and the noise, and keeps the count of symbols.
    void reset();
    void skip(uint64_t lost_symbols) { d_symbol += lost_symbols; }
    //! This symbol is the last of the header of that frame.
    void set_frame_number(uint64_t frame);
    //! Ignores a power that is not positive and finite.
    void set_noise_power(double power);
    //! The same for one sub-band.
    void set_noise_power(size_t sub_band, double power);
    void add_outcome(const frame_outcome& outcome);

    struct feedback {
        uint64_t frame;
        const std::vector<uint8_t>* modulation; //!< valid until the next step
        std::optional<code_rate> rate;          //!< none for an uncoded format
        //! The last symbol measured, as the transmitter counts; none until a header is heard.
        std::optional<uint64_t> symbol;
    };
    //! Ends the symbol, and gives the feedback that is due at it. \p variance may be null.
    std::optional<feedback> step(const gr_complex* prediction, const float* variance);

private:
    uint64_t d_frame_len, d_numbered_symbol, d_delay;
    size_t d_gains;
    std::variant<bit_loader, coded_loader> d_loader;
    outer_loop d_loop;
    std::vector<uint8_t> d_fallback; //!< BPSK, while the channel or the noise is unknown
    uint64_t d_next_frame;
    std::optional<uint64_t> d_first_loaded;
    bool d_numbered = false;
    uint64_t d_symbol = 0;              //!< the current one, as the transmitter counts
    std::vector<double> d_noise_powers; //!< of each sub-band; 0 while unknown
};

} // namespace gr::chanpred::kernel
