// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ici/prolate/delay_prolates.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_delay_prolates)

BOOST_AUTO_TEST_CASE(their_outer_product_is_the_covariance_of_a_flat_delay_profile)
{
    constexpr int width = 101;
    const delay_model model("prolate", 128, 20);
    std::vector<int> places;
    for (int place = 0; place < width; ++place)
        if (place != 40 && place != 41)
            places.push_back(place);
    const delay_prolates found(model, places, width, std::nullopt);
    const auto ramp = [&](int place) { return found.ramp[place / lanes].get(place % lanes); };
    BOOST_TEST(found.functions.middleRows(40, 2).norm() == 0);
    for (const int a : places)
        for (const int b : places) {
            const double turn = pi * (a - b) / model.fft_len;
            const double angle = turn * (model.latest - model.earliest);
            const complex128 wanted = std::polar(1.0, -turn * (model.latest + model.earliest)) *
                                      (a == b ? 1 : std::sin(angle) / angle);
            const gr_complex product =
                ramp(a) * std::conj(ramp(b)) * found.functions.row(a).dot(found.functions.row(b));
            BOOST_TEST(std::abs(complex128(product) - wanted) < 2e-3);
        }
}

BOOST_AUTO_TEST_CASE(blocks_of_polynomials_give_the_functions_and_their_transpose)
{
    constexpr int width = 333;
    std::vector<int> places;
    for (int place = 0; place < width; ++place)
        if (place < 100 || place > 130)
            places.push_back(place);
    for (const double delay : { 0.0, 9.0, 31.0, 150.0 }) {
        const delay_prolates found(delay_model("prolate", 1024, delay), places, width,
                                   std::nullopt);
        const smooth_functions& blockwise = found.blockwise;
        std::vector<pack> scratch(blockwise.blocks());
        for (const int place : places) {
            std::vector<pack> carriers(blockwise.length()), weights(packs_for(found.size()));
            carriers[place / lanes].set(place % lanes, 1);
            blockwise.analyse(carriers.data(), 1, scratch.data(), weights.data());
            for (int q = 0; q < found.size(); ++q)
                BOOST_TEST(std::abs(weights[q / lanes].get(q % lanes) - found.functions(place, q)) <
                           2e-4);
            blockwise.synthesise(weights.data(), 1, scratch.data(), carriers.data());
            BOOST_TEST(std::abs(carriers[place / lanes].get(place % lanes) - 1.0F) < 2e-3);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_real_matrix_multiplies_any_number_of_vectors)
{
    constexpr int columns = 21;
    qa::noise draw(1);
    for (const int rows : { 1, 32, 71 })
        for (int count = 1; count <= 5; ++count) {
            const std::vector<gr_complex> entries = draw.values(rows * columns);
            const std::vector<gr_complex> values = draw.values(count * columns);
            const Eigen::MatrixXf left =
                Eigen::MatrixXcf::Map(entries.data(), rows, columns).real();
            std::vector<pack> vectors(count * packs_for(columns)),
                products(count * packs_for(rows));
            for (int v = 0; v < count; ++v)
                for (int j = 0; j < columns; ++j)
                    vectors[v * packs_for(columns) + j / lanes].set(j % lanes,
                                                                    values[v * columns + j]);
            real_matrix(left).apply(vectors.data(), count, products.data());
            for (int v = 0; v < count; ++v)
                for (int i = 0; i < rows; ++i) {
                    gr_complex error = products[v * packs_for(rows) + i / lanes].get(i % lanes);
                    for (int j = 0; j < columns; ++j)
                        error -= left(i, j) * values[v * columns + j];
                    BOOST_TEST(std::abs(error) < 1e-5);
                }
        }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
