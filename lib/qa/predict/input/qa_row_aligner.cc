// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/input/row_aligner.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_row_aligner)

BOOST_AUTO_TEST_CASE(each_antennas_phase_and_slope_are_found_across_an_unused_carrier)
{
    constexpr int carriers = 21;
    const row_aligner::offset offsets[] = { { 2.9, -0.713 }, { -1.1, 2.2 } };
    std::vector<int> positions;
    std::vector<gr_complex> reference;
    std::vector<gr_complex> row;
    for (int position = 0; position < 2 * carriers; ++position) {
        const int place = position % carriers - carriers / 2;
        if (place == 0)
            continue;
        const auto [phase, slope] = offsets[position / carriers];
        positions.push_back(position);
        reference.emplace_back(0.4 + std::polar(1.0, 0.37 * position));
        row.push_back(reference.back() * gr_complex(std::polar(1.0, phase + slope * place)));
    }
    row_aligner aligner(positions, carriers);
    aligner.refer_to({ 0, reference.data(), nullptr });
    std::vector<uint8_t> lost(row.size());
    lost[3] = absent_gain;
    row[3] = 99;
    const row_aligner::match match = aligner.fit({ 1, row.data(), lost.data() }, true);

    BOOST_TEST(std::abs(match.residual) < 1e-5 * match.both);
    std::vector<gr_complex> rotations(row.size());
    aligner.rotations(rotations.data());
    for (size_t k = 0; k < row.size(); ++k)
        BOOST_TEST((lost[k] || std::abs(reference[k] * rotations[k] - row[k]) < 1e-4), "at " << k);
    for (int antenna = 0; antenna < 2; ++antenna)
        BOOST_TEST(std::abs(aligner.antennas()[antenna].fitted.slope - offsets[antenna].slope) <
                   1e-5);
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
