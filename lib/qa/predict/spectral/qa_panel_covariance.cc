// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/spectral/panel.h"
#include "kernel/predict/spectral/panel_covariance.h"
#include <boost/test/unit_test.hpp>

using namespace gr::chanpred::kernel;

BOOST_AUTO_TEST_SUITE(qa_panel_covariance)

BOOST_AUTO_TEST_CASE(real_product_is_the_product)
{
    for (const int size : { 1, 5, 16, 37 }) {
        const Eigen::MatrixXf left = Eigen::MatrixXf::Random(size + 3, size + 9);
        const Eigen::MatrixXf right = Eigen::MatrixXf::Random(size + 11, size);
        const Eigen::MatrixXf expected = left.topRows(size).lazyProduct(right.topRows(size + 9));
        BOOST_TEST((real_product(left.topRows(size), right.topRows(size + 9)) - expected).norm() <
                   1e-4);
    }
}

// The real form is a change of basis, so the plain complex covariance gives the same forms.
BOOST_AUTO_TEST_CASE(matches_the_dense_complex_covariance)
{
    const int rows = 7;
    const doppler_grid grid = doppler_grid::even(rows);
    const real_tones time(grid);
    const matrix steering = angle_grid({ 1, 3, 2, {} }, 2).steering;
    const Eigen::ArrayXXf power = Eigen::ArrayXXf::Random(grid.bins(), steering.cols()).pow(8);
    panel_covariance covariance(time, product(real_form(6), steering).real().cast<float>());
    covariance.assign(power, Eigen::VectorXf::Constant(1, 0.5F));

    matrix atoms(rows * 6, power.size());
    for (int cell = 0; cell < power.size(); ++cell)
        for (int age = 0; age < rows; ++age)
            atoms.col(cell).segment(age * 6, 6) =
                steering.col(cell / grid.bins()) *
                std::polar(1.0, -2 * pi * grid.frequency(cell % grid.bins()) * age);
    matrix dense =
        product(atoms * power.reshaped().cast<double>().matrix().asDiagonal(), atoms.adjoint());
    dense.diagonal().array() += 0.5;
    matrix solved = atoms;
    BOOST_REQUIRE(solve_positive(dense, solved));
    const Eigen::ArrayXd forms = atoms.conjugate().cwiseProduct(solved).colwise().sum().real();
    BOOST_TEST((covariance.inverse_forms().reshaped().cast<double>() / forms - 1).abs().maxCoeff() <
               1e-3);
}

BOOST_AUTO_TEST_SUITE_END()
