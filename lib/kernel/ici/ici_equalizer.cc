// SPDX-License-Identifier: GPL-3.0-or-later
#include "bem/adaptive_bem.h"
#include "kernel/common/energy.h"
#include "kernel/common/require.h"
#include "kernel/common/simd.h"
#include "limits/limit_follower.h"
#include "model/scaled_energy.h"
#include "prolate/prolate_estimator.h"
#include "prolate/prolate_least_squares.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/ici_equalizer.h>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

using estimator_factory = limit_range::factory;

const std::vector<std::pair<std::string, estimator_factory>>& estimator_table()
{
    static const std::vector<std::pair<std::string, estimator_factory>> table = {
        { "prolate", make_prolate_estimator },
        { "prolate_ls", make_prolate_least_squares },
        { "ls", make_adaptive_bem },
        { "lmmse", make_adaptive_bem },
        { "kalman", make_adaptive_bem },
        { "mrls", make_adaptive_bem },
        { "learned_lmmse", make_adaptive_bem },
    };
    return table;
}

std::unique_ptr<varying_estimator> make_estimator(const ofdm_grid& grid,
                                                  const ici_equalizer::settings& chosen)
{
    const int iterations = chosen.iterations.value_or(0);
    require(iterations >= 0 && iterations <= ici_equalizer::max_iterations, "iterations is ",
            iterations, ": it must be from 0 to ", ici_equalizer::max_iterations);
    require(chosen.threads >= 1 && chosen.threads <= 64, "threads is ", chosen.threads,
            ": it must be from 1 to 64");
    require(grid.fft_len() >= 8, "fft_len is ", grid.fft_len(), ": this equaliser needs 8 or more");
    std::string known;
    for (const auto& [name, make] : estimator_table()) {
        if (name == chosen.method)
            return make(grid, chosen);
        known += (known.empty() ? "" : ", ") + name;
    }
    throw std::invalid_argument(text("method is '", chosen.method, "': it must be one of ", known));
}

} // namespace

class ici_equalizer::engine
{
public:
    engine(const ofdm_grid& layout, const constellation& sent, const settings& chosen)
        : grid(layout),
          points(sent),
          follower(grid, points, chosen, make_estimator),
          d_ring(follower.lookahead() + 1, slot{ std::vector<gr_complex>(grid.fft_len()) }),
          d_arrived(d_ring.front())
    {}

    void push(const gr_complex* received, const symbol_context& context)
    {
        require(!d_has_arrival && d_blanks == 0, "push() needs pop() to have returned false");
        d_symbol =
            context.frame_start ? 0 : (d_symbol + context.lost % grid.period()) % grid.period();
        d_arrived.symbol = d_symbol++;
        d_arrived.owed = true;
        const double sent = energy_sent(d_arrived.symbol);
        const double power = energy_of(received) / sent;
        d_arrived.usable = std::isfinite(power) && power > 0;

        // A level that stays far from the last is the new level; a moment of it is a glitch.
        const double change = power / (double{ d_next_level } * d_next_level);
        const bool far = d_arrived.usable && (change > 1e7 || change < 1e-7);
        d_off_level = far ? d_off_level + 1 : 0;
        d_restart = context.reset || context.lost > longest_gap || d_off_level > 3 ||
                    (d_arrived.usable && !d_has_level);
        if (d_restart) {
            d_has_level = d_arrived.usable;
            d_next_level =
                d_has_level ? std::ldexp(1.0F, std::clamp(std::ilogb(power) / 2, -120, 120)) : 1;
            d_off_level = 0;
        } else if (far)
            d_arrived.usable = false;
        d_arrived.power = static_cast<float>(power / d_next_level / d_next_level);
        const float scale = 1 / d_next_level;
        std::transform(received, received + grid.fft_len(), d_arrived.values.begin(),
                       [scale](gr_complex value) { return value * scale; });

        d_blanks = d_restart ? follower.lookahead() : static_cast<int>(context.lost);
        d_has_arrival = true;
        ++waiting;
    }

    void flush()
    {
        if (waiting > 0 && !d_has_arrival)
            d_blanks = follower.lookahead();
    }

