// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/dct_bem_estimator.h>
#include <optional>

namespace gr::chanpred::kernel {

struct lte_cell {
    int cell_id = 0;
    bool tdd = false;
    double cfo_hz = 0;      //!< the cell's frequency, less the receiver's
    double clock_ppm = 0;   //!< positive if the receiver's sample clock is the faster
    double frame_start = 0; //!< input samples to a subframe 0, on the strongest path
    double power = 0;       //!< of a port-0 reference signal, after an orthonormal FFT at 1.92 MS/s
    double quality = 0;     //!< from 0 to 1: that power over all on the same carriers
};

//! Where a search looks. It starts within 100 kHz of cfo_hz, and widens until it finds a cell.
struct lte_search {
    static constexpr double default_max_offset = 500e3;

    double max_offset = default_max_offset; //!< Hz to either side of cfo_hz, at most 2e6
    double cfo_hz = 0;                      //!< the offset that is expected
    double clock_ppm = 0;                   //!< the clock error that is expected, within 500
};

/*!
 * \brief One 10 ms frame of one antenna port's reference signals, with the normal cyclic prefix.
 *
 * For TDD only subframes 0 and 5 have pilots, since only they are downlink in every configuration.
 * \param resource_blocks 6, 15, 25, 50, 75 or 100: the central part of the cell that is used
 * \param port 0 or 1
 */
CHANPRED_API ofdm_grid lte_grid(int cell_id, bool tdd, int resource_blocks = 6, int port = 0);

/*!
 * \brief The cells in the first 40 ms of the samples, strongest first, by power times quality.
 *
 * A cell is found by its PSS and SSS, and listed only if its reference signals are
 * there too. Under 11 ms of samples gives none.
 * \param samp_rate from 1.92e6 to 250e6
 * \param cell_id look for this one only
 * \param thorough integrate over the first 160 ms, for weaker cells
 */
CHANPRED_API std::vector<lte_cell> find_lte_cells(const gr_complex* samples,
                                                  size_t count,
                                                  double samp_rate,
                                                  std::optional<int> cell_id = std::nullopt,
                                                  const lte_search& search = {},
                                                  bool thorough = false);

//! Where to write one OFDM symbol's results. Each holds fft_len() values; the last two may be null.
struct lte_row {
    gr_complex* response; //!< from this symbol and earlier ones
    float* variance;
    gr_complex* pilots; //!< raw gains of the reference signals, 0 elsewhere
};

struct lte_marks {
    int symbol = 0;        //!< of the frame, from 0 to 139
    uint64_t lost = 0;     //!< symbol periods missing before this one
    bool new_lock = false; //!< the first symbol after a search
    long double place = 0; //!< of its first sample in the input, lost samples counted
    //! "timing", "frequency" or "cell", if the channel does not continue from the row before.
    const char* break_cause = nullptr;
};

/*!
 * \brief From an LTE downlink's samples to its channel, one row per OFDM symbol.
 *
 * It searches 40 ms, goes back to their start, and then tracks with one timing and phase reference.
 * When the reference signals contradict that reference, it finds the cell again in the next 20 ms,
 * goes back to their start, and marks a break. Not thread-safe.
 */
class CHANPRED_API lte_front_end
{
public:
    //! \param cell_id the strongest cell if not given
    explicit lte_front_end(double samp_rate,
                           int resource_blocks = 6,
                           std::optional<int> cell_id = std::nullopt,
                           const lte_search& search = {});
    ~lte_front_end();

    //! Takes as many samples as fit, and returns how many: some, if pop() last returned false.
    size_t push(const gr_complex* samples, size_t count);
    //! The input has ended, so a search must do with what there is.
    void flush();
    //! Writes the next symbol's row; false if more samples are needed first.
    //! \p port_1, if it has a response, gets that antenna port's row: zeros while ports() is 1.
    bool pop(const lte_row& row, lte_marks& marks, const lte_row& port_1 = {});

    //! This many samples were lost after the last one pushed. Call when pop() has returned false.
    void skip(int64_t samples);
    //! Forgets the cell. Call when pop() has returned false.
    void reset();

    int fft_len() const;
    int64_t place() const; //!< samples pushed or skipped so far
    bool locked() const;
    //! 2 once the cell's antenna port 1 has been heard, and else 1.
    int ports() const;
    uint64_t failed_searches() const;
    //! Times that it locked again with a new reference, other than after reset().
    uint64_t breaks() const;
    //! The cell last locked to, with its latest offsets.
    std::optional<lte_cell> cell() const;
    std::optional<estimator_statistics> statistics() const;

private:
    class engine;
    std::unique_ptr<engine> d_engine;
};

} // namespace gr::chanpred::kernel
