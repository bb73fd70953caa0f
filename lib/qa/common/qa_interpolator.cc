// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/interpolator.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_interpolator)

//! The largest distance, over places between the samples, from `gain` times the tone itself.
double worst_error(const interpolator& filter, double frequency, double gain)
{
    const auto tone = [&](double place) { return std::polar(1.0, 2 * pi * frequency * place); };
    std::vector<gr_complex> samples(3 * filter.taps());
    for (size_t n = 0; n < samples.size(); ++n)
        samples[n] = gr_complex(tone(n));
    double worst = 0;
    for (int step = 0; step <= 97; ++step) {
        const double place = filter.taps() + step / 97.0;
        const std::complex<double> found = filter.at(&samples[filter.first_input(place)], place);
        worst = std::max(worst, std::abs(found - gain * tone(place)));
    }
    return worst;
}

constexpr double minus_70_db = 3.17e-4;

BOOST_AUTO_TEST_CASE(a_tone_in_the_pass_band_keeps_its_level_and_phase)
{
    const interpolator filter(0.2, 0.3);
    for (const double frequency : { 0.0, 0.031, -0.13, 0.2, -0.2 })
        BOOST_TEST(worst_error(filter, frequency, 1) < 2 * minus_70_db, "at " << frequency);
}

BOOST_AUTO_TEST_CASE(the_stop_band_is_70_db_down)
{
    const interpolator filter(0.2, 0.3);
    for (const double frequency : { 0.3, -0.31, 0.37, 0.5 })
        BOOST_TEST(worst_error(filter, frequency, 0) < minus_70_db, "at " << frequency);
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
