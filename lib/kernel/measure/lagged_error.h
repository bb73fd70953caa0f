// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/score/pending_queue.h"
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel {

//! Keeps predictions until their time comes, and sums their error and hold's.
class lagged_error
{
public:
    struct energies {
        double error = 0;
        double hold_error = 0;
        double reference = 0;

        double nmse_db() const;      //!< NaN without a reference
        double hold_nmse_db() const; //!< likewise
    };

    lagged_error(int vlen, int horizon, int window, int skip);

    int horizon() const { return d_horizon; }
    void set_horizon(int horizon);
    void reset();
    void lose(uint64_t rows);

    //! Takes the three rows of one instant, and tells whether an earlier prediction was scored.
    bool push(const gr_complex* prediction, const gr_complex* reference, const gr_complex* held);

    const energies& running() const { return d_running; }
    const energies& total() const { return d_total; }
    uint64_t rows_scored() const { return d_scored; }

private:
    size_t d_vlen;
    int d_horizon = -1;
    double d_memory;
    int d_skip;
    int d_left_to_skip = 0;
    pending_queue<size_t> d_pending; //!< offsets in d_rows
    std::vector<gr_complex> d_rows;  //!< a ring of [prediction, held]
    size_t d_pushed = 0;
    int64_t d_time = 0;
    uint64_t d_scored = 0;
    energies d_running, d_total;
};

} // namespace gr::chanpred::kernel
