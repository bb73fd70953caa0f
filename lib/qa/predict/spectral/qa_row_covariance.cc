// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/spectral/row_covariance.h"
#include "qa/matrices.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_row_covariance)

void check_against_dense_matrices(const doppler_grid& grid)
{
    constexpr int lane = 2;
    constexpr double noise = 0.01;
    const int rows = grid.rows();
    qa::noise draw(1);
    std::vector<real_lanes> power(grid.bins());
    matrix steering(rows, grid.bins());
    matrix dense = matrix::Zero(rows, rows);
    for (int bin = 0; bin < grid.bins(); ++bin) {
        power[bin].value[lane] = std::pow(std::norm(draw()), 3) / grid.bins();
        for (int n = 0; n < rows; ++n)
            steering(n, bin) = std::polar(1.0, -2 * pi * grid.frequency(bin) * grid.ages()[n]);
        for (int n = 0; n < rows; ++n)
            for (int m = 0; m < rows; ++m)
                dense(n, m) +=
                    power[bin].value[lane] * steering(n, bin) * std::conj(steering(m, bin));
    }
    for (int n = 0; n < rows; ++n)
        dense(n, n) += noise;

    row_covariance covariance(grid);
    covariance.assign(power.data(), { doubles{} + noise }, lane + 1);
    std::vector<complex_lanes> vectors(steering.size());
    for (int i = 0; i < steering.size(); ++i)
        vectors[i].set(lane, steering(i));
    covariance.solve(vectors.data(), grid.bins());
    matrix solved(rows, grid.bins());
    for (int i = 0; i < solved.size(); ++i)
        solved(i) = vectors[i].get(lane);
    BOOST_TEST(qa::mismatch(qa::times(dense, solved), steering) < 1e-10);

    std::vector<real_lanes> forms(grid.bins());
    std::vector<real_lanes> periodogram(grid.bins());
    real_lanes trace;
    covariance.inverse_forms(forms.data(), trace);
    grid.add_periodogram(vectors.data(), periodogram.data());
    // trace(R^-1 R) is the number of rows.
    double identity = noise * trace.value[lane];
    for (int bin = 0; bin < grid.bins(); ++bin) {
        complex128 form = 0;
        complex128 projection = 0;
        for (int n = 0; n < rows; ++n) {
            form += std::conj(steering(n, bin)) * solved(n, bin);
            projection += std::conj(steering(n, bin)) * solved(n, 0);
        }
        const double found_form = forms[bin].value[lane];
        const double found_power = periodogram[bin].value[lane];
        BOOST_TEST(found_form == form.real(), boost::test_tools::tolerance(1e-9));
        BOOST_TEST(found_power == std::norm(projection), boost::test_tools::tolerance(1e-7));
        identity += power[bin].value[lane] * found_form;
    }
    BOOST_TEST(identity == static_cast<double>(rows), boost::test_tools::tolerance(1e-9));
}

BOOST_AUTO_TEST_CASE(levinson_agrees_with_dense_matrices_on_even_rows)
{
    for (const int rows : { 4, 7, 20 })
        check_against_dense_matrices(doppler_grid::even(rows));
}

BOOST_AUTO_TEST_CASE(cholesky_agrees_with_dense_matrices_on_uneven_rows)
{
    check_against_dense_matrices(doppler_grid({ 0, 0.4, 1.7, 2, 3.1, 7, 8.25 }));
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
