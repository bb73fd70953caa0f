// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/sample_buffer.h"
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel {

//! A symbol of the grid, and the place in the stream where it begins after its prefix.
struct symbol_cursor {
    uint64_t symbol = 0;
    sample_time start = 0;

    void advance(const ofdm_grid& grid, double clock_error = 0)
    {
        start += (grid.fft_len() + grid.cp_len(++symbol)) * (1 + clock_error);
    }
};

//! What a synchroniser needs to know of a grid's prefixes and of its pilots that are not 0.
struct pilot_pattern {
    //! \throws std::invalid_argument if the grid has too little to synchronise on
    explicit pilot_pattern(const ofdm_grid& grid);

    struct pilot {
        int bin;
        gr_complex inverse; //!< of the value sent
    };
    const std::vector<pilot>& of(uint64_t symbol) const { return pilots[symbol % pilots.size()]; }
    //! Null if the symbol has no pilot there.
    const pilot* at(uint64_t symbol, int bin) const;
    //! Symbols until this pilot's bin holds one again.
    int recurrence(uint64_t symbol, int bin) const;

    std::vector<std::vector<pilot>> pilots; //!< of each symbol of the period, by ascending bin
    int cycle;                              //!< symbols after which prefixes and pilots repeat
    int sweep = 1;                          //!< symbols after which most pilots return to their bin
    int spacing = 1;                        //!< the usual gap between a symbol's pilots, in bins
    std::vector<int> swept_bins;            //!< those that hold a pilot in every sweep
    int prefix;                             //!< the shortest, and at most fft_len
    double symbol_len;                      //!< the mean, in samples
};

} // namespace gr::chanpred::kernel
