// SPDX-License-Identifier: GPL-3.0-or-later
#include "demodulator.h"
#include <algorithm>

namespace gr::chanpred::kernel {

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

double demodulator::prefix_coherence(const sample_buffer& samples, sample_time start, int prefix)
{
    const int count = std::min(prefix, d_fft_len);
    gr_complex* head = d_forward.get_inbuf();
    gr_complex* tail = d_reverse.get_inbuf();
    samples.read(end_of(start) - d_fft_len - count, count, head);
    samples.read(end_of(start) - count, count, tail);
    complex128 correlation = 0;
    double energy = 1e-300;
    for (int n = 0; n < count; ++n) {
        correlation += complex128(tail[n]) * std::conj(complex128(head[n]));
        energy += (std::norm(complex128(head[n])) + std::norm(complex128(tail[n]))) / 2;
    }
    return std::norm(correlation / energy);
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
