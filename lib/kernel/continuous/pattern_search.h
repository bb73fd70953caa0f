// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/demodulator.h"
#include "prefix_finder.h"

namespace gr::chanpred::kernel {

/*!
 * Finds the whole carriers of frequency offset, and the place in the pilot pattern.
 *
 * Take two pilots that are one step apart in time and frequency, and remove what was sent. The mean
 * of one times the other's conjugate is the channel's correlation at that step, wherever the pair
 * lies. So the products of all such pairs add up under the right hypothesis, and cancel under a
 * wrong one. The grid's commonest steps are summed in power: fast fading spares the steps along
 * frequency, and long echoes spare those along time.
 */
class pattern_search
{
public:
    //! \param max_offset cycles per sample
    pattern_search(const ofdm_grid& grid, const pilot_pattern& pattern, double max_offset);

    struct result {
        symbol_cursor first;  //!< timed as the candidate was; its number is right modulo the cycle
        double frequency = 0; //!< cycles per sample; beyond max_offset if the signal plainly is
        double score = 0;     //!< comparable between the candidates of one search
        double match = 0;     //!< 0 to 1, and 0 if chance explains it
    };
    //! Reads \p symbols symbols.
    result search(const sample_buffer& samples, const prefix_finder::candidate& found, int symbols);

private:
    struct pilot_pair {
        int bin;
        gr_complex undo; //!< turns the pair's product back by what was sent
    };
    struct step {
        int symbols;
        int bins;
        std::vector<std::vector<pilot_pair>> pairs; //!< by the first one's symbol of the period
    };
    void choose_steps();
    void demodulate(const sample_buffer& samples, const prefix_finder::candidate& found);
    void level_cells();
    void add_scores(const step& each, int first_symbol);
    double match_of(int symbol, int shift) const;
    gr_complex product(const step& each, int row, int bin) const;
    //! In cycles: how far each carrier of offset turns the step that begins at this row.
    double turn_per_shift(const step& each, int row) const;

    ofdm_grid d_grid;
    const pilot_pattern& d_pattern;
    int d_fft_len;
    double d_max_offset;
    int d_reach; //!< the largest shift tried, in bins
    int d_shifts;
    demodulator d_demodulator;
    std::vector<step> d_steps;
    int d_rows = 0;
    std::vector<gr_complex> d_cells; //!< [row][bin]
    std::vector<double> d_starts;    //!< of each row, from the first
    std::vector<float> d_scores;     //!< [the first row's symbol][shift]
};

} // namespace gr::chanpred::kernel
