// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pilot_pattern.h"

namespace gr::chanpred::kernel {

/*!
 * Finds symbols by the correlation of each prefix with its copy, summed over many symbols (after
 * van de Beek, Sandell and Borjesson, 1997, without their energy term). A tone correlates
 * everywhere alike, so the mean over all places is taken away.
 */
class prefix_finder
{
public:
    explicit prefix_finder(const ofdm_grid& grid);

    struct candidate {
        symbol_cursor first; //!< its number counts only modulo the number of prefix lengths
        double frequency;    //!< cycles per sample, within half a carrier spacing of 0
        double strength;
    };
    /*!
     * Reads \p count samples. The result is empty if they hold no prefixes, and has several entries
     * if the place in a cycle of prefix lengths is in doubt. The strongest is first.
     */
    const std::vector<candidate>& search(const sample_buffer& samples, int64_t from, int count);

    //! Whether the signal of the last search was missing from the first quarter of its samples.
    bool began_late() const { return d_began_late; }

private:
    void fold(int count);
    complex128 score(int place) const;
    candidate candidate_at(int place, int64_t from) const;

    ofdm_grid d_grid;
    int d_cycle_len = 0;              //!< samples in one cycle of prefix lengths
    std::vector<int> d_prefix_starts; //!< in that cycle
    std::vector<gr_complex> d_products;
    std::vector<complex128> d_sums; //!< running, over two cycles of the folded products
    std::vector<candidate> d_found;
    bool d_began_late = false;
};

} // namespace gr::chanpred::kernel
