// SPDX-License-Identifier: GPL-3.0-or-later
#include "demapping.h"
#include "kernel/common/require.h"
#include <algorithm>
#include <array>
#include <cmath>

namespace gr::chanpred::kernel {
namespace {

//! The levels of one axis, in order of label, if the bits that move a point along it fix its level.
bool split_axis(const std::vector<gr_complex>& points, float tolerance, point_set& axis)
{
    const auto level = [&](int label) {
        return axis.along == point_set::span::real ? points[label].real() : points[label].imag();
    };
    const int count = static_cast<int>(points.size());
    for (int bit = 1; bit < count; bit <<= 1)
        for (int label = 0; label < count; ++label)
            if (std::abs(level(label) - level(label ^ bit)) > tolerance)
                axis.mask |= bit;
    for (int label = 0; label < count; ++label) {
        if (std::abs(level(label) - level(label & axis.mask)) > tolerance)
            return false;
        if ((label & axis.mask) == label) {
            axis.x.push_back(level(label));
            axis.y.push_back(0);
            axis.labels.push_back(label);
        }
    }
    return true;
}

std::vector<gr_complex> gray_square(int levels)
{
    const double scale = std::sqrt(1.5 / (levels * levels - 1));
    const auto level = [&](int i) { return static_cast<float>((2 * i + 1 - levels) * scale); };
    std::vector<gr_complex> points(levels * levels);
    for (int q = 0; q < levels; ++q)
        for (int i = 0; i < levels; ++i)
            points[(q ^ q >> 1) * levels + (i ^ i >> 1)] = { level(i), level(q) };
    return points;
}

} // namespace

std::vector<point_set>
independent_sets(const std::vector<gr_complex>& points, int bits, float power)
{
    const int all_bits = (1 << bits) - 1;
    const float tolerance = 1e-5F * std::sqrt(power);
    point_set real, imaginary, plane;
    real.along = point_set::span::real;
    imaginary.along = point_set::span::imaginary;
    if (points.size() == size_t{ 1 } << bits && split_axis(points, tolerance, real) &&
        split_axis(points, tolerance, imaginary) && (real.mask ^ imaginary.mask) == all_bits)
        return { real, imaginary };

    plane.mask = all_bits;
    for (const gr_complex point : points) {
        plane.labels.push_back(static_cast<int>(plane.x.size()));
        plane.x.push_back(point.real());
        plane.y.push_back(point.imag());
    }
    return { plane };
}

struct constellation::tables {
    std::vector<gr_complex> points;
    float power;
    demapping map;
};

constellation::constellation(const std::vector<gr_complex>& points)
{
    require(points.size() >= 2 && points.size() <= 1 << max_bits, "constellation has ",
            points.size(), " points: it must have from 2 to ", 1 << max_bits);
    double energy = 0;
    for (const std::complex<double> point : points)
        energy += std::norm(point);
    const auto power = static_cast<float>(energy / static_cast<double>(points.size()));
    require(power >= 1e-12F && power <= 1e12F, "constellation has a mean power of ", power,
            ": it must be from 1e-12 to 1e12");
    int bits = 1;
    while (size_t{ 1 } << bits < points.size())
        ++bits;
    d_tables = std::make_shared<tables>(
        tables{ points, power, { independent_sets(points, bits, power), bits, 1e-12F * power } });
}

constellation constellation::named(const std::string& name)
{
    if (name == "bpsk")
        return constellation(std::vector<gr_complex>{ -1.F, 1.F });
    const int levels = name == "qpsk" ? 2 : name == "16qam" ? 4 : name == "64qam" ? 8 : 0;
    require(levels > 0, "constellation is '", name,
            "': it must be bpsk, qpsk, 16qam, 64qam or a digital.constellation");
    return constellation(gray_square(levels));
}

const std::vector<gr_complex>& constellation::points() const { return d_tables->points; }
int constellation::bits() const { return d_tables->map.bits; }
float constellation::power() const { return d_tables->power; }
bool constellation::separable() const { return d_tables->map.sets.size() == 2; }

void constellation::llrs(const gr_complex* symbols,
                         const float* variances,
                         size_t count,
                         float* llrs) const
{
    demap_llrs(d_tables->map, symbols, variances, count, llrs);
}

void constellation::labels(const gr_complex* symbols, size_t count, int* labels) const
{
    demap_labels(d_tables->map, symbols, count, labels);
}

void constellation::decide(const gr_complex* symbols, size_t count, gr_complex* nearest) const
{
    std::array<int, 256> found;
    for (size_t first = 0; first < count; first += found.size()) {
        const size_t length = std::min(found.size(), count - first);
        labels(symbols + first, length, found.data());
        for (size_t i = 0; i < length; ++i)
            nearest[first + i] = d_tables->points[found[i]];
    }
}

void constellation::soft_decide(const gr_complex* symbols,
                                const float* variances,
                                size_t count,
                                gr_complex* means,
                                float* posterior_variances) const
{
    demap_moments(d_tables->map, symbols, variances, count, means, posterior_variances);
}

} // namespace gr::chanpred::kernel
