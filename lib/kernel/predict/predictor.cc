// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/require.h"
#include "kernel/common/simd.h"
#include "kernel/predict/input/row_screen.h"
#include "kernel/predict/score/statistics.h"
#include <gnuradio/chanpred/kernel/predictor.h>
#include <limits>

namespace gr::chanpred::kernel {
namespace {

const method_entry& find_method(const std::string& name)
{
    std::string known;
    for (const method_entry& entry : method_table()) {
        if (name == entry.name)
            return entry;
        known += (known.empty() ? "" : ", ") + std::string(entry.name);
    }
    throw std::invalid_argument(text("method is '", name, "': it must be one of ", known));
}

void check_horizons(const std::vector<int>& horizons)
{
    require(!horizons.empty() && horizons.size() <= predictor::max_horizons, "horizon lists ",
            horizons.size(), " values: it must list from 1 to ", predictor::max_horizons);
    for (const int horizon : horizons)
        require(horizon >= 0 && horizon <= predictor::max_horizon, "horizon is ", horizon,
                ": it must be from 0 to ", predictor::max_horizon, " rows");
}

const predictor::settings& checked(const predictor::settings& chosen)
{
    require(chosen.columns >= 1 && chosen.columns <= predictor::max_columns, "vlen is ",
            chosen.columns, ": a row must hold from 1 to ", predictor::max_columns, " gains");
    check_horizons(chosen.horizons);
    const double doppler = chosen.max_doppler.value_or(0);
    require(doppler >= 0 && doppler <= 0.5, "max_doppler is ", doppler,
            ": it must be from 0 to 0.5 cycles per row (Hz divided by rows per second)");
    const int order = chosen.order.value_or(1);
    require(order >= 1 && order <= predictor::max_order, "order is ", order,
            ": it must be from 1 to ", predictor::max_order);
    return chosen;
}

//! variance = variance * level + given, where given is sound; the sum stays finite.
CHANPRED_VECTORISED void
finish_variance(float* variance, float level, const float* given, int count)
{
    constexpr float largest = std::numeric_limits<float>::max();
#pragma omp simd
    for (int i = 0; i < count; ++i)
        variance[i] = variance[i] * level < largest ? variance[i] * level : largest;
    if (!given)
        return;
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float sum = variance[i] + given[i];
        variance[i] = given[i] > 0 && sum < largest ? sum : variance[i];
    }
}

} // namespace

//! Everything that reset() forgets.
class predictor::engine
{
public:
    explicit engine(const settings& chosen)
        : entry(find_method(chosen.method)),
          screen(chosen.columns)
    {}

    void take(const gr_complex* gains, const settings& chosen)
    {
        auto verdict = screen.take(gains);
        if (verdict == row_screen::verdict::new_layout) {
            method.emplace(entry, chosen, screen.positions());
            verdict = screen.take(gains);
        }
        if (!method)
            return;
        if (verdict == row_screen::verdict::silent && !entry.transparent)
            return take_nothing();
        method->step(screen.gains(),
                     verdict == row_screen::verdict::holed ? screen.missing() : nullptr);
    }

    void take_nothing()
    {
        screen.take_nothing();
        method->step(screen.gains(), screen.missing());
    }

    void note_input_variance(const float* variance, int columns)
    {
        // Prime, so as to meet every phase of a pilot pattern.
        constexpr uint64_t spacing = 31;
        if (!method || rows_with_variance++ % spacing != 0)
            return;
        double sum = 0;
        for (int i = 0; i < columns; ++i)
            sum += variance[i] > 0 && std::isfinite(variance[i]) ? variance[i] : 0;
        const uint64_t memory = std::min<uint64_t>(rows_with_variance / (4 * spacing) + 1, 32);
        input_variance +=
            (sum / screen.used_columns() - input_variance) / static_cast<double>(memory);
    }

    uint64_t rows_with_variance = 0;
    double input_variance = 0;
    const method_entry& entry;
    row_screen screen;
    std::optional<supervised_method> method; //!< absent until a column carries a gain
};

std::vector<std::string> predictor::methods()
{
    std::vector<std::string> names;
    for (const method_entry& entry : method_table())
        names.emplace_back(entry.name);
    return names;
}

predictor::predictor(const settings& chosen)
    : d_settings(checked(chosen)),
      d_engine(std::make_unique<engine>(d_settings))
{}

predictor::~predictor() = default;

void predictor::process(const gr_complex* gains,
                        const float* gain_variance,
                        gr_complex* prediction,
                        float* variance)
{
    const flush_denormals scope;
    d_engine->take(gains, d_settings);
    if (gain_variance)
        d_engine->note_input_variance(gain_variance, d_settings.columns);
    const row_screen& screen = d_engine->screen;
    auto& method = d_engine->method;
    for (size_t i = 0; i < d_settings.horizons.size(); ++i) {
        const size_t first = i * d_settings.columns;
        screen.spread(method ? method->prediction(i) : nullptr, screen.level(), prediction + first);
        if (!variance)
            continue;
        screen.spread(method ? method->variance(i) : nullptr, screen.level(), variance + first);
        finish_variance(variance + first, screen.level(), gain_variance, d_settings.columns);
    }
}

void predictor::skip(uint64_t rows)
{
    const flush_denormals scope;
    for (; rows > 0 && d_engine->method && !d_engine->method->dormant(); --rows)
        d_engine->take_nothing();
}

void predictor::reset() { d_engine = std::make_unique<engine>(d_settings); }

void predictor::set_horizons(const std::vector<int>& horizons)
{
    check_horizons(horizons);
    if (horizons == d_settings.horizons)
        return;
    d_settings.horizons = horizons;
    if (d_engine->method)
        d_engine->method->set_horizons(horizons);
}

predictor_statistics predictor::statistics() const
{
    if (!d_engine->method) {
        predictor_statistics nothing;
        nothing.error_db.assign(d_settings.horizons.size(), predictor_statistics::unknown);
        nothing.hold_error_db = nothing.error_db;
        return nothing;
    }
    const double level = d_engine->screen.level();
    return gather_statistics(*d_engine->method, d_engine->input_variance / (level * level));
}

void expected_power(const gr_complex* prediction, const float* variance, size_t count, float* power)
{
    for (size_t i = 0; i < count; ++i)
        power[i] =
            std::min(std::norm(prediction[i]) + variance[i], std::numeric_limits<float>::max());
}

const predictor::settings& predictor::current_settings() const { return d_settings; }

} // namespace gr::chanpred::kernel
