// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/bit_information.h"
#include <boost/test/unit_test.hpp>
#include <cmath>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_bit_information)

BOOST_AUTO_TEST_CASE(half_a_bit_arrives_at_the_binary_channels_limit)
{
    // Rate 1/2 needs an Eb/N0 of 0.187 dB in Gaussian noise, and of 1.83 dB in Rayleigh fading.
    const double steady = std::pow(10.0, 0.0187), fading = std::pow(10.0, 0.183);
    BOOST_TEST(std::abs(lost_information(steady / 2, 0)[0] - 0.5) < 0.002);
    BOOST_TEST(std::abs(lost_information(steady, 0)[1] - 1.0) < 0.004);
    BOOST_TEST(std::abs(lost_information(0, fading)[1] - 1.0) < 0.004);
}

BOOST_AUTO_TEST_CASE(no_modulation_passes_the_capacity_and_each_fills_up)
{
    const std::array<double, 4> bits{ 1, 2, 4, 6 };
    for (size_t level = 0; level < bits.size(); ++level) {
        for (const double snr : { 0.0, 0.1, 1.0, 10.0, 100.0 })
            BOOST_TEST(bits[level] - lost_information(snr, 0)[level] < std::log2(1 + snr) + 0.005);
        BOOST_TEST(lost_information(1e30, 0)[level] < 1e-6);
    }
}

BOOST_AUTO_TEST_CASE(an_uncertain_gain_is_averaged_over_its_complex_gaussian)
{
    for (const double snr : { 3.0, 30.0, 300.0 })
        for (const double share : { 0.003, 0.05, 0.4, 2.0 }) {
            std::array<double, 4> sum{};
            double total = 0;
            for (int i = -100; i <= 100; ++i)
                for (int j = 0; j <= 100; ++j) {
                    const double x = i / 25.0, y = (j + 0.5) / 25.0;
                    const double weight = std::exp(-x * x - y * y), spread = std::sqrt(share);
                    const double gain = std::hypot(1 + spread * x, spread * y);
                    const auto lost = lost_information(snr * gain * gain, 0);
                    for (size_t level = 0; level < sum.size(); ++level)
                        sum[level] += weight * lost[level];
                    total += weight;
                }
            for (size_t level = 0; level < sum.size(); ++level)
                BOOST_TEST(std::abs(lost_information(snr, share * snr)[level] -
                                    sum[level] / total) < 0.006);
        }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
