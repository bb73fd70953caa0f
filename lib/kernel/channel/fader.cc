// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_line.h"
#include "kernel/common/require.h"
#include "path_shapes.h"
#include "random_stream.h"
#include <algorithm>
#include <atomic>
#include <gnuradio/chanpred/kernel/fader.h>
#include <gnuradio/chanpred/kernel/path_gains.h>

namespace gr::chanpred::kernel {
namespace {

constexpr int gridless_frame = 512;
constexpr int max_stored_samples = 1 << 26;
//! Over this many wavelengths a cubic follows a gain to -135 dB.
constexpr double cubic_reach = 0.02;

//! Coefficients of rising powers of t.
using gain_cubic = std::array<complex128, 4>;

//! The cubic with these values at t = 0, 1, 2 and 3.
gain_cubic cubic_through(complex128 a, complex128 b, complex128 c, complex128 d)
{
    const complex128 first = b - a, second = c - b - first, third = d - a - 3.0 * (c - b);
    return { a, first - second / 2.0 + third / 3.0, (second - third) / 2.0, third / 6.0 };
}

//! The sum of the cubic over t = 0, step, ... (count - 1) * step.
complex128 cubic_sum(const gain_cubic& cubic, double step, double count)
{
    const double linear = count * (count - 1) / 2;
    return cubic[0] * count +
           step * (cubic[1] * linear + step * (cubic[2] * (linear * (2 * count - 1) / 3) +
                                               step * cubic[3] * (linear * linear)));
}

//! sum[n] += cubic(n * step) * in[n]
CHANPRED_VECTORISED void add_faded_path(
    gr_complex* sum, const gr_complex* in, const gain_cubic& cubic, float step, int length)
{
    const gr_complex a(cubic[0]), b(cubic[1]), c(cubic[2]), d(cubic[3]);
    const auto* from = reinterpret_cast<const float*>(in);
    auto* to = reinterpret_cast<float*>(sum);
#pragma omp simd
    for (int n = 0; n < length; ++n) {
        const float t = float(n) * step;
        const float re = a.real() + t * (b.real() + t * (c.real() + t * d.real()));
        const float im = a.imag() + t * (b.imag() + t * (c.imag() + t * d.imag()));
        to[2 * n] += re * from[2 * n] - im * from[2 * n + 1];
        to[2 * n + 1] += re * from[2 * n + 1] + im * from[2 * n];
    }
}

double bin_frequency(const ofdm_grid& grid, int bin)
{
    const int carrier = bin - grid.fft_len() / 2;
    return double(carrier) / grid.fft_len();
}

//! Delays are exact up to this many cycles per sample. The filters grow as it nears 0.5.
double exact_band_edge(const std::optional<ofdm_grid>& grid)
{
    if (!grid)
        return 0.42;
    double edge = 0.25;
    for (int bin : grid->used_bins())
        edge = std::max(edge, std::abs(bin_frequency(*grid, bin)));
    return std::min(edge, 0.495);
}

} // namespace

struct fader::state {
    state(std::optional<ofdm_grid> layout, double rate, const channel_model& model)
        : grid(std::move(layout)),
          samp_rate(rate),
          gains(model),
          antennas(model.antennas()),
          paths(gains.size() / antennas),
          inputs(model.uplink ? 1 : antennas),
          outputs(model.uplink ? antennas : 1),
          shapes(paths, grid ? grid->fft_len() : 0),
          nodes(4 * gains.size()),
          means(gains.size())
    {
        require(std::isfinite(rate) && rate > 0, "samp_rate is ", rate,
                ": it must be positive and finite");
        if (grid)
            longest =
                grid->fft_len() + *std::max_element(grid->cp_lens().begin(), grid->cp_lens().end());
        double stored = 0;
        for (const auto& path : model.paths()) {
            require(path.delay * rate <= max_delay_samples, "one of delays is ", path.delay,
                    " seconds: it must be at most ", max_delay_samples, " samples, or ",
                    max_delay_samples / rate, " seconds");
            lines.emplace_back(path.delay * rate, exact_band_edge(grid), longest);
            margin = std::max(margin, lines.back().reach());
            stored += path.delay * rate + longest;
        }
        require(inputs == 1 || stored * double(inputs) <= max_stored_samples, "array has ",
                antennas, " antennas, whose delay lines would hold ", stored * double(inputs),
                " samples: they must hold at most ", max_stored_samples);
        lines.reserve(inputs * paths);
        for (size_t line = paths; line < inputs * paths; ++line)
            lines.push_back(lines[line - paths]);
        for (size_t output = 0; output < outputs; ++output)
            noise.emplace_back(model.seed, antenna_stream(output, channel_model::max_paths + 1));
        held_samples.assign(inputs,
                            std::vector<gr_complex>(longest + 2 * margin + delay_line::overrun));
        gains.read(nodes.data());
        if (grid)
            tabulate_shapes();
    }

