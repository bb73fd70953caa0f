// SPDX-License-Identifier: GPL-3.0-or-later
#include "next_response.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

struct motion_sums {
    double power, step_power, miss, used;
    complex128 step_on_last, next_on_step, next_on_last;
};

CHANPRED_VECTORISED motion_sums sum_motion(const gr_complex* lasts,
                                           const gr_complex* steps,
                                           const gr_complex* expected,
                                           const gr_complex* response,
                                           size_t count)
{
    const auto *last = reinterpret_cast<const float*>(lasts),
               *step = reinterpret_cast<const float*>(steps);
    const auto *guess = reinterpret_cast<const float*>(expected),
               *now = reinterpret_cast<const float*>(response);
    double power = 0, step_power = 0, miss = 0, used = 0;
    double sl_re = 0, sl_im = 0, ns_re = 0, ns_im = 0, nl_re = 0, nl_im = 0;
#pragma omp simd reduction(+ : power, step_power, miss, used, sl_re, sl_im, ns_re, ns_im, nl_re, nl_im)
    for (size_t bin = 0; bin < count; ++bin) {
        const size_t re = 2 * bin, im = 2 * bin + 1;
        const double l_re = last[re], l_im = last[im], s_re = step[re], s_im = step[im];
        const double n_re = now[re] - last[re], n_im = now[im] - last[im];
        const double m_re = now[re] - guess[re], m_im = now[im] - guess[im];
        const double strength = l_re * l_re + l_im * l_im;
        used += strength > 0 ? 1.0 : 0.0;
        power += strength;
        step_power += s_re * s_re + s_im * s_im;
        miss += m_re * m_re + m_im * m_im;
        sl_re += s_re * l_re + s_im * l_im;
        sl_im += s_im * l_re - s_re * l_im;
        ns_re += n_re * s_re + n_im * s_im;
        ns_im += n_im * s_re - n_re * s_im;
        nl_re += n_re * l_re + n_im * l_im;
        nl_im += n_im * l_re - n_re * l_im;
    }
    return { power, step_power, miss, used, { sl_re, sl_im }, { ns_re, ns_im }, { nl_re, nl_im } };
}

CHANPRED_VECTORISED void step_ahead(const gr_complex* response,
                                    gr_complex last_gain,
                                    gr_complex step_gain,
                                    size_t count,
                                    gr_complex* lasts,
                                    gr_complex* steps,
                                    gr_complex* expected)
{
    const auto* now = reinterpret_cast<const float*>(response);
    auto *last = reinterpret_cast<float*>(lasts), *step = reinterpret_cast<float*>(steps);
    auto* next = reinterpret_cast<float*>(expected);
    const float a = last_gain.real(), b = last_gain.imag(), c = step_gain.real(),
                d = step_gain.imag();
#pragma omp simd
    for (size_t bin = 0; bin < count; ++bin) {
        const size_t re = 2 * bin, im = 2 * bin + 1;
        const float l_re = now[re], l_im = now[im], s_re = l_re - last[re], s_im = l_im - last[im];
        last[re] = l_re;
        last[im] = l_im;
        step[re] = s_re;
        step[im] = s_im;
        next[re] = a * l_re - b * l_im + c * s_re - d * s_im;
        next[im] = a * l_im + b * l_re + c * s_im + d * s_re;
    }
}

} // namespace

next_response::next_response(int fft_len)
    : d_last(fft_len),
      d_step(fft_len),
      d_next(fft_len),
      d_variance(fft_len)
{}

void next_response::learn(const gr_complex* response)
{
    constexpr double memory = 32;
    const auto [power, step_power, miss, used, step_on_last, next_on_step, next_on_last] =
        sum_motion(d_last.data(), d_step.data(), d_next.data(), response, d_last.size());
    // A leap is a new channel or a new level, and says nothing of how this one moves.
    if (!(miss < power && step_power < power))
        return;
    d_power = power / used;
    d_count = std::min(d_count + 1, memory);
    const auto average = [this, unit = power](auto& mean, auto sum) {
        mean += (sum / unit - mean) / d_count;
    };
    average(d_step_power, step_power);
    average(d_miss, miss);
    average(d_step_on_last, step_on_last);
    average(d_next_on_step, next_on_step);
    average(d_next_on_last, next_on_last);
}

void next_response::observe(const gr_complex* response, const float* variance)
{
    if (d_run == 2)
        learn(response);
    const double spread = 1.001 * d_step_power - std::norm(d_step_on_last) + 1e-12;
    const complex128 of_step =
        (d_next_on_step - d_next_on_last * std::conj(d_step_on_last)) / spread;
    const gr_complex step_gain(d_run > 0 ? of_step : 0);
    const gr_complex last_gain(d_run > 0 ? 1.0 + d_next_on_last - of_step * d_step_on_last : 1);
    const auto miss = static_cast<float>(d_miss * d_power);
    step_ahead(response, last_gain, step_gain, d_last.size(), d_last.data(), d_step.data(),
               d_next.data());
    std::transform(variance, variance + d_variance.size(), d_variance.begin(),
                   [miss](float value) { return value + miss; });
    d_run = std::min(d_run + 1, 2);
}

} // namespace gr::chanpred::kernel
