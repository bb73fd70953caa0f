// SPDX-License-Identifier: GPL-3.0-or-later
#include "settings.h"
#include "antenna_engines.h"
#include <iomanip>

namespace gr::chanpred::kernel {
namespace {

size_t index_among(const std::vector<std::string>& names, const std::string& name, const char* what)
{
    std::string known;
    for (size_t i = 0; i < names.size(); ++i) {
        if (name == names[i])
            return i;
        known += (known.empty() ? "" : ", ") + names[i];
    }
    throw std::invalid_argument(text(what, " is '", name, "': it must be one of ", known));
}

void check_horizon(double horizon)
{
    require(horizon >= 0 && horizon <= predictor::max_horizon, std::setprecision(10), "horizon is ",
            horizon, ": it must be from 0 to ", predictor::max_horizon, " rows");
}

uint64_t memory_for(const predictor::settings& chosen)
{
    return antenna_engines::suit(chosen) ? antenna_engines::memory(chosen)
                                         : prediction_engine::memory(chosen, 1);
}

} // namespace

std::vector<std::string> predictor::methods()
{
    std::vector<std::string> names;
    for (const method_entry& entry : method_table())
        names.emplace_back(entry.name);
    return names;
}

std::vector<std::string> predictor::alignments()
{
    return { "none", "phase", "phase_timing", "auto" };
}

const method_entry& find_method(const std::string& name)
{
    return method_table()[index_among(predictor::methods(), name, "method")];
}

alignment find_alignment(const std::string& name)
{
    return static_cast<alignment>(index_among(predictor::alignments(), name, "align"));
}

std::vector<int> whole_horizons(const predictor::settings& chosen)
{
    if (chosen.timed_horizons.empty())
        return chosen.horizons;
    std::vector<int> whole;
    for (const int horizon : chosen.horizons)
        for (const int step : { -1, 0, 1 })
            whole.push_back(std::max(horizon, 1) + step);
    return whole;
}

uint64_t predictor::memory() const { return memory_for(d_settings); }

predictor::settings checked(predictor::settings chosen)
{
    require(chosen.columns >= 1 && chosen.columns <= predictor::max_columns, "vlen is ",
            chosen.columns, ": a row must hold from 1 to ", predictor::max_columns, " gains");
    require(chosen.antennas >= 1 && chosen.columns % chosen.antennas == 0, "antennas is ",
            chosen.antennas, ": it must divide the ", chosen.columns, " gains of a row");
    if (chosen.array) {
        const auto [polarisations, columns, rows] = *chosen.array;
        require(std::min({ polarisations, columns, rows }) >= 1 &&
                    static_cast<double>(polarisations) * columns * rows == chosen.antennas,
                "array is (", polarisations, ", ", columns, ", ", rows,
                "): these must be positive, and their product must be the ", chosen.antennas,
                " antennas");
    }
    if (!chosen.timed_horizons.empty())
        chosen.horizons.clear();
    for (const double horizon : chosen.timed_horizons) {
        check_horizon(horizon);
        chosen.horizons.push_back(static_cast<int>(std::lround(horizon)));
    }
    require(!chosen.horizons.empty() && chosen.horizons.size() <= predictor::max_horizons,
            "horizon lists ", chosen.horizons.size(), " values: it must list from 1 to ",
            predictor::max_horizons);
    std::for_each(chosen.horizons.begin(), chosen.horizons.end(), check_horizon);
    const double doppler = chosen.max_doppler.value_or(0);
    require(doppler >= 0 && doppler <= 0.5, "max_doppler is ", doppler,
            ": it must be from 0 to 0.5 cycles per row (Hz divided by rows per second)");
    const int order = chosen.order.value_or(1);
    require(order >= 1 && order <= predictor::max_order, "order is ", order,
            ": it must be from 1 to ", predictor::max_order);
    find_alignment(chosen.align);

    constexpr double gibibyte = 1 << 30;
    const uint64_t needed = memory_for(chosen);
    require(needed <= predictor::memory_budget, "method ", chosen.method, " on ", chosen.columns,
            " gains with ", chosen.horizons.size(), " horizons",
            chosen.order ? text(" and order ", order) : "", " may need ", std::fixed,
            std::setprecision(1), static_cast<double>(needed) / gibibyte,
            " GiB of memory: the budget is ", predictor::memory_budget >> 30,
            " GiB, so use fewer gains or horizons, a lower order, or dct_bem");
    return chosen;
}

} // namespace gr::chanpred::kernel
