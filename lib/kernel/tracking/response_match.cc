// SPDX-License-Identifier: GPL-3.0-or-later
#include "response_match.h"
#include "oscillator.h"
#include <algorithm>
#include <numeric>
#include <volk/volk.h>

namespace gr::chanpred::kernel {

response_match::response_match(int fft_len)
    : d_fft_len(fft_len),
      d_reference(fft_len),
      d_cross(fft_len),
      d_reverse(fft_len)
{}

double response_match::energy_of(const gr_complex* response) const
{
    gr_complex sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, response, response, d_fft_len);
    return sum.real();
}

void response_match::keep(const antenna_responses& response)
{
    const size_t length = d_fft_len;
    d_reference.assign(response.rows, response.rows + response.count * length);
    d_kept.resize(response.count);
    d_energy = 0;
    for (int antenna = 0; antenna < response.count; ++antenna) {
        d_kept[antenna] = { response.share(antenna), energy_of(response.rows + antenna * length) };
        d_energy += d_kept[antenna].energy;
    }
}

response_match::energies response_match::cross_with_reference(const antenna_responses& response)
{
    if (response.count == 1) {
        volk_32fc_x2_multiply_conjugate_32fc(d_cross.data(), response.rows, d_reference.data(),
                                             d_fft_len);
        return { energy_of(response.rows), d_energy };
    }
    std::fill(d_cross.begin(), d_cross.end(), 0);
    energies sum{ 0, 0 };
    for (size_t antenna = 0; antenna < d_kept.size(); ++antenna) {
        const gr_complex* now = response.rows + antenna * d_fft_len;
        const gr_complex* before = &d_reference[antenna * d_fft_len];
        const kept_antenna& kept = d_kept[antenna];
        const double energy = energy_of(now);
        // An antenna must be good both times to count, so one that dies or returns is no step.
        const double weight = std::min(response.share(static_cast<int>(antenna)), kept.share) /
                              std::max({ energy, kept.energy, 1e-30 });
        for (int bin = 0; bin < d_fft_len; ++bin)
            d_cross[bin] += static_cast<float>(weight) * now[bin] * std::conj(before[bin]);
        sum.now += weight * energy;
        sum.before += weight * kept.energy;
    }
    return sum;
}

// One Newton step towards the delay at which the cross spectrum adds up best.
double response_match::undo_fraction()
{
    const int half = d_fft_len / 2;
    complex128 sum = 0;
    complex128 first = 0;
    complex128 second = 0;
    for (int bin = 0; bin < d_fft_len; ++bin) {
        const double carrier = bin - half;
        const complex128 value = d_cross[bin];
        sum += value;
        first += carrier * value;
        second += carrier * carrier * value;
    }
    if (std::norm(sum) == 0)
        return 0;
    const complex128 centre = first / sum;
    const double bend = (second / sum).real() - centre.real() * centre.real();
    if (!(bend > 0))
        return 0;
    const double late = std::clamp(-centre.imag() / bend * d_fft_len / (2 * pi), -0.5, 0.5);
    turn_values(d_cross.data(), d_fft_len, -late * half / d_fft_len, late / d_fft_len);
    return late;
}

response_match::result response_match::compare(const antenna_responses& response)
{
    const auto [energy, before] = cross_with_reference(response);
    std::copy(d_cross.begin(), d_cross.end(), d_reverse.get_inbuf());
    d_reverse.execute();
    const gr_complex* lags = d_reverse.get_outbuf();
    const auto peak =
        std::max_element(lags, lags + d_fft_len,
                         [](complex128 a, complex128 b) { return std::norm(a) < std::norm(b); }) -
        lags;
    auto late = static_cast<double>(2 * peak < d_fft_len ? peak : peak - d_fft_len);
    const int half = d_fft_len / 2;
    turn_values(d_cross.data(), d_fft_len, -late * half / d_fft_len, late / d_fft_len);
    late += undo_fraction();
    late += undo_fraction();

    const complex128 sum =
        std::accumulate(d_cross.begin(), d_cross.end(), complex128(0),
                        [](complex128 total, complex128 value) { return total + value; });
    const double larger = std::max(energy, before) + 1e-300;
    return { late, std::norm(sum) / (energy * before + 1e-300),
             (energy + before - 2 * sum.real()) / larger,
             2 * (std::abs(sum) - sum.real()) / larger };
}

} // namespace gr::chanpred::kernel