    void tabulate_shapes()
    {
        for (size_t path = 0; path < paths; ++path)
            for (int bin : grid->used_bins())
                shapes.at(path, bin) = lines[path].response(bin_frequency(*grid, bin));
    }

    int length() const { return grid ? grid->fft_len() + grid->cp_len(symbol) : longest; }
    int wanted() const { return length() + (grid ? 0 : margin); }
    gr_complex* frame(size_t input) { return held_samples[input].data() + margin; }

    // A symbol is a sum of carriers that ends abruptly. Interpolating it from its own periodic
    // extension keeps the filters' tails from leaking its neighbours into the FFT window.
    void extend_symbol(gr_complex* samples) const
    {
        const int end = length(), period = grid->fft_len();
        for (int n = 0; n < margin; ++n) {
            samples[end + n] = samples[end + n - period];
            samples[-1 - n] = samples[-1 - n + period];
        }
    }

    //! Adds samples start to start + count of every path to \p out, and their gains to the means.
    void fade_piece(gr_complex* out, int start, int count, double cycles_per_sample)
    {
        const size_t size = gains.size();
        for (size_t node = 1; node < 4; ++node) {
            gains.advance(cycles_per_sample * count / 3);
            gains.read(&nodes[node * size]);
        }
        const double step = 3.0 / count;
        const int in_prefix = grid ? std::clamp(grid->cp_len(symbol) - start, 0, count) : 0;
        for (size_t gain = 0; gain < size; ++gain) {
            complex128* node = &nodes[gain];
            const auto cubic = cubic_through(*node, node[size], node[2 * size], node[3 * size]);
            // The antennas share either the output or the delay lines.
            gr_complex* sum = outputs == 1 ? out : out + gain / paths * longest;
            const delay_line& line = lines[outputs == 1 ? gain : gain % paths];
            add_faded_path(sum + start, line.delayed() + start, cubic, float(step), count);
            if (grid)
                means[gain] += (cubic_sum(cubic, step, count) - cubic_sum(cubic, step, in_prefix)) /
                               double(grid->fft_len());
            *node = node[3 * size];
        }
    }

