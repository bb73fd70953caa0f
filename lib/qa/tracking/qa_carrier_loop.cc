// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/tracking/carrier_loop.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_carrier_loop)

constexpr int symbol_len = 80;

//! Runs the loop on a signal whose frequency, in cycles per sample, is offset(symbol).
template <typename Offset>
void follow(carrier_loop& loop, int first, int last, const Offset& offset)
{
    for (int symbol = first; symbol < last; ++symbol) {
        const double turns = (offset(symbol) - loop.mixer().frequency) * symbol_len;
        loop.measure(std::polar(1.0, 2 * M_PI * turns), symbol_len, 1);
        const int64_t now = int64_t{ symbol } * symbol_len;
        const double before = loop.mixer().phase_at(now);
        loop.advance(now);
        BOOST_REQUIRE(std::abs(std::remainder(loop.mixer().phase_at(now) - before, 1.0)) < 1e-9);
    }
}

BOOST_AUTO_TEST_CASE(it_settles_on_the_offset_and_again_after_a_jump_with_no_phase_step)
{
    carrier_loop loop(0, 0, symbol_len);
    follow(loop, 0, 3000, [](int) { return 1e-4; });
    BOOST_TEST(std::abs(loop.mixer().frequency - 1e-4) < 1e-7);
    follow(loop, 3000, 3500, [](int) { return 3e-3; });
    BOOST_TEST(std::abs(loop.mixer().frequency - 3e-3) < 3e-5);
}

BOOST_AUTO_TEST_CASE(it_does_not_follow_a_frequency_that_swings_like_fading)
{
    carrier_loop loop(0, 0, symbol_len);
    const auto swing = [](int symbol) { return 1e-4 * std::cos(2 * M_PI * symbol / 200); };
    follow(loop, 0, 4000, swing);
    for (int symbol = 4000; symbol < 4200; symbol += 10) {
        follow(loop, symbol, symbol + 10, swing);
        BOOST_TEST(std::abs(loop.mixer().frequency) < 1e-6);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
