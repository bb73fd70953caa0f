// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/shared/decimator.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_decimator)

BOOST_AUTO_TEST_CASE(a_block_is_the_tone_at_its_middle_times_the_stated_gain)
{
    constexpr double frequency = 0.017;
    const doppler_spectrum spectrum(1);
    const std::vector<int> positions{ 0 };
    decimator blocks({ 1, 0.02, std::nullopt, spectrum, positions }, 0.125, 2);
    BOOST_REQUIRE_EQUAL(blocks.factor(), 6);
    const auto tone = [&](double row) { return std::polar(1.0, 2 * pi * frequency * row); };

    // The ring of sums goes round twice.
    for (int64_t row = 0; row < 2 * blocks.most_rows_held() + 50; ++row) {
        const gr_complex gain(tone(row));
        BOOST_REQUIRE(!blocks.add({ &gain }));
        BOOST_REQUIRE_EQUAL(blocks.phase(), (row + 1) % 6);
        for (int age = 0; age < std::min(blocks.blocks_held(), 3); ++age) {
            const double middle = row - blocks.phase() - 6 * age - blocks.delay();
            const complex128 found = blocks.block(age, 0);
            BOOST_REQUIRE_SMALL(std::abs(found - blocks.gain(frequency) * tone(middle)), 1e-6);
        }
    }
}

BOOST_AUTO_TEST_CASE(rows_that_are_not_held_count_as_zero)
{
    const doppler_spectrum spectrum(2);
    const std::vector<int> positions{ 0, 1 };
    decimator blocks({ 2, 0.02, std::nullopt, spectrum, positions }, 0.125, 2);
    const std::array<gr_complex, 2> row{ 8, gr_complex(0, 4) };
    blocks.add({ row.data() });
    blocks.clear();
    blocks.add({ row.data() });
    std::array<gr_complex, 2> means{};
    blocks.mean(0, 4, means.data());
    BOOST_TEST(means[0] == gr_complex(2));
    BOOST_TEST(means[1] == gr_complex(0, 1));
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
