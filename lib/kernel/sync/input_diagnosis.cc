// SPDX-License-Identifier: GPL-3.0-or-later
#include "input_diagnosis.h"
#include <algorithm>
#include <gnuradio/fft/window.h>
#include <numeric>

namespace gr::chanpred::kernel {

input_diagnosis::input_diagnosis(const std::string& sought, std::string mark)
    : d_opening("no " + sought + ": "),
      d_mark(std::move(mark)),
      d_fft(look_len),
      d_window(gr::fft::window::hann(look_len)),
      d_spectrum(look_len)
{}

void input_diagnosis::look(const sample_buffer& samples, int64_t first)
{
    // Clipped values pile up at the largest, wherever the converter's full scale is.
    const auto* parts = reinterpret_cast<const float*>(samples.raw(first));
    float largest = 0;
    for (int i = 0; i < 2 * look_len; ++i)
        largest = std::max(largest, std::abs(parts[i]));
    const auto piled = std::count_if(parts, parts + 2 * look_len, [&](float value) {
        return std::abs(value) > 0.9995F * largest;
    });
    d_clipped += piled > 3 ? static_cast<double>(piled) / (2 * look_len) : 0;

    gr_complex* windowed = d_fft.get_inbuf();
    samples.read(first, look_len, windowed);
    for (int i = 0; i < look_len; ++i)
        windowed[i] *= d_window[i];
    d_fft.execute();
    for (int i = 0; i < look_len; ++i)
        d_spectrum[i] += std::norm(complex128(d_fft.get_outbuf()[i]));
    ++d_looks;
}

std::string input_diagnosis::verdict(bool locked)
{
    std::sort(d_spectrum.begin(), d_spectrum.end());
    const double total = std::accumulate(d_spectrum.begin(), d_spectrum.end(), 0.0);
    const bool tone = std::accumulate(d_spectrum.end() - 6, d_spectrum.end(), 0.0) > 0.5 * total;
    const bool clipping = !tone && total > 0 && d_clipped > 0.005 * d_looks;
    // An OFDM signal leaves its guard bands empty.
    const bool shaped = d_spectrum[look_len * 3 / 4] >
                        (1.6 + 6 / std::sqrt(d_looks + 1)) * d_spectrum[look_len / 16];
    std::fill(d_spectrum.begin(), d_spectrum.end(), 0);
    d_looks = d_clipped = 0;

    if (clipping)
        return "the input is clipping: lower the gain, or add attenuation";
    if (locked)
        return "";
    if (total == 0)
        return d_opening + "the input is silent";
    if (tone)
        return d_opening + "the input is a tone; check the frequency, and that the transmitter is "
                           "running";
    if (shaped)
        return d_opening + "there is a signal, but not with " + d_mark +
               "; check that the grid "
               "and sample rate match the transmitter's";
    return d_opening + "the input looks like noise alone; check the frequency, gain, cable and "
                       "transmitter";
}

} // namespace gr::chanpred::kernel
