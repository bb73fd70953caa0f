// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "doppler_grid.h"
#include "kernel/common/linalg.h"

namespace gr::chanpred::kernel {

/*!
 * The unitary matrix that makes a vector real if its reverse is its conjugate, as that of a tone
 * about its centre is. Real arithmetic then does the same work at a quarter of the cost.
 */
matrix real_form(int size);

//! The tones of an even doppler_grid, about the centre of its rows and in their real form.
struct real_tones {
    explicit real_tones(const doppler_grid& grid);

    Eigen::MatrixXf tones; //!< [row, bin]
    Eigen::MatrixXf pairs; //!< [pair of rows, bin] their products
};

/*!
 * R = the sum over bins and angles of power * a a^T, where a = tone (x) steering, plus noise.
 *
 * Everything is in the real form and in single precision. A vector is [row][direction], and a
 * spectrum is [bin, angle]. Only the Cholesky factor and its inverse cost (rows * directions)^3.
 */
class panel_covariance
{
public:
    //! \param steering [direction, angle]. \p time must outlive this.
    panel_covariance(const real_tones& time, Eigen::MatrixXf steering);

    int directions() const { return static_cast<int>(d_steering.rows()); }
    //! The power in one row that a spectrum gives, summed over the directions.
    float total(const Eigen::ArrayXXf& power) const;
    //! Adds |a^T x|^2 to \p power for each column x of \p vectors.
    void add_periodogram(const Eigen::MatrixXf& vectors, Eigen::ArrayXXf& power) const;

    //! Sets the spectrum, and factorises R once for each power of the noise.
    void assign(const Eigen::ArrayXXf& power, const Eigen::VectorXf& noises);
    //! R^-1 \p vectors, at one of those noises.
    Eigen::MatrixXf solve(int noise, const Eigen::MatrixXf& vectors) const;
    //! a^T R^-1 a, summed over the noises.
    Eigen::ArrayXXf inverse_forms() const;
    //! [row * directions + direction, direction] the sum of power * weight * a steering^T.
    Eigen::MatrixXf cross(const Eigen::VectorXf& weights) const;
    //! [bin] the power in one row, summed over the directions.
    Eigen::VectorXf bin_powers() const;

private:
    const real_tones* d_time;
    Eigen::MatrixXf d_steering;
    Eigen::MatrixXf d_pairs;                //!< [pair of directions, angle] their products
    Eigen::MatrixXf d_by_bin;               //!< [pair of directions, bin] their covariance
    std::vector<Eigen::MatrixXf> d_factors; //!< lower Cholesky, for each noise
};

} // namespace gr::chanpred::kernel