    bool pop(const equalized_symbol& result, const carrier_plan* plan)
    {
        while (d_blanks > 0 || d_has_arrival) {
            admit_next();
            const slot& due = d_ring[d_oldest];
            if (!due.owed)
                continue;
            if (due.usable) {
                follower.solve(due.values.data(), due.symbol, plan, d_channel_power);
                follower.solver().detector.write(result, d_level);
            } else
                follower.solver().detector.write_erasure(result);
            --waiting;
            return true;
        }
        return false;
    }

    double noise_power() const { return double{ follower.solver().noise() } * d_level * d_level; }

    const ofdm_grid grid;
    const constellation points;
    limit_follower follower;
    int waiting = 0;

private:
    static constexpr uint64_t longest_gap = 256; //!< symbols; after more, it starts afresh

    struct slot {
        std::vector<gr_complex> values;
        uint64_t symbol = 0;
        float power = 0;
        bool owed = false; //!< an output is due for it
        bool usable = false;
    };

    double energy_of(const gr_complex* received) const
    {
        // Single precision is quicker, and serves all but extreme levels.
        const float energy = scaled_energy(received, grid.fft_len());
        return energy > 1e-20F && energy < 1e30F ? energy : total_energy(received, grid.fft_len());
    }

    double energy_sent(uint64_t symbol) const
    {
        const auto& pilots = grid.pilot_values(symbol);
        return total_energy(pilots.data(), static_cast<int>(pilots.size())) +
               double{ points.power() } * static_cast<double>(grid.data_bins(symbol).size());
    }

    void admit_next()
    {
        slot& newest = d_ring[d_oldest];
        d_oldest = (d_oldest + 1) % d_ring.size();
        if (d_blanks > 0) {
            --d_blanks;
            newest.owed = newest.usable = false;
            return follower.push(nullptr, 0);
        }
        if (std::exchange(d_restart, false)) {
            follower.reset();
            d_level = d_next_level;
            d_seen = 0;
        }
        d_has_arrival = false;
        std::swap(newest, d_arrived);
        follower.push(newest.usable ? newest.values.data() : nullptr, newest.symbol);
        if (!newest.usable)
            return;
        // Quick to rise, since a prior that is too weak does more harm than one too strong.
        d_seen = newest.power > 4 * d_channel_power ? 1 : std::min(d_seen + 1, 32);
        d_channel_power += (newest.power - d_channel_power) / static_cast<float>(d_seen);
    }

    std::vector<slot> d_ring;
    size_t d_oldest = 0;

    slot d_arrived;
    bool d_has_arrival = false;
    int d_blanks = 0; //!< empty places to pass before d_arrived
    bool d_restart = false;
    uint64_t d_symbol = 0;

    float d_level = 1; //!< a power of two that the symbols are divided by
    float d_next_level = 1;
    bool d_has_level = false;
    int d_off_level = 0;
    float d_channel_power = 0;
    int d_seen = 0;
};

std::vector<std::string> ici_equalizer::methods()
{
    std::vector<std::string> names;
    for (const auto& entry : estimator_table())
        names.push_back(entry.first);
    return names;
}

ici_equalizer::ici_equalizer(const ofdm_grid& grid,
                             const constellation& points,
                             const settings& chosen)
    : d_engine(std::make_unique<engine>(grid, points, chosen))
{}

ici_equalizer::~ici_equalizer() = default;

void ici_equalizer::push(const gr_complex* received, const symbol_context& context)
{
    d_engine->push(received, context);
}

void ici_equalizer::flush() { d_engine->flush(); }

bool ici_equalizer::pop(const equalized_symbol& result, const carrier_plan* plan)
{
    const flush_denormals scope;
    return d_engine->pop(result, plan);
}

int ici_equalizer::latency() const { return d_engine->follower.lookahead(); }
int ici_equalizer::waiting() const { return d_engine->waiting; }
double ici_equalizer::noise_power() const { return d_engine->noise_power(); }
double ici_equalizer::max_doppler() const { return d_engine->follower.limits().doppler; }
double ici_equalizer::max_delay() const { return d_engine->follower.limits().delay; }
const ofdm_grid& ici_equalizer::grid() const { return d_engine->grid; }
const constellation& ici_equalizer::points() const { return d_engine->points; }

} // namespace gr::chanpred::kernel
