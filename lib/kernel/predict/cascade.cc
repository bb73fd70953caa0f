// SPDX-License-Identifier: GPL-3.0-or-later
#include "cascade.h"
#include <algorithm>
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED void
run_sections(const cascade::section* sections, size_t count, pack* states, const pack& input)
{
    floats re = input.re;
    floats im = input.im;
    for (size_t i = 0; i < count; ++i) {
        const float pull_re = sections[i].pull.real();
        const float pull_im = sections[i].pull.imag();
        const float gain = sections[i].gain;
        const pack old = states[i];
        states[i].re = old.re + (pull_re * old.re - pull_im * old.im + gain * re);
        states[i].im = old.im + (pull_re * old.im + pull_im * old.re + gain * im);
        const floats next_re = (gain * old.re - pull_re * re - pull_im * im) - re;
        im = (gain * old.im - pull_re * im + pull_im * re) - im;
        re = next_re;
    }
}

CHANPRED_VECTORISED void run_means(pack* means, const pack& gains, uint64_t rows)
{
    for (size_t i = 0; i < cascade::mean_spans.size(); ++i) {
        const float rate = 1 / static_cast<float>(std::min<uint64_t>(rows, cascade::mean_spans[i]));
        means[i].re += rate * (gains.re - means[i].re);
        means[i].im += rate * (gains.im - means[i].im);
    }
}

} // namespace

CHANPRED_VECTORISED void weigh(const pack* features, const pack* weights, int count, pack& sum)
{
    // Four sums, so that no multiplication waits for the one before.
    floats re_re{};
    floats im_im{};
    floats re_im{};
    floats im_re{};
    for (int i = 0; i < count; ++i) {
        re_re += features[i].re * weights[i].re;
        im_im += features[i].im * weights[i].im;
        re_im += features[i].re * weights[i].im;
        im_re += features[i].im * weights[i].re;
    }
    sum.re = re_re - im_im;
    sum.im = re_im + im_re;
}

cascade::cascade(const doppler_band& band, int order, int narrow_sections)
    : d_band(band),
      d_wide_features(first_section + 2 * order - 1)
{
    add_sections(2 * order - 1, 0.6);
    add_sections(narrow_sections, 0.2);
}

void cascade::add_sections(int count, double damping)
{
    // In golden-ratio order, the first few sections cover the band too, and make a smaller bank.
    std::vector<double> keys(count);
    for (int i = 0; i < count; ++i)
        keys[i] = std::fmod(0.5 + i * 0.6180339887498949, 1.0);
    const double reach = std::min(1.1 * d_band.half_width, 0.5 * (count - 1) / std::max(count, 1));
    for (const double key : keys) {
        const auto rank =
            std::count_if(keys.begin(), keys.end(), [&](double k) { return k < key; });
        const double place = count > 1 ? 2.0 * static_cast<double>(rank) / (count - 1) - 1 : 0;
        const complex128 pole = std::exp(
            2 * pi * complex128(-damping * d_band.half_width, d_band.centre + reach * place));
        const auto pull = gr_complex(pole - 1.0);
        const double gain = std::sqrt(std::max(0.0, 1 - std::norm(1.0 + complex128(pull))));
        d_sections.push_back({ pull, static_cast<float>(gain) });
    }
}

column cascade::response(double frequency, int count) const
{
    const complex128 delay = std::polar(1.0, -2 * pi * frequency);
    column features = column::Zero(count);
    features[0] = 1;
    complex128 input = delay;
    for (int i = first_section; i < count; ++i) {
        const section& here = d_sections[i - first_section];
        const complex128 pole = 1.0 + complex128(here.pull);
        const double gain = here.gain;
        features[i] = gain * input / (1.0 - pole * delay);
        input = gain * features[i] * delay - std::conj(pole) * input;
    }
    return features;
}

void cascade::settle(pack* features) const
{
    const column steady = response(d_band.centre, this->features());
    for (int i = first_section; i < steady.size(); ++i) {
        features[i] = {};
        add_product(features[i], features[0], gr_complex(steady[i]));
    }
}

void cascade::advance(pack* features, const pack& gains, uint64_t rows) const
{
    run_sections(d_sections.data(), d_sections.size(), features + first_section, features[0]);
    run_means(features + 1, gains, rows);
    features[0] = gains;
}

} // namespace gr::chanpred::kernel
