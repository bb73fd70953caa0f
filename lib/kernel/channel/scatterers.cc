// SPDX-License-Identifier: GPL-3.0-or-later
#include "scatterers.h"
#include "random_stream.h"
#include <algorithm>
#include <gnuradio/fft/fft.h>

namespace gr::chanpred::kernel {
namespace {

//! The power between Doppler shifts 0 and \p shift, which is signed and relative to the maximum.
double power_up_to(const channel_model& model, double shift)
{
    shift = std::clamp(shift, -1.0, 1.0);
    if (model.spectrum == "flat")
        return shift / 2;
    if (model.spectrum == "bandpass") {
        const auto [low, high] = model.band;
        return std::copysign(std::clamp((std::abs(shift) - low) / (high - low), 0.0, 1.0), shift) /
               2;
    }
    return std::asin(shift) / pi;
}

/*!
 * Independent blocks of shaped Gaussian noise, overlapped by half under a window whose squares add
 * up to 1. The result is Gaussian with constant power, never repeats, and has no spectral lines.
 */
class gaussian_scatterers : public scatterers
{
public:
    gaussian_scatterers(const channel_model& model, size_t paths)
        : d_fft(block),
          d_window(block),
          d_ready(hop * paths * model.antennas()),
          d_tails(d_ready.size())
    {
        for (int line = -edge; line <= edge; ++line)
            d_amplitudes.push_back(std::sqrt(power_up_to(model, (line + 0.5) / edge) -
                                             power_up_to(model, (line - 0.5) / edge)));
        for (int knot = 0; knot < block; ++knot)
            d_window[knot] = std::sin(pi / 2 * std::pow(std::sin(pi * (knot + 0.5) / block), 2));
        for (size_t gain = 0; gain < d_ready.size() / hop; ++gain)
            d_random.emplace_back(model.seed, antenna_stream(gain / paths, gain % paths));
        add_block();
    }

    void next(complex128* gains) override
    {
        if (d_knot == hop) {
            add_block();
            d_knot = 0;
        }
        for (size_t path = 0; path < d_random.size(); ++path)
            gains[path] = d_ready[path * hop + d_knot];
        ++d_knot;
    }

private:
    static constexpr int block = 16384;
    static constexpr int hop = block / 2;
    static constexpr int edge = block / knots_per_wavelength; //!< the line at max_doppler

    void add_block()
    {
        gr_complex* lines = d_fft.get_inbuf();
        const gr_complex* knots = d_fft.get_outbuf();
        for (size_t path = 0; path < d_random.size(); ++path) {
            std::fill_n(lines, block, 0);
            for (int line = -edge; line <= edge; ++line)
                lines[(line + block) % block] =
                    gr_complex(d_amplitudes[line + edge] * d_random[path].gaussian());
            d_fft.execute();
            for (int knot = 0; knot < hop; ++knot) {
                complex128& tail = d_tails[path * hop + knot];
                d_ready[path * hop + knot] = tail + d_window[knot] * complex128(knots[knot]);
                tail = d_window[hop + knot] * complex128(knots[hop + knot]);
            }
        }
    }

    fft::fft_complex_rev d_fft;
    std::vector<double> d_amplitudes;
    std::vector<double> d_window;
    std::vector<complex128> d_ready;
    std::vector<complex128> d_tails;
    std::vector<random_stream> d_random;
    int d_knot = hop;
};

//! Equally strong plane waves, whose angles of arrival each turn at a steady rate.
class ray_scatterers : public scatterers
{
public:
    ray_scatterers(const channel_model& model, size_t paths)
        : d_paths(paths * model.antennas()),
          d_amplitude(1 / std::sqrt(model.rays))
    {
        for (size_t path = 0; path < d_paths.size(); ++path) {
            random_stream random(model.seed, antenna_stream(path / paths, path % paths));
            for (int count = 0; count < model.rays; ++count)
                d_paths[path].push_back({ pi * random.uniform(), pi * random.uniform(),
                                          model.drift * random.uniform() / knots_per_wavelength });
        }
    }

    void next(complex128* gains) override
    {
        for (auto& rays : d_paths) {
            complex128 sum = 0;
            for (auto& [phase, angle, turn] : rays) {
                sum += std::polar(d_amplitude, phase);
                phase =
                    std::remainder(phase + 2 * pi / knots_per_wavelength * std::cos(angle), 2 * pi);
                angle += turn;
            }
            *gains++ = sum;
        }
    }

private:
    struct ray {
        double phase, angle, turn;
    };
    std::vector<std::vector<ray>> d_paths;
    double d_amplitude;
};

} // namespace

std::unique_ptr<scatterers> scatterers::make(const channel_model& model, size_t paths)
{
    if (model.spectrum == "rays")
        return std::make_unique<ray_scatterers>(model, paths);
    return std::make_unique<gaussian_scatterers>(model, paths);
}

} // namespace gr::chanpred::kernel
