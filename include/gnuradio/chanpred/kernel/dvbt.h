// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <bitset>
#include <gnuradio/chanpred/code_rate.h>
#include <gnuradio/chanpred/kernel/ici_equalizer.h>

/*!
 * \file
 * DVB-T (ETSI EN 300 744) after the FFT. Every grid here is one from Python's `dvbt_grid`: four
 * symbols, each listing its payload carriers as data, and after them its TPS carriers.
 */
namespace gr::chanpred::kernel {

//! What the transmission parameter signalling (TPS) says of a signal.
struct dvbt_parameters {
    std::string mode;                  //!< "2k", "4k" or "8k"
    std::string guard;                 //!< "1/32" to "1/4"
    std::string constellation;         //!< "qpsk", "16qam" or "64qam"
    std::string code_rate;             //!< of the only stream, or of that with high priority
    int hierarchy = 0;                 //!< 0 for none, or else alpha: 1, 2 or 4
    bool in_depth_interleaver = false; //!< an option of DVB-H
    std::optional<int> cell_id;        //!< if it is sent, once both its bytes have come
};

//! Reads the TPS, one bit a symbol. A block counts only if its sync word and BCH parity are right.
class CHANPRED_API tps_decoder
{
public:
    //! \throws std::invalid_argument unless the grid is DVB-T's
    explicit tps_decoder(const ofdm_grid& grid);

    /*!
     * Takes the next symbol. The bits are differential, so it need not be equalised.
     * \param variances [fft_len] of the errors in equalised symbols; null for received ones
     * \return true if it completed a block
     */
    bool push(const gr_complex* symbol, const float* variances = nullptr);

    //! Forgets the bits so far, and the parameters.
    void reset();

    //! From the latest block, if there has been one.
    const std::optional<dvbt_parameters>& parameters() const { return d_parameters; }

private:
    static constexpr int block_bits = 67;

    unsigned field(int first, int count) const;
    bool block_is_sound() const;
    bool read_block();

    std::vector<int> d_bins;
    std::vector<gr_complex> d_previous;
    std::bitset<block_bits> d_bits; //!< the newest is bit 0
    std::array<std::optional<unsigned>, 2> d_cell_id_bytes;
    std::optional<dvbt_parameters> d_parameters;
};

//! "qpsk", "16qam" or "64qam" with DVB-T's labels. \throws std::invalid_argument
CHANPRED_API constellation dvbt_constellation(const std::string& name);

//! Counts since the decoder was made, and what it knows of the signal.
struct dvbt_status {
    uint64_t packets = 0;         //!< sound, or mended by the Reed-Solomon code
    uint64_t lost_packets = 0;    //!< beyond repair; none are counted while there is no packet sync
    uint64_t corrected_bytes = 0; //!< by the Reed-Solomon code
    std::optional<dvbt_parameters> parameters;
    std::string mismatch; //!< how the parameters contradict the decoder's; empty if they do not
};

/*!
 * \brief From equalised symbols to the transport stream, for non-hierarchical signals.
 *
 * It needs no frame start: the pilot pattern gives the phase of the inner interleaver, and the sync
 * bytes give all else. Packets come out about 17 packets late. Not thread-safe.
 */
class CHANPRED_API dvbt_decoder
{
public:
    static constexpr int packet_bytes = 188;

    /*!
     * \param flag_damaged give packets that are beyond repair too, with their transport error
     *        indicator set
     * \throws std::invalid_argument naming the rule
     */
    dvbt_decoder(const ofdm_grid& grid,
                 const std::string& constellation,
                 const std::string& rate,
                 bool flag_damaged = false);
    ~dvbt_decoder();

    //! Takes [fft_len] symbols and their error variances, and appends whole packets to \p stream.
    void push(const gr_complex* symbols,
              const float* variances,
              const symbol_context& context,
              std::vector<uint8_t>& stream);

    //! Appends the packets that were waiting for later symbols, and starts afresh.
    void flush(std::vector<uint8_t>& stream);

    const dvbt_status& status() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::chanpred::kernel
