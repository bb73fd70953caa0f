// SPDX-License-Identifier: GPL-3.0-or-later
#include "inner_decoder.h"
#include "kernel/common/require.h"
#include "outer_decoder.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

code_rate dvbt_rate(const std::string& name)
{
    const auto* const found =
        std::find_if(code_rates.begin(), code_rates.end(), [&](code_rate rate) {
            return convolutional::has_code(rate) && rate.name() == name;
        });
    require(found != code_rates.end(), "code_rate is '", name,
            "': it must be 1/2, 2/3, 3/4, 5/6 or 7/8");
    return *found;
}

dvbt_parameters
expected_parameters(const ofdm_grid& grid, const std::string& points, const std::string& rate)
{
    dvbt_parameters expected;
    expected.mode = dvbt_payload_cells(grid) == 1512 ? "2k" : "8k";
    expected.guard = text("1/", grid.fft_len() / std::max(grid.cp_len(0), 1));
    expected.constellation = points;
    expected.code_rate = rate;
    return expected;
}

std::string contradictions(const dvbt_parameters& sent, const dvbt_parameters& expected)
{
    if (sent.hierarchy != 0)
        return "the signal's TPS says that it is hierarchical, which this receiver cannot decode";
    if (sent.in_depth_interleaver)
        return "the signal's TPS says that it uses DVB-H's in-depth interleaver, which this "
               "receiver cannot undo";
    std::string found;
    const auto compare = [&](const char* name, std::string dvbt_parameters::*field) {
        if (sent.*field != expected.*field)
            found += text(found.empty() ? "" : "; ", name, " is set to ", expected.*field,
                          ", but the signal's TPS says ", sent.*field);
    };
    compare("mode", &dvbt_parameters::mode);
    compare("guard", &dvbt_parameters::guard);
    compare("constellation", &dvbt_parameters::constellation);
    compare("code_rate", &dvbt_parameters::code_rate);
    return found;
}

} // namespace

struct dvbt_decoder::state {
    state(const ofdm_grid& grid,
          const std::string& points,
          const std::string& rate,
          bool flag_damaged)
        : expected(expected_parameters(grid, points, rate)),
          tps(grid),
          inner(grid, dvbt_constellation(points), dvbt_rate(rate)),
          outer(flag_damaged, status)
    {}

    void decode(const gr_complex* symbols, const float* variances, std::vector<uint8_t>& stream)
    {
        bits.clear();
        inner.push(symbols, variances, symbol++, bits);
        outer.push(bits, stream);
    }

    void restart(std::vector<uint8_t>& stream)
    {
        bits.clear();
        inner.flush(bits);
        bits.resize(bits.size() + 7); // the outer decoder looks this far past a row
        outer.push(bits, stream);
        outer.reset();
        tps.reset();
    }

    dvbt_parameters expected;
    dvbt_status status;
    tps_decoder tps;
    inner_decoder inner;
    outer_decoder outer;
    std::vector<uint8_t> bits;
    uint64_t symbol = 0;
};

dvbt_decoder::dvbt_decoder(const ofdm_grid& grid,
                           const std::string& constellation,
                           const std::string& rate,
                           bool flag_damaged)
    : d_state(std::make_unique<state>(grid, constellation, rate, flag_damaged))
{}

dvbt_decoder::~dvbt_decoder() = default;

void dvbt_decoder::push(const gr_complex* symbols,
                        const float* variances,
                        const symbol_context& context,
                        std::vector<uint8_t>& stream)
{
    constexpr uint64_t longest_bridged_gap = 68; // symbols
    state& self = *d_state;
    if (context.reset || context.lost > longest_bridged_gap) {
        self.restart(stream);
        self.symbol += context.lost;
        self.status.parameters.reset();
        self.status.mismatch.clear();
    } else
        for (uint64_t gap = 0; gap < context.lost; ++gap)
            self.decode(nullptr, nullptr, stream);
    if (context.frame_start)
        self.symbol = 0;

    self.decode(symbols, variances, stream);
    if (!self.tps.push(symbols, variances))
        return;
    self.status.parameters = self.tps.parameters();
    if (const auto& sent = self.status.parameters)
        self.status.mismatch = contradictions(*sent, self.expected);
}

void dvbt_decoder::flush(std::vector<uint8_t>& stream) { d_state->restart(stream); }

const dvbt_status& dvbt_decoder::status() const { return d_state->status; }

} // namespace gr::chanpred::kernel
