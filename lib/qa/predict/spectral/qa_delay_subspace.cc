// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/simd.h"
#include "kernel/predict/spectral/delay_subspace.h"
#include "qa/matrices.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_delay_subspace)

BOOST_AUTO_TEST_CASE(each_component_is_one_path_and_the_noise_is_measured)
{
    constexpr int carriers = 60;
    constexpr double deviation = 0.05;
    matrix paths(carriers, 3);
    for (int k = 0; k < carriers; ++k)
        for (int path = 0; path < 3; ++path)
            paths(k, path) = std::polar(1.0, -2 * pi * k * (0.01 + 0.05 * path));
    // These sizes take the whole decomposition, and the iteration.
    for (const int rows : { 12, 64 }) {
        qa::noise draw(rows);
        matrix record = qa::times(paths, qa::random_matrix(3, rows, draw));
        for (int i = 0; i < record.size(); ++i)
            record(i) += deviation * draw();
        const delay_subspace found = find_delay_subspace(record, rows, 16);
        BOOST_TEST_REQUIRE(found.basis.cols() == 3);
        BOOST_TEST(found.noise.value_or(0) == deviation * deviation,
                   boost::test_tools::tolerance(0.15));
        for (int path = 0; path < 3; ++path) {
            double best = 0;
            for (int component = 0; component < 3; ++component) {
                complex128 overlap = 0;
                for (int k = 0; k < carriers; ++k)
                    overlap += std::conj(found.basis(k, component)) * paths(k, path);
                best = std::max(best, std::norm(overlap) / carriers);
            }
            BOOST_TEST(best > 0.99);
        }
    }
}

BOOST_AUTO_TEST_CASE(noise_has_no_subspace)
{
    qa::noise draw(2);
    BOOST_TEST(find_delay_subspace(qa::random_matrix(60, 32, draw), 32, 16).basis.size() == 0);
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
