// SPDX-License-Identifier: GPL-3.0-or-later
#include "cascade.h"
#include "kernel/common/packed_matrix.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

//! Sixteen columns on their way through the cascade.
struct passing_pack {
    pack* features;
    const pack* weights;
    pack signal;
    pack sum;
};

CHANPRED_INLINE void
pass_means(passing_pack& each, const gr_complex* gains, int count, const cascade::rates& rates)
{
    pack latest;
    load_pack(gains, count, latest);
    each.signal = std::exchange(each.features[0], latest);
    each.sum = {};
    add_product(each.sum, latest, each.weights[0]);
    for (int i = 1; i < cascade::first_section; ++i) {
        pack& mean = each.features[i];
        mean.re += rates[i - 1] * (latest.re - mean.re);
        mean.im += rates[i - 1] * (latest.im - mean.im);
        add_product(each.sum, mean, each.weights[i]);
    }
}

// The all-pass in terms of the state's change, so that a pole near 1 loses no precision.
CHANPRED_INLINE void pass_section(passing_pack& each, int feature, gr_complex pole_offset)
{
    pack state = each.features[feature];
    // The product comes first, since it need not wait for the section before.
    pack change{ state.re * pole_offset.real() - state.im * pole_offset.imag(),
                 state.re * pole_offset.imag() + state.im * pole_offset.real() };
    change = { change.re + each.signal.re, change.im + each.signal.im };
    state.re += change.re;
    state.im += change.im;
    each.features[feature] = state;
    each.signal = { -change.re, -change.im };
    add_product(each.signal, state, -std::conj(pole_offset));
    add_product(each.sum, state, each.weights[feature]);
}

//! Each section waits for the one before, so several packs go through side by side.
template <int Count>
CHANPRED_INLINE void pass_packs(const cascade::row_job& job,
                                int first_pack,
                                const std::vector<cascade::stage>& stages,
                                const cascade::rates& rates)
{
    passing_pack packs[Count];
#pragma GCC unroll 4
    for (int i = 0; i < Count; ++i) {
        const int index = first_pack + i;
        packs[i].features = job.features + index * job.width;
        packs[i].weights = job.weights[index];
        pass_means(packs[i], job.gains + index * lanes, job.columns - index * lanes, rates);
    }
    int feature = cascade::first_section;
    for (const cascade::stage& stage : stages) {
#pragma GCC unroll 4
        for (passing_pack& each : packs)
            each.signal = { each.signal.re * stage.gain, each.signal.im * stage.gain };
        for (const gr_complex pole_offset : stage.pole_offsets) {
#pragma GCC unroll 4
            for (passing_pack& each : packs)
                pass_section(each, feature, pole_offset);
            ++feature;
        }
    }
#pragma GCC unroll 4
    for (int i = 0; i < Count; ++i)
        store_pack(packs[i].sum, job.columns - (first_pack + i) * lanes,
                   job.sums + (first_pack + i) * lanes);
}

CHANPRED_VECTORISED void pass_row(const cascade::row_job& job,
                                  const std::vector<cascade::stage>& stages,
                                  const cascade::rates& rates)
{
    const int count = packs_for(job.columns);
    int index = 0;
    for (; index + 3 <= count; index += 3)
        pass_packs<3>(job, index, stages, rates);
    if (index + 2 == count)
        pass_packs<2>(job, index, stages, rates);
    else if (index < count)
        pass_packs<1>(job, index, stages, rates);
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
    // The sections of a stage share one radius, so one gain makes all their states white.
    double gain = std::sqrt(-std::expm1(-4 * pi * damping * d_band.half_width));
    for (const stage& earlier : d_stages)
        gain /= earlier.gain;
    stage added{ static_cast<float>(gain), {} };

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
        added.pole_offsets.emplace_back(pole - 1.0);
    }
    d_stages.push_back(std::move(added));
    d_features += count;
}

column cascade::response(double frequency, int count) const
{
    const complex128 delay = std::polar(1.0, -2 * pi * frequency);
    column features = column::Zero(count);
    features[0] = 1;
    complex128 input = delay;
    int i = first_section;
    for (const stage& each : d_stages) {
        input *= each.gain;
        for (auto pole_offset = each.pole_offsets.begin();
             pole_offset != each.pole_offsets.end() && i < count; ++pole_offset, ++i) {
            const complex128 pole = 1.0 + complex128(*pole_offset);
            features[i] = input / (1.0 - pole * delay);
            input = features[i] * (delay - std::conj(pole));
        }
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

void cascade::advance(const row_job& job, uint64_t rows) const
{
    rates shares{};
    for (size_t i = 0; i < mean_spans.size(); ++i)
        shares[i] = 1 / static_cast<float>(std::min<uint64_t>(rows, mean_spans[i]));
    pass_row(job, d_stages, shares);
}

} // namespace gr::chanpred::kernel
