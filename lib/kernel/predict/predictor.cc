// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_engines.h"
#include "kernel/common/simd.h"
#include "settings.h"
#include <limits>
#include <utility>

namespace gr::chanpred::kernel {

//! Everything that reset() forgets.
class predictor::engines
{
public:
    explicit engines(const settings& chosen)
        : joint(chosen, antenna_engines::suit(chosen) ? antenna_engines::joint_memory_share : 1)
    {
        if (antenna_engines::suit(chosen)) {
            antennas.emplace(chosen);
            spare_variance.resize(chosen.columns);
        }
    }

    prediction_engine joint;
    std::optional<antenna_engines> antennas;
    std::vector<float>
        spare_variance;  //!< the antennas' blend needs one, even if the caller does not
    double interval = 1; //!< from the last row to the next
};

predictor::predictor(const settings& chosen)
    : d_settings(checked(chosen)),
      d_engines(std::make_unique<engines>(d_settings))
{}

predictor::~predictor() = default;

void predictor::process(const gr_complex* gains,
                        const float* gain_variance,
                        gr_complex* prediction,
                        float* variance)
{
    const flush_denormals scope;
    prediction_engine& joint = d_engines->joint;
    std::optional<antenna_engines>& antennas = d_engines->antennas;
    const double elapsed = std::exchange(d_engines->interval, 1);
    if (antennas)
        antennas->take(gains, gain_variance, elapsed, joint);
    else
        joint.take(gains, gain_variance, elapsed);
    for (size_t i = 0; i < d_settings.horizons.size(); ++i) {
        const size_t first = i * d_settings.columns;
        joint.write_prediction(i, prediction + first);
        if (antennas) {
            float* errors = variance ? variance + first : d_engines->spare_variance.data();
            joint.write_variance(i, errors);
            antennas->blend(i, gain_variance, prediction + first, errors);
        } else if (variance) {
            joint.write_variance(i, variance + first);
            if (gain_variance)
                joint.add_given_variance(gain_variance, variance + first);
        }
    }
}

void predictor::skip(uint64_t rows) { d_engines->interval += static_cast<double>(rows); }

void predictor::set_interval(double rows)
{
    require(!d_settings.timed_horizons.empty(), "rows with times need timed_horizons");
    require(rows >= 0, "the interval between two rows is ", rows, ": it must be 0 or more");
    d_engines->interval = rows;
}

void predictor::reset() { d_engines = std::make_unique<engines>(d_settings); }

void predictor::set_horizons(const std::vector<int>& horizons)
{
    settings chosen = d_settings;
    chosen.horizons = horizons;
    if (!chosen.timed_horizons.empty())
        chosen.timed_horizons.assign(horizons.begin(), horizons.end());
    chosen = checked(chosen);
    require(!d_engines->antennas || antenna_engines::suit(chosen), "these horizons on ",
            chosen.antennas, " antennas may need more than the memory budget of ",
            memory_budget >> 30, " GiB: use fewer or shorter ones");
    d_settings = chosen;
    d_engines->joint.follow_horizons();
    if (d_engines->antennas)
        d_engines->antennas->follow_horizons(d_settings);
}

predictor_statistics predictor::statistics() const
{
    return d_engines->antennas ? d_engines->joint.statistics(d_engines->antennas->error_ratios())
                               : d_engines->joint.statistics();
}

bool predictor::needs_alignment() const { return d_engines->joint.needs_alignment(); }

void expected_power(const gr_complex* prediction, const float* variance, size_t count, float* power)
{
    for (size_t i = 0; i < count; ++i)
        power[i] =
            std::min(std::norm(prediction[i]) + variance[i], std::numeric_limits<float>::max());
}

const predictor::settings& predictor::current_settings() const { return d_settings; }

} // namespace gr::chanpred::kernel
