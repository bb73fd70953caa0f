// SPDX-License-Identifier: GPL-3.0-or-later
#include "demodulator.h"
#include <algorithm>

namespace gr::chanpred::kernel {

CHANPRED_VECTORISED void
turn_values(gr_complex* values, int count, double phase, double step, float gain)
{
    // A short table, moved on in double precision, so that no error builds up along the row.
    constexpr int stretch = 2 * lanes;
    const complex128 one = std::polar(1.0, 2 * pi * step);
    float table_re[stretch];
    float table_im[stretch];
    complex128 stride = 1;
    for (int i = 0; i < stretch; ++i, stride *= one) {
        table_re[i] = static_cast<float>(stride.real());
        table_im[i] = static_cast<float>(stride.imag());
    }
    complex128 base = std::polar<double>(gain, 2 * pi * phase);
    for (int first = 0; first < count; first += stretch, base *= stride) {
        auto* parts = reinterpret_cast<float*>(values + first);
        const auto rough = gr_complex(base);
        const int length = std::min(stretch, count - first);
#pragma omp simd
        for (int i = 0; i < length; ++i) {
            const float re = rough.real() * table_re[i] - rough.imag() * table_im[i];
            const float im = rough.real() * table_im[i] + rough.imag() * table_re[i];
            const float old_re = parts[2 * i];
            parts[2 * i] = old_re * re - parts[2 * i + 1] * im;
            parts[2 * i + 1] = old_re * im + parts[2 * i + 1] * re;
        }
    }
}

demodulator::demodulator(int fft_len) : d_fft_len(fft_len), d_forward(fft_len), d_reverse(fft_len)
{}

void demodulator::run(const sample_buffer& samples,
                      sample_time start,
                      const oscillator& mixer,
                      double clock_error,
                      gr_complex* carriers)
{
    const int64_t first = end_of(start) - d_fft_len;
    const int half = d_fft_len / 2;
    samples.read(first, d_fft_len, d_forward.get_inbuf());
    turn_values(d_forward.get_inbuf(), d_fft_len, -mixer.phase_at(first), -mixer.frequency);
    d_forward.execute();
    const gr_complex* bins = d_forward.get_outbuf();
    std::rotate_copy(bins, bins + (d_fft_len - half), bins + d_fft_len, carriers);
    if (std::abs(clock_error) * half > 0.01)
        undo_stretch(clock_error, carriers);

    // The window moves in whole samples; this ramp takes the step back out.
    const double early = static_cast<double>(start - static_cast<sample_time>(first)) / d_fft_len;
    turn_values(carriers, d_fft_len, -early * half, early,
                1 / std::sqrt(static_cast<float>(d_fft_len)));
}

// A clock error moves carrier k by k * error spacings. This removes the mixing, to first order.
void demodulator::undo_stretch(double clock_error, gr_complex* carriers)
{
    const int half = d_fft_len / 2;
    const auto size = static_cast<float>(d_fft_len);
    const auto turn = static_cast<float>(2 * pi * clock_error);
    gr_complex* slopes = d_reverse.get_inbuf();
    for (int bin = 0; bin < d_fft_len; ++bin)
        slopes[bin] = carriers[bin] * gr_complex(0, turn * static_cast<float>(bin - half));
    d_reverse.execute();
    const gr_complex* samples = d_reverse.get_outbuf();
    gr_complex* ramped = d_forward.get_inbuf();
    for (int n = 0; n < d_fft_len; ++n)
        ramped[n] = samples[n] * ((static_cast<float>(n) - (size - 1) / 2) / (size * size));
    d_forward.execute();
    const gr_complex* correction = d_forward.get_outbuf();
    for (int bin = 0; bin < d_fft_len; ++bin)
        carriers[bin] += correction[bin];
}

} // namespace gr::chanpred::kernel
