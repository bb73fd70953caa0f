// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici_operator.h"
#include "kernel/common/require.h"
#include "kernel/common/simd.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/ici_equalizer.h>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED void
multiply_values(const gr_complex* a, const gr_complex* b, int count, gr_complex* product)
{
    const auto* x = reinterpret_cast<const float*>(a);
    const auto* y = reinterpret_cast<const float*>(b);
    auto* to = reinterpret_cast<float*>(product);
#pragma omp simd simdlen(lanes)
    for (int i = 0; i < count; ++i) {
        const float re = x[2 * i] * y[2 * i] - x[2 * i + 1] * y[2 * i + 1];
        const float im = x[2 * i] * y[2 * i + 1] + x[2 * i + 1] * y[2 * i];
        to[2 * i] = re;
        to[2 * i + 1] = im;
    }
}

//! left = whole - a * b - leaked
CHANPRED_VECTORISED void subtract_explained(const gr_complex* whole,
                                            const gr_complex* a,
                                            const gr_complex* b,
                                            const gr_complex* leaked,
                                            int count,
                                            gr_complex* left)
{
    const auto* from = reinterpret_cast<const float*>(whole);
    const auto* x = reinterpret_cast<const float*>(a);
    const auto* y = reinterpret_cast<const float*>(b);
    const auto* rest = reinterpret_cast<const float*>(leaked);
    auto* to = reinterpret_cast<float*>(left);
#pragma omp simd simdlen(lanes)
    for (int i = 0; i < count; ++i) {
        const float re = x[2 * i] * y[2 * i] - x[2 * i + 1] * y[2 * i + 1];
        const float im = x[2 * i] * y[2 * i + 1] + x[2 * i + 1] * y[2 * i];
        to[2 * i] = from[2 * i] - rest[2 * i] - re;
        to[2 * i + 1] = from[2 * i + 1] - rest[2 * i + 1] - im;
    }
}

//! result = samples * shape, plus what it held if \p keep.
CHANPRED_VECTORISED void shape_samples(
    const gr_complex* samples, const float* shape, int count, bool keep, gr_complex* result)
{
    const auto* from = reinterpret_cast<const float*>(samples);
    auto* to = reinterpret_cast<float*>(result);
    if (!keep) {
#pragma omp simd simdlen(lanes)
        for (int i = 0; i < 2 * count; ++i)
            to[i] = from[i] * shape[i];
        return;
    }
#pragma omp simd
    for (int i = 0; i < 2 * count; ++i)
        to[i] += from[i] * shape[i];
}

CHANPRED_VECTORISED void add_values(const gr_complex* values, int count, gr_complex* sums)
{
#pragma omp simd
    for (int i = 0; i < 2 * count; ++i)
        reinterpret_cast<float*>(sums)[i] += reinterpret_cast<const float*>(values)[i];
}

} // namespace

ici_operator::ici_operator(int fft_len, int terms)
    : d_fft_len(fft_len),
      d_terms(terms),
      d_to_time(fft_len),
      d_to_carriers(fft_len)
{
    const std::vector<float> shapes = legendre_terms(fft_len, terms);
    d_shapes.resize(2 * shapes.size());
    for (size_t i = 0; i < d_shapes.size(); ++i)
        d_shapes[i] = shapes[i / 2] / static_cast<float>(fft_len);
}

// The mixing is a circular convolution across carriers, so it does not matter where DC is.
const gr_complex* ici_operator::leak(const varying_channel& channel, const gr_complex* sent)
{
    if (channel.terms == 1) {
        std::fill_n(d_to_carriers.get_outbuf(), d_fft_len, gr_complex{});
        return d_to_carriers.get_outbuf();
    }
    for (int r = 1; r < channel.terms; ++r) {
        multiply_values(channel.term(r), sent, d_fft_len, d_to_time.get_inbuf());
        d_to_time.execute();
        shape_samples(d_to_time.get_outbuf(), &d_shapes[2 * r * d_fft_len], d_fft_len, r > 1,
                      d_to_carriers.get_inbuf());
    }
    d_to_carriers.execute();
    return d_to_carriers.get_outbuf();
}

void ici_operator::apply(const varying_channel& channel,
                         const gr_complex* sent,
                         gr_complex* received)
{
    multiply_values(channel.term(0), sent, d_fft_len, received);
    add_values(leak(channel, sent), d_fft_len, received);
}

void ici_operator::subtract(const varying_channel& channel,
                            const gr_complex* sent,
                            const gr_complex* received,
                            gr_complex* residual)
{
    subtract_explained(received, channel.term(0), sent, leak(channel, sent), d_fft_len, residual);
}

void ici_operator::split(const gr_complex* received, gr_complex* parts, int terms)
{
    std::copy_n(received, d_fft_len, parts);
    if (terms == 1)
        return;
    std::copy_n(received, d_fft_len, d_to_time.get_inbuf());
    d_to_time.execute();
    for (int r = 1; r < terms; ++r) {
        shape_samples(d_to_time.get_outbuf(), &d_shapes[2 * r * d_fft_len], d_fft_len, false,
                      d_to_carriers.get_inbuf());
        d_to_carriers.execute();
        std::copy_n(d_to_carriers.get_outbuf(), d_fft_len, parts + r * d_fft_len);
    }
}

gr_complex ici_operator::leakage(int term, int offset) const
{
    complex128 sum = 0;
    const complex128 step = std::polar(1.0, -2 * pi * offset / d_fft_len);
    complex128 tone = 1;
    for (int n = 0; n < d_fft_len; ++n, tone *= step)
        sum += tone * double{ d_shapes[2 * (term * d_fft_len + n)] };
    return gr_complex(sum);
}

void mix_carriers(const gr_complex* terms,
                  int term_count,
                  int fft_len,
                  const gr_complex* values,
                  gr_complex* mixed,
                  gr_complex* parts)
{
    require(term_count >= 1 && term_count <= std::min(fft_len, varying_channel::max_terms),
            "terms has ", term_count, " rows of ", fft_len, ": it must have from 1 to ",
            varying_channel::max_terms, ", and no more than a row's length");
    varying_channel channel(fft_len, term_count);
    std::copy_n(terms, channel.responses.size(), channel.responses.begin());
    ici_operator mixing(fft_len, term_count);
    mixing.apply(channel, values, mixed);
    mixing.split(values, parts);
}

} // namespace gr::chanpred::kernel