    std::optional<ofdm_grid> grid;
    double samp_rate;
    std::atomic<double> max_doppler{ 0 };
    std::atomic<double> noise_voltage{ 0 };
    path_gains gains;
    size_t antennas, paths, inputs, outputs;
    path_shapes shapes;
    std::vector<random_stream> noise; //!< of each output
    std::vector<delay_line> lines;    //!< [input, path]
    std::vector<complex128> nodes;    //!< [4, antenna, path]: gains through the present piece
    std::vector<complex128> means;    //!< of each gain over the FFT window
    //! A frame of each input, with a margin on each side.
    std::vector<std::vector<gr_complex>> held_samples;
    int longest = gridless_frame;
    int margin = 0;
    int held = 0;
    uint64_t symbol = 0;
};

fader::fader(const ofdm_grid& grid, double max_doppler, const channel_model& model)
    : d_state(std::make_unique<state>(grid, grid.samp_rate(), model))
{
    set_max_doppler(max_doppler);
}

fader::fader(double samp_rate, double max_doppler, const channel_model& model)
    : d_state(std::make_unique<state>(std::nullopt, samp_rate, model))
{
    set_max_doppler(max_doppler);
}

fader::~fader() = default;

void fader::set_max_doppler(double max_doppler)
{
    require(max_doppler >= 0 && max_doppler <= d_state->samp_rate / 2, "max_doppler is ",
            max_doppler, ": it must be from 0 to half the sample rate, ", d_state->samp_rate / 2,
            " Hz");
    d_state->max_doppler = max_doppler;
}

void fader::set_noise_voltage(double noise_voltage)
{
    require(noise_voltage >= 0 && noise_voltage <= 1e30, "noise_voltage is ", noise_voltage,
            ": it must be from 0 to 1e30");
    d_state->noise_voltage = noise_voltage;
}

double fader::max_doppler() const { return d_state->max_doppler; }
double fader::noise_voltage() const { return d_state->noise_voltage; }
int fader::inputs() const { return int(d_state->inputs); }
int fader::outputs() const { return int(d_state->outputs); }
int fader::longest_frame() const { return d_state->longest; }
int fader::frame_len() const { return d_state->length(); }
int fader::held() const { return d_state->held; }
bool fader::ready() const { return d_state->held == d_state->wanted(); }

size_t fader::write(const gr_complex* samples, size_t count)
{
    if (d_state->inputs > 1)
        throw std::invalid_argument(
            text("write has one stream: it needs ", d_state->inputs, ", one for each antenna"));
    return write(&samples, 0, count);
}

size_t fader::write(const gr_complex* const* streams, size_t first, size_t count)
{
    count = std::min<size_t>(count, d_state->wanted() - d_state->held);
    for (size_t input = 0; input < d_state->inputs; ++input)
        std::copy_n(streams[input] + first, count, d_state->frame(input) + d_state->held);
    d_state->held += int(count);
    return count;
}

int fader::fade(gr_complex* samples, gr_complex* response)
{
    const flush_denormals guard;
    state& s = *d_state;
    const int length = s.length();
    for (size_t input = 0; input < s.inputs; ++input) {
        gr_complex* frame = s.frame(input);
        std::fill(frame + s.held, frame + s.wanted(), 0);
        if (s.grid)
            s.extend_symbol(frame);
        for (size_t path = 0; path < s.paths; ++path)
            s.lines[input * s.paths + path].push(frame, length);
    }

    const double cycles_per_sample = s.max_doppler / s.samp_rate;
    const int piece = cycles_per_sample * length <= cubic_reach
                          ? length
                          : std::max(1, int(cubic_reach / cycles_per_sample));
    for (size_t output = 0; output < s.outputs; ++output)
        std::fill_n(samples + output * s.longest, length, 0);
    std::fill(s.means.begin(), s.means.end(), 0);
    for (int start = 0; start < length; start += piece)
        s.fade_piece(samples, start, std::min(piece, length - start), cycles_per_sample);

    if (const double voltage = s.noise_voltage; voltage > 0)
        for (size_t output = 0; output < s.outputs; ++output)
            for (int n = 0; n < length; ++n)
                samples[output * s.longest + n] += gr_complex(voltage * s.noise[output].gaussian());
    if (response && s.grid)
        for (size_t antenna = 0; antenna < s.antennas; ++antenna)
            s.shapes.mix(&s.means[antenna * s.paths], response + antenna * s.grid->fft_len());

    if (!s.grid)
        for (auto& input : s.held_samples)
            std::copy_n(input.begin() + length, 2 * s.margin, input.begin());
    ++s.symbol;
    const int faded = std::min(length, s.held);
    s.held -= faded;
    return faded;
}

} // namespace gr::chanpred::kernel
