// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/ofdm_grid.h>
#include <optional>
#include <string>

namespace gr::chanpred::kernel {

struct grid_sync_status {
    bool locked = false;
    double cfo_hz = 0;         //!< the signal's frequency, less the receiver's, when last locked
    double clock_ppm = 0;      //!< positive if the receiver's sample clock is the faster
    double lock_quality = 0;   //!< 0 to 1: the mean coherence of the prefixes
    double pilot_match = 0;    //!< 0 to 1: how well the pilots fitted the grid's in the last search
    uint64_t symbols = 0;      //!< given out so far
    uint64_t lost_symbols = 0; //!< to overflows, and between locks
    uint64_t breaks = 0;       //!< times that the timing and phase reference was lost
    std::string problem;       //!< the likely cause, if it finds nothing
};

//! What came with one output symbol.
struct grid_sync_marks {
    uint64_t number = 0;   //!< its symbol of the grid: the symbols before it, lost ones counted
    uint64_t lost = 0;     //!< symbols missing just before it
    long double place = 0; //!< of its prefix's first sample in the stream, lost samples counted
    //! "timing", "frequency" or "channel" if a new reference begins here; else null.
    const char* break_cause = nullptr;
};

/*!
 * \brief From the samples of a continuous OFDM signal to symbols, by its prefixes and pilots.
 *
 * The parameters are those of gr::chanpred::grid_synchronizer. Not thread-safe.
 */
class CHANPRED_API grid_synchronizer
{
public:
    explicit grid_synchronizer(const ofdm_grid& grid,
                               std::optional<double> max_offset = std::nullopt);
    ~grid_synchronizer();

    //! Takes as many samples as fit, and returns how many: some, if pop() last returned false.
    size_t push(const gr_complex* samples, size_t count);
    //! Writes the next [fft_len] symbol; false if more samples are needed first.
    bool pop(gr_complex* symbol, grid_sync_marks& marks);

    //! This many samples were lost after the last one pushed. Call when pop() has returned false.
    void skip(int64_t samples);
    //! Forgets frequency, timing and DC. Call when pop() has returned false.
    void reset();
    //! The input has ended: pop() now searches what it holds, even if that is little.
    void flush();

    //! Samples pushed or skipped so far.
    int64_t place() const;
    const grid_sync_status& status() const;
    //! Counts the changes of lock, and the regular reports about ten times a second.
    uint64_t status_revision() const;

private:
    class engine;
    std::unique_ptr<engine> d_engine;
};

} // namespace gr::chanpred::kernel
