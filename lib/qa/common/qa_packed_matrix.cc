// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/packed_matrix.h"
#include "qa/matrices.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_packed_matrix)

matrix as_column(const std::vector<gr_complex>& values)
{
    matrix result(values.size(), 1);
    std::copy(values.begin(), values.end(), result.data());
    return result;
}

BOOST_AUTO_TEST_CASE(a_product_equals_the_plain_sums_and_writes_nothing_beyond_its_rows)
{
    qa::noise draw(1);
    for (const int rows : { 1, 15, 16, 17, 67 })
        for (const int columns : { 1, 3, 18 }) {
            const matrix values = qa::random_matrix(rows, columns, draw);
            const std::vector<gr_complex> vector = draw.values(columns);
            std::vector<gr_complex> found(rows + lanes, 7);
            packed_matrix(values).apply(vector.data(), found.data());
            BOOST_TEST(std::count(found.begin() + rows, found.end(), gr_complex(7)) == lanes);
            found.resize(rows);
            BOOST_TEST(qa::mismatch(as_column(found), qa::times(values, as_column(vector))) < 1e-5);
        }
}

BOOST_AUTO_TEST_CASE(an_outer_product_is_added_with_its_right_side_conjugated)
{
    qa::noise draw(2);
    const matrix values = qa::random_matrix(19, 5, draw);
    const std::vector<gr_complex> left = draw.values(19), right = draw.values(5);
    packed_matrix packed(values);
    packed.add_outer(left.data(), right.data());
    const matrix wanted = values + qa::times(as_column(left), as_column(right).adjoint());
    BOOST_TEST(qa::mismatch(packed.unpacked(), wanted) < 1e-6);
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
