// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "row_aligner.h"

namespace gr::chanpred::kernel {

/*!
 * Tells whether the rows each have a phase or a timing of their own, as Wi-Fi cards give them.
 *
 * Three rows vote for that if they match well once they are aligned, and the offsets between them
 * differ. A frequency offset turns every row alike, and a phase step is outvoted.
 */
class coherence_test
{
public:
    coherence_test(const std::vector<int>& positions, int carriers);

    //! Looks at every row at first, and then at a few in each stretch.
    void add(const timed_row& row);

    bool incoherent() const { return d_incoherent; }

private:
    void vote(bool incoherent);

    row_aligner d_aligner;
    std::vector<row_aligner::offset> d_previous; //!< between the two rows before
    bool d_has_previous = false;
    double d_most_residual;
    uint64_t d_rows = 0;
    int d_balance = 0; //!< votes for, less votes against
    bool d_incoherent = false;
};

} // namespace gr::chanpred::kernel
