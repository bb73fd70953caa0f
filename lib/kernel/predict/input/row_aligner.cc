// SPDX-License-Identifier: GPL-3.0-or-later
#include "row_aligner.h"

namespace gr::chanpred::kernel {

row_aligner::row_aligner(const std::vector<int>& positions, int carriers)
    : d_positions(positions),
      d_reference(positions.size()),
      d_products(positions.size())
{
    for (size_t first = 0, end = 0; first < positions.size(); first = end) {
        while (end < positions.size() && positions[end] / carriers == positions[first] / carriers)
            ++end;
        const double middle = (positions[first] + positions[end - 1]) / 2.0;
        double squares = 0;
        for (size_t k = first; k < end; ++k)
            squares += std::pow(positions[k] - middle, 2);
        d_antennas.push_back(
            { first, end, middle, squares / static_cast<double>(end - first), {} });
        while (d_fft_size < 4 * (positions[end - 1] - positions[first] + 1))
            d_fft_size *= 2;
    }
}

void row_aligner::refer_to(const timed_row& row)
{
    for (size_t k = 0; k < d_reference.size(); ++k)
        if (row.has(k))
            d_reference[k] = row.gains[k];
}

row_aligner::match row_aligner::compare(const timed_row& row) const
{
    match sums;
    for (size_t k = 0; k < d_reference.size(); ++k)
        if (row.has(k) && d_reference[k] != 0.0F) {
            sums.both += std::norm(row.gains[k]) + std::norm(d_reference[k]);
            sums.residual += std::norm(row.gains[k] - d_reference[k]);
        }
    return sums;
}

template <typename Visit>
void row_aligner::turn_along(const antenna& each, offset turn, Visit visit) const
{
    const complex128 step = std::polar(1.0, turn.slope);
    complex128 phasor;
    for (size_t k = each.first; k < each.end; ++k) {
        const double place = d_positions[k] - each.middle;
        const bool next = k > each.first && d_positions[k] == d_positions[k - 1] + 1;
        phasor = next ? phasor * step : std::polar(1.0, turn.phase + turn.slope * place);
        visit(k, place, phasor);
    }
}

std::array<complex128, 3> row_aligner::moments(const antenna& each, double slope) const
{
    std::array<complex128, 3> sums{};
    turn_along(each, { 0, -slope }, [&](size_t k, double place, complex128 phasor) {
        const complex128 term = phasor * complex128(d_products[k]);
        sums[0] += term;
        sums[1] += term * place;
        sums[2] += term * (place * place);
    });
    return sums;
}

double row_aligner::coarse_slope(const antenna& each)
{
    if (!d_fft)
        d_fft = std::make_unique<gr::fft::fft_complex_fwd>(d_fft_size);
    gr_complex* input = d_fft->get_inbuf();
    std::fill_n(input, d_fft_size, 0);
    for (size_t k = each.first; k < each.end; ++k)
        input[d_positions[k] - d_positions[each.first]] = d_products[k];
    d_fft->execute();
    // Sparse carriers give equal peaks, of which the one nearest the last timing is the likeliest.
    const auto last = static_cast<int>(std::lround(each.fitted.slope * d_fft_size / (2 * pi)));
    int best = last;
    double highest = 0;
    for (int i = 0; i < d_fft_size; ++i) {
        const int bin = last + (i % 2 == 0 ? i / 2 : -(i + 1) / 2);
        const double height = std::norm(complex128(d_fft->get_outbuf()[bin & (d_fft_size - 1)]));
        if (height > 1.001 * highest) {
            highest = height;
            best = bin;
        }
    }
    return 2 * pi * best / d_fft_size;
}

row_aligner::match row_aligner::fit(const timed_row& row, bool with_timing)
{
    match result = compare(row);
    result.residual = result.both;
    for (antenna& each : d_antennas) {
        int shared = 0;
        for (size_t k = each.first; k < each.end; ++k) {
            d_products[k] = row.has(k) ? row.gains[k] * std::conj(d_reference[k]) : 0;
            shared += d_products[k] != 0.0F;
        }
        if (shared == 0)
            continue;
        const bool timed = with_timing && shared > 1;
        double slope = timed ? coarse_slope(each) : each.fitted.slope;
        std::array<complex128, 3> sums = moments(each, slope);
        for (int pass = 0; timed && pass < 2; ++pass) {
            const double curvature = (std::conj(sums[0]) * sums[2]).real() - std::norm(sums[1]);
            if (!(curvature > 0))
                break;
            const double bin = 2 * pi / d_fft_size;
            slope += std::clamp((std::conj(sums[0]) * sums[1]).imag() / curvature, -bin, bin);
            sums = moments(each, slope);
        }
        each.fitted = { std::arg(sums[0]), slope };
        result.residual -= 2 * std::abs(sums[0]);
    }
    return result;
}

void row_aligner::rotations(gr_complex* phasors) const
{
    for (const antenna& each : d_antennas)
        turn_along(each, each.fitted,
                   [&](size_t k, double, complex128 phasor) { phasors[k] = gr_complex(phasor); });
}

} // namespace gr::chanpred::kernel
