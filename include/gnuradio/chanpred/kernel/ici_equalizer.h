// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/constellation.h>
#include <gnuradio/chanpred/ofdm_grid.h>
#include <optional>
#include <string>

namespace gr::chanpred::kernel {

//! What a stream says about a symbol, to act on before it, in this order.
struct symbol_context {
    bool reset = false;       //!< forget the channel
    uint64_t lost = 0;        //!< this many symbols are missing before this one
    bool frame_start = false; //!< this is symbol 0 of the grid's pattern
};

//! Where to write one symbol's results. Each holds fft_len values; any but the first may be null.
struct equalized_symbol {
    gr_complex* symbols;  //!< unsliced; 0 on unused carriers
    float* variance;      //!< of the error in `symbols`
    float* llrs;          //!< [fft_len][bits], positive for 1; 0 off the data carriers
    gr_complex* response; //!< the channel's mean over the symbol
    float* response_variance = nullptr;
};

//! What the data carriers of one symbol hold, where that varies. All have the same mean power.
struct carrier_plan {
    struct run {
        int first; //!< bin
        int count;
        const constellation* points; //!< null if not known
    };
    std::vector<run> runs;         //!< these cover every data carrier that is not in `known`
    std::vector<gr_complex> known; //!< [fft_len]: the value sent where it is known, and else 0
};

/*!
 * \brief Equalises OFDM symbols whose channel moves within a symbol, mixing the carriers.
 *
 * Every symbol pushed gives one result, in order, latency() pushes later. A symbol that is all
 * zero, or holds NaN or infinity, gives symbols, LLRs and response of 0 with
 * constellation::unknown_variance, and does its neighbours no harm. Not thread-safe.
 *
 * A limit that is learned starts wide, follows the channel, and starts again after a reset. The
 * latency never changes. Only a pop() that changes the limits allocates memory.
 */
class CHANPRED_API ici_equalizer
{
public:
    static constexpr int max_iterations = 16;

    struct settings {
        double max_doppler = 0;         //!< Hz
        double max_delay = 0;           //!< seconds
        std::string method = "prolate"; //!< one of methods()
        std::optional<int> iterations;  //!< new estimates from decided data; chosen if not given
        std::optional<int> window;      //!< symbols used on each side of the one equalised
        std::optional<int> time_order;  //!< basis functions in time
        std::optional<int> delay_order; //!< basis functions across the carriers
        int threads = 1;            //!< share the bands of a wide grid; the results stay the same
        bool learn_doppler = false; //!< from the signal, in place of max_doppler
        bool learn_delay = false;   //!< likewise, in place of max_delay
    };

    static std::vector<std::string> methods();

    //! \throws std::invalid_argument naming the rule, also if the grid has too few pilots
    ici_equalizer(const ofdm_grid& grid, const constellation& points, const settings& chosen);
    ~ici_equalizer();

    //! Takes [fft_len] received values. Call only after pop() has returned false.
    void push(const gr_complex* received, const symbol_context& context = {});
    //! Ends the stream: pop() now gives the symbols that were waiting for later ones.
    void flush();
    //! Writes the next result; false if there is none until the next push() or flush().
    //! A \p plan for that symbol stands in for points(), except in the LLRs.
    bool pop(const equalized_symbol& result, const carrier_plan* plan = nullptr);

    int latency() const;        //!< symbols
    int waiting() const;        //!< symbols pushed and not yet popped
    double noise_power() const; //!< per received carrier; 0 before the first result
    double max_doppler() const; //!< Hz, as given or as used for the latest result
    double max_delay() const;   //!< seconds, likewise
    const ofdm_grid& grid() const;
    const constellation& points() const;

private:
    class engine;
    std::unique_ptr<engine> d_engine;
};

/*!
 * \brief The equaliser's channel model, applied once. Not for the per-symbol path: it plans FFTs.
 * \param terms [term_count][fft_len]: at sample n the response is the sum over r of terms[r] times
 *        the discrete Legendre polynomial of degree r, with mean square 1
 * \param mixed [fft_len] what is received when \p values is sent
 * \param parts [term_count][fft_len] \p values with its samples multiplied by each polynomial
 */
CHANPRED_API void mix_carriers(const gr_complex* terms,
                               int term_count,
                               int fft_len,
                               const gr_complex* values,
                               gr_complex* mixed,
                               gr_complex* parts);

} // namespace gr::chanpred::kernel
