// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/tracking/clock_loop.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_clock_loop)

BOOST_AUTO_TEST_CASE(the_clock_error_is_found_and_the_timing_never_steps)
{
    constexpr double symbol_len = 576;
    qa::noise draw(1);
    for (const double error : { -80e-6, 0.0, 25e-6 }) {
        clock_loop loop;
        double late = 0, largest_step = 0;
        for (int symbol = 1; symbol <= 5000; ++symbol) {
            const double step = loop.slew();
            late += (error - loop.clock_error()) * symbol_len - step;
            largest_step = std::max(largest_step, std::abs(step));
            if (symbol % 10 == 0) {
                loop.elapse(10 * symbol_len);
                loop.measure(late + 0.2 * draw().real());
            }
        }
        BOOST_TEST(std::abs(loop.clock_error() - error) < 0.2e-6);
        BOOST_TEST(std::abs(late) < 0.1);
        BOOST_TEST(largest_step < 0.2);
    }
}

BOOST_AUTO_TEST_CASE(slewing_applies_the_whole_correction_and_an_outlier_is_clipped)
{
    clock_loop loop(0, 0);
    const double tolerance = loop.tolerance();
    loop.measure(1000);
    // The Kalman gain of a prior of 0.1 samples against a measurement of 0.2.
    const double wanted = tolerance * 0.01 / (0.01 + 0.04);
    BOOST_TEST(std::abs(loop.pending() - wanted) < 1e-12);
    double applied = 0;
    for (int symbol = 0; symbol < 2000; ++symbol)
        applied += loop.slew();
    BOOST_TEST(std::abs(applied - wanted) < 1e-9);
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
