// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/equalize/max_log_demapper.h"
#include "qa/support.h"
#include <algorithm>
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_max_log_demapper)

BOOST_AUTO_TEST_CASE(llrs_are_those_of_a_search_of_all_points)
{
    constexpr size_t count = 37;
    qa::noise draw(1);
    for (const char* name : { "bpsk", "qpsk", "16qam", "64qam" }) {
        const constellation points = constellation::named(name);
        const std::vector<gr_complex> symbols = draw.values(count);
        std::vector<float> variances(count, 0.5F), llrs(count * points.bits());
        variances[0] = constellation::unknown_variance;
        max_log_demapper(points).llrs(symbols.data(), variances.data(), count, count, llrs.data());
        for (int bit = 0; bit < points.bits(); ++bit)
            for (size_t i = 0; i < count; ++i) {
                float nearest[2] = { 1e9F, 1e9F };
                for (size_t label = 0; label < points.points().size(); ++label) {
                    float& least = nearest[label >> (points.bits() - 1 - bit) & 1U];
                    least = std::min(least, std::norm(symbols[i] - points.points()[label]));
                }
                const float expected = (nearest[0] - nearest[1]) / variances[i];
                BOOST_TEST(std::abs(llrs[bit * count + i] - expected) < 1e-4F);
            }
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
