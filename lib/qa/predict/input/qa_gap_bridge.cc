// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/input/gap_bridge.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_gap_bridge)

constexpr int columns = 8;

//! Two tones of power 0.5 in each column, within 0.01 cycles per row.
gr_complex tones(int column, double time)
{
    return gr_complex(
        std::polar(std::sqrt(0.5), 2 * pi * (0.009 - 0.002 * column) * time + column) +
        std::polar(std::sqrt(0.5), 2 * pi * (0.0013 * column - 0.01) * time));
}

struct noisy_source {
    std::mt19937 random{ 1 }; // NOLINT(cert-msc51-cpp)
    std::normal_distribution<float> part{ 0, std::sqrt(0.005F) };
    std::array<gr_complex, columns> gains;
    std::array<uint8_t, columns> lost{};

    const even_row* give(gap_bridge& bridge, double time)
    {
        for (int k = 0; k < columns; ++k)
            gains[k] = tones(k, time) + gr_complex(part(random), part(random));
        return bridge.take(time, gains.data(), lost.data(), false);
    }
};

BOOST_AUTO_TEST_CASE(whole_even_rows_pass_unchanged)
{
    gap_bridge bridge(columns);
    noisy_source source;
    for (int time = 0; time < 500; ++time) {
        const even_row* row = source.give(bridge, time);
        for (int k = 0; k < columns; ++k)
            BOOST_TEST(std::abs(row->gains[k] - source.gains[k]) < 1e-6);
    }
}

// One row in four at noise 0.01 tells as much as every row at noise 0.04.
BOOST_AUTO_TEST_CASE(gapped_rows_become_the_channel_in_as_much_white_noise)
{
    gap_bridge bridge(columns);
    noisy_source source;
    double power = 0;
    double noise = 0;
    complex128 lag_one;
    std::array<gr_complex, columns> before{};
    constexpr int settled = 2000;
    for (int time = 0; time < 2 * settled; ++time) {
        const even_row& row = time % 4 == 0 ? *source.give(bridge, time) : bridge.take_nothing();
        for (int k = 0; time >= settled && k < columns; ++k) {
            const gr_complex error = row.gains[k] - tones(k, time);
            power += std::norm(error) / (settled * columns);
            lag_one += complex128(error * std::conj(std::exchange(before[k], error))) /
                       static_cast<double>(settled * columns);
            noise += row.noise[k] / (settled * columns);
        }
    }
    BOOST_TEST(power == 0.04, boost::test_tools::tolerance(0.4));
    BOOST_TEST(std::abs(lag_one) < 0.15 * power);
    BOOST_TEST(noise == 0.01, boost::test_tools::tolerance(0.15));
}

BOOST_AUTO_TEST_CASE(a_forecast_between_uneven_rows_meets_its_stated_variance)
{
    gap_bridge bridge(columns);
    bridge.set_horizons({ 5 });
    noisy_source source;
    double error = 0;
    double stated = 0;
    for (int n = 0; n < 3000; ++n) {
        const even_row* row = source.give(bridge, n + 0.4 * std::sin(n * n));
        for (int k = 0; n >= 1000 && k < columns; ++k) {
            error += std::norm(row->tracked[k] - tones(k, n + 5));
            stated += row->tracked_variance[k];
        }
    }
    BOOST_TEST(error / (2000 * columns) < 0.006);
    BOOST_TEST(stated == error, boost::test_tools::tolerance(0.4));
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
