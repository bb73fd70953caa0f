// SPDX-License-Identifier: GPL-3.0-or-later
#include "coherence_test.h"

namespace gr::chanpred::kernel {

coherence_test::coherence_test(const std::vector<int>& positions, int carriers)
    : d_aligner(positions, carriers),
      d_previous(d_aligner.antennas().size())
{
    // With few carriers, an offset fits much of any row by chance.
    const double each =
        static_cast<double>(positions.size()) / static_cast<double>(d_previous.size());
    d_most_residual = 0.3 * each * each / (each * each + 50);
}

void coherence_test::add(const timed_row& row)
{
    const uint64_t stretch = d_rows < 1024 ? 64 : 256;
    const uint64_t place = d_rows++ % stretch;
    const bool watching = d_rows <= 32 || d_balance != (d_incoherent ? 12 : 0);
    if (!watching && place >= 3) {
        d_has_previous = false;
        return;
    }
    if (place == 0 && (!watching || d_rows == 1))
        return d_aligner.refer_to(row);

    const row_aligner::match plain = d_aligner.compare(row);
    if (plain.residual <= 0.02 * plain.both) {
        // No fit is needed to see that such rows share their phase.
        if (d_has_previous && plain.both > 0)
            vote(false);
        std::fill(d_previous.begin(), d_previous.end(), row_aligner::offset{});
    } else {
        const bool few = d_most_residual < 0.1;
        const row_aligner::match aligned = d_aligner.fit(row, !few);
        double jitter = 0; // mean square radians
        for (size_t i = 0; i < d_previous.size(); ++i) {
            const row_aligner::antenna& each = d_aligner.antennas()[i];
            const row_aligner::offset before = std::exchange(d_previous[i], each.fitted);
            jitter += std::pow(std::remainder(each.fitted.phase - before.phase, 2 * pi), 2) +
                      each.carrier_variance * std::pow(each.fitted.slope - before.slope, 2);
        }
        jitter /= static_cast<double>(d_previous.size());
        if (d_has_previous)
            vote(aligned.residual < d_most_residual * aligned.both &&
                 aligned.residual < 0.3 * plain.residual && jitter > 0.2);
    }
    d_has_previous = true;
    d_aligner.refer_to(row);
}

void coherence_test::vote(bool incoherent)
{
    d_balance = std::clamp(d_balance + (incoherent ? 1 : -1), 0, 12);
    // An outlier or a step gives up to three votes.
    const int needed = d_rows <= 32 && d_most_residual > 0.1 ? 4 : 10;
    d_incoherent = d_incoherent ? d_balance > 0 : d_balance >= needed;
}

} // namespace gr::chanpred::kernel
