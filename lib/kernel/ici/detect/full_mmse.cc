// SPDX-License-Identifier: GPL-3.0-or-later
#include "full_mmse.h"
#include "kernel/common/simd.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

full_mmse::full_mmse(const ofdm_grid& grid, int terms)
    : d_size(grid.fft_len()),
      d_operator(d_size, terms),
      d_is_used(Eigen::ArrayXf::Zero(d_size)),
      d_leakage(width + 1, terms),
      d_gains(matrix::Zero(width + 1, d_size + width)),
      d_factor(d_gains),
      d_inverse(d_gains),
      d_work(d_size + width),
      d_parts(d_size, terms),
      d_solution(d_size),
      d_residual(d_size),
      d_direction(d_size),
      d_image(d_size),
      d_mixed(d_size)
{
    for (const int bin : grid.used_bins())
        d_is_used[bin] = 1;
    for (int r = 0; r < terms; ++r)
        for (int offset = -reach; offset <= reach; ++offset)
            d_leakage(reach + offset, r) = d_operator.leakage(r, offset);
}

void full_mmse::factorise(const varying_channel& channel, const carriers& is_data, double ridge)
{
    d_gains.setZero();
    for (int k = 0; k < d_size; ++k)
        for (int row = std::max(0, k - reach); row <= std::min(d_size - 1, k + reach); ++row)
            for (int r = 0; is_data[k] * d_is_used[row] != 0 && r < channel.terms; ++r)
                d_gains(reach + row - k, k) +=
                    d_leakage(reach + row - k, r) * complex128(channel.term(r)[k]);
    for (int k = 0; k < d_size; ++k)
        for (int below = 0; below <= width; ++below) {
            complex128 sum = below == 0 ? ridge : 0;
            for (int i = below; i <= width; ++i)
                sum += std::conj(d_gains(i - below, k + below)) * d_gains(i, k);
            d_factor(below, k) = sum;
        }
    for (int k = 0; k < d_size; ++k) {
        const double inverse = 1 / std::max(d_factor(0, k).real(), ridge);
        for (int j = 1; j <= width; ++j) {
            const complex128 share = inverse * std::conj(d_factor(j, k));
            for (int i = j; i <= width; ++i)
                d_factor(i - j, k + j) -= share * d_factor(i, k);
        }
        d_factor.col(k) *= inverse;
        d_factor(0, k) = inverse;
    }
}

// Takahashi's recursion: the inverse within the band needs nothing from outside it.
void full_mmse::invert_band()
{
    for (int k = d_size - 1; k >= 0; --k) {
        d_inverse(0, k) = d_factor(0, k);
        for (int i = 1; i <= width; ++i) {
            complex128 sum = 0;
            for (int j = 1; j <= width; ++j)
                sum -= d_factor(j, k) *
                       (i >= j ? d_inverse(i - j, k + j) : std::conj(d_inverse(j - i, k + i)));
            d_inverse(i, k) = sum;
            d_inverse(0, k) -= (std::conj(sum) * d_factor(i, k)).real();
        }
    }
}

void full_mmse::precondition(const Eigen::VectorXcf& input, Eigen::VectorXcf& output)
{
    d_work.head(d_size) = input.cast<complex128>();
    d_work.tail<width>().setZero();
    for (int k = 0; k < d_size; ++k)
        d_work.segment<width>(k + 1) -= complex128(d_work[k]) * d_factor.col(k).tail<width>();
    for (int k = d_size - 1; k >= 0; --k)
        d_work[k] = d_factor(0, k).real() * d_work[k] -
                    d_factor.col(k).tail<width>().dot(d_work.segment<width>(k + 1));
    output = d_work.head(d_size).cast<gr_complex>();
}

void full_mmse::apply_adjoint(const varying_channel& channel, const carriers& is_data)
{
    d_mixed.array() *= d_is_used;
    d_operator.split(d_mixed.data(), d_parts.data());
    const Eigen::Map<const Eigen::MatrixXcf> terms(channel.term(0), d_size, channel.terms);
    d_image.setZero();
    for (int r = 0; r < channel.terms; ++r)
        d_image += terms.col(r).conjugate().cwiseProduct(d_parts.col(r));
    d_image.array() *= is_data;
}

void full_mmse::equalize(const varying_channel& channel,
                         const gr_complex* received,
                         const gr_complex* known,
                         const float* is_data,
                         float power,
                         float noise,
                         gr_complex* estimates,
                         float* error_variances)
{
    constexpr int most_steps = 100;
    const carriers data(is_data, d_size);
    const Eigen::Map<const Eigen::VectorXcf> observed(received, d_size);
    const float ridge = std::max(noise / power, 1e-12F);
    factorise(channel, data, ridge);

    d_operator.apply(channel, known, d_mixed.data());
    d_mixed = observed - d_mixed;
    apply_adjoint(channel, data);
    d_residual = d_image;
    d_solution.setZero();
    precondition(d_residual, d_direction);
    // The energy is the solution's error as received, to be set against one carrier's noise.
    float energy = d_residual.dot(d_direction).real();
    for (int step = 0; step < most_steps && energy > 1e-3F * noise; ++step) {
        d_operator.apply(channel, d_direction.data(), d_mixed.data());
        apply_adjoint(channel, data);
        d_image += ridge * d_direction;
        const float curvature = d_direction.dot(d_image).real();
        if (!(curvature > 0))
            break;
        d_solution += (energy / curvature) * d_direction;
        d_residual -= (energy / curvature) * d_image;
        precondition(d_residual, d_image);
        const float before = std::exchange(energy, d_residual.dot(d_image).real());
        d_direction = d_image + (energy / before) * d_direction;
    }

    invert_band();
    d_image = d_solution + Eigen::Map<const Eigen::VectorXcf>(known, d_size);
    d_operator.apply(channel, d_image.data(), d_mixed.data());
    for (int k = 0; k < d_size; ++k) {
        if (is_data[k] != 0) {
            const double lost = std::clamp(ridge * d_inverse(0, k).real(), 1e-12, 1 - 1e-6);
            estimates[k] = d_solution[k] / static_cast<float>(1 - lost);
            error_variances[k] = static_cast<float>(power * lost / (1 - lost));
            continue;
        }
        // The pilots are no unknowns of (44), so one tap equalises what is left on them.
        const gr_complex gain = channel.term(0)[k];
        const float strength = std::norm(gain) + 1e-6F * ridge;
        estimates[k] = known[k] + std::conj(gain) * (received[k] - d_mixed[k]) / strength;
        error_variances[k] = ridge * power / strength;
    }
}

} // namespace gr::chanpred::kernel
