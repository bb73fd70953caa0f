// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ici/detect/soft_slicer.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_soft_slicer)

BOOST_AUTO_TEST_CASE(the_moments_are_those_of_a_sum_over_all_points)
{
    constexpr int count = 203;
    qa::noise draw(1);
    const std::vector<gr_complex> estimates = draw.values(count);
    std::vector<float> errors(count), variances(count);
    std::vector<gr_complex> means(count);
    for (int i = 0; i < count; ++i)
        errors[i] = std::pow(10.0F, static_cast<float>(i % 11 - 4) / 2);
    errors.back() = constellation::unknown_variance;
    for (const char* name : { "bpsk", "qpsk", "16qam", "64qam" }) {
        const constellation points = constellation::named(name);
        soft_slicer(points).decide(estimates.data(), errors.data(), count, means.data(),
                                   variances.data());
        for (int i = 0; i < count; ++i) {
            double total = 0, power = 0, nearest = 1e9;
            std::complex<double> sum = 0;
            for (const gr_complex point : points.points())
                nearest = std::min<double>(nearest, std::norm(estimates[i] - point));
            for (const gr_complex point : points.points()) {
                const double weight =
                    std::exp((nearest - std::norm(estimates[i] - point)) / errors[i]);
                total += weight;
                sum += weight * std::complex<double>(point);
                power += weight * std::norm(point);
            }
            BOOST_TEST(std::abs(std::complex<double>(means[i]) - sum / total) < 1e-4);
            BOOST_TEST(std::abs(variances[i] - power / total + std::norm(sum / total)) < 1e-4);
        }
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
