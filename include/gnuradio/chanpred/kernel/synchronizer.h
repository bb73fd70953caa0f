// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/ofdm_grid.h>
#include <optional>
#include <string>

namespace gr::chanpred::kernel {

struct sync_status {
    bool locked = false;
    double cfo_hz = 0;           //!< the signal's frequency, less the receiver's
    double clock_ppm = 0;        //!< positive if the receiver's sample clock is the faster
    uint64_t frames = 0;         //!< found so far
    uint64_t lost_symbols = 0;   //!< to overflows
    std::string problem;         //!< the likely cause, if something is wrong
    uint64_t breaks = 0;         //!< times that the timing and phase reference was lost
    uint64_t dc_steps = 0;       //!< these leave the reference whole
    uint64_t time_conflicts = 0; //!< losses whose length the frames contradicted
    double lock_quality = 0;     //!< 0 to 1: the mean squared coherence of the prefixes
    //! How much each antenna counted in about the last 32 frames, by its SNR. They sum to 1.
    std::vector<double> antenna_shares;
};

//! What came with one output symbol.
struct sync_marks {
    bool frame_start = false;
    uint64_t lost = 0;     //!< symbols missing before this one
    long double place = 0; //!< of its first sample in the stream, lost samples counted
    //! "timing", "frequency" or "channel" if a new reference begins here; else null.
    const char* break_cause = nullptr;
};

/*!
 * \brief From samples to symbols, with one timing and phase reference across frames.
 *
 * It gives one symbol per symbol period of elapsed time: all zeros while no frame is there. The
 * parameters are those of gr::chanpred::ofdm_synchronizer. Not thread-safe.
 */
class CHANPRED_API synchronizer
{
public:
    explicit synchronizer(const ofdm_grid& frame_grid,
                          std::optional<double> max_offset = std::nullopt,
                          int antennas = 1);
    ~synchronizer();

    //! Takes as many samples as fit, and returns how many: some, if pop() last returned false.
    size_t push(const gr_complex* samples, size_t count);
    //! Writes the next [fft_len] symbol; false if more samples are needed first.
    bool pop(gr_complex* symbol, sync_marks& marks);
    //! The same two for any number of antennas, with a pointer for each.
    size_t push_all(const gr_complex* const* samples, size_t count);
    bool pop_all(gr_complex* const* symbols, sync_marks& marks);
    int antennas() const;

    //! This many samples were lost after the last one pushed. Call when pop() has returned false.
    void skip(int64_t samples);
    //! False once the frames have contradicted skip() twice in a row, and until reset().
    bool trusts_losses() const;
    //! Forgets frequency, timing and DC. Call when pop() has returned false.
    void reset();

    //! Samples pushed or skipped so far.
    int64_t place() const;
    const sync_status& status() const;
    //! Counts the changes of lock, and the regular reports about ten times a second.
    uint64_t status_revision() const;

private:
    class engine;
    std::unique_ptr<engine> d_engine;
};

} // namespace gr::chanpred::kernel
