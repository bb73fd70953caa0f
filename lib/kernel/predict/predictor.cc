// SPDX-License-Identifier: GPL-3.0-or-later
#include "input/input_stage.h"
#include "kernel/common/simd.h"
#include "score/statistics.h"
#include "settings.h"
#include <limits>

namespace gr::chanpred::kernel {
namespace {

//! variance += share * given, where given is sound and the sum stays finite.
CHANPRED_VECTORISED void add_variance(float* variance, const float* given, float share, int count)
{
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float sum = variance[i] + share * given[i];
        variance[i] = given[i] > 0 && sum < std::numeric_limits<float>::max() ? sum : variance[i];
    }
}

//! Copies the gains that are finite, and not 0 unless \p zeros_measured. False if all are 0.
CHANPRED_VECTORISED bool
keep_measured(const gr_complex* gains, size_t count, bool zeros_measured, gr_complex* held)
{
    constexpr float largest = std::numeric_limits<float>::max();
    const auto* from = reinterpret_cast<const float*>(gains);
    auto* to = reinterpret_cast<float*>(held);
    int nonzero = 0;
#pragma omp simd reduction(| : nonzero)
    for (size_t i = 0; i < count; ++i) {
        const float re = from[2 * i];
        const float im = from[2 * i + 1];
        const int given = static_cast<int>(re != 0) | static_cast<int>(im != 0);
        const int measured = (given | static_cast<int>(zeros_measured)) &
                             static_cast<int>(std::abs(re) <= largest) &
                             static_cast<int>(std::abs(im) <= largest);
        to[2 * i] = measured ? re : to[2 * i];
        to[2 * i + 1] = measured ? im : to[2 * i + 1];
        nonzero |= given;
    }
    return nonzero != 0;
}

} // namespace

//! Everything that reset() forgets: the input stage, the method behind it, and the way back.
class predictor::engines : public even_row_sink
{
public:
    explicit engines(const settings& chosen)
        : d_settings(chosen),
          d_entry(find_method(chosen.method)),
          d_input(chosen.columns, chosen.antennas, find_alignment(chosen.align), *this),
          d_held(d_entry.transparent ? chosen.columns : 0),
          d_between(timed() ? chosen.columns : 0),
          d_variance_between(d_between.size())
    {
        follow_horizons();
    }

    void follow_horizons()
    {
        d_horizons = whole_horizons(d_settings);
        d_input.set_horizons(method_horizons(d_horizons));
        if (d_method)
            d_method->set_horizons(d_horizons);
    }

    void restart(const std::vector<int>& positions) override
    {
        d_method.emplace(d_entry, d_settings, positions);
        d_method->set_horizons(d_horizons);
    }

    void step(const even_row& row) override { d_method->step(row); }

    void take(const gr_complex* gains, const float* variance)
    {
        d_input.take(gains, std::exchange(interval, 1));
        if (variance)
            note_input_variance(variance);
        // Hold gives the user's own gains, whatever the input stage makes of them.
        if (d_entry.transparent)
            d_silent =
                !keep_measured(gains, d_held.size(), d_input.zeros_measured(), d_held.data());
    }

    void write_prediction(size_t index, gr_complex* row)
    {
        if (d_entry.transparent && !d_silent)
            std::copy(d_held.begin(), d_held.end(), row);
        else if (d_entry.transparent || !d_method)
            std::fill_n(row, d_settings.columns, 0);
        else if (!timed())
            d_input.restore(d_method->prediction(index), row);
        else {
            // A parabola through the three whole horizons around the time that is wanted.
            const float x = offset(index);
            const gr_complex* before = d_method->prediction(3 * index);
            const gr_complex* middle = d_method->prediction(3 * index + 1);
            const gr_complex* after = d_method->prediction(3 * index + 2);
            for (int k = 0; k < d_input.used_columns(); ++k)
                d_between[k] = x * (x - 1) / 2 * before[k] + (1 - x * x) * middle[k] +
                               x * (x + 1) / 2 * after[k];
            d_input.restore(d_between.data(), row);
        }
    }

    void write_variance(size_t index, const float* given, float* row)
    {
        if (!d_method)
            std::fill_n(row, d_settings.columns, 0);
        else if (!timed())
            d_input.restore(d_method->variance(index), row);
        else {
            const float x = offset(index);
            const float* middle = d_method->variance(3 * index + 1);
            const float* other = d_method->variance(3 * index + (x < 0 ? 0 : 2));
            for (int k = 0; k < d_input.used_columns(); ++k)
                d_variance_between[k] =
                    middle[k] + std::min(std::abs(x), 1.0F) * (other[k] - middle[k]);
            d_input.restore(d_variance_between.data(), row);
        }
        if (given)
            add_variance(row, given, static_cast<float>(unseen_share()), d_settings.columns);
    }

    predictor_statistics statistics() const
    {
        predictor_statistics found;
        found.error_db.assign(d_settings.horizons.size(), predictor_statistics::unknown);
        found.hold_error_db = found.error_db;
        const jump_counts jumps = d_input.jumps();
        found.outliers = jumps.outliers;
        found.gain_steps = jumps.gain_steps;
        found.phase_steps = jumps.phase_steps;
        found.noisy_columns = d_input.noisy_columns();
        found.incoherent = d_input.incoherent();
        found.aligned = d_input.aligning();
        if (!d_method)
            return found;
        std::vector<scored_horizon> scored;
        for (size_t i = 0; i < found.error_db.size(); ++i) {
            const int horizon = d_settings.horizons[i];
            const size_t index = timed() ? 3 * i + std::min(horizon, 1) : i;
            scored.push_back({ horizon, d_method->errors(index) });
        }
        add_channel_statistics(*d_method, scored,
                               unseen_share() * d_input_variance / d_input.power_scale(), found);
        return found;
    }

    bool needs_alignment() const { return d_input.incoherent() && !d_input.aligning(); }

    double interval = 1; //!< from the last row to the next

private:
    bool timed() const { return !d_settings.timed_horizons.empty(); }

    //! From the middle one of a timed horizon's whole horizons to the time that is wanted.
    float offset(size_t index) const
    {
        return static_cast<float>(d_settings.timed_horizons[index] + d_input.offset() -
                                  d_horizons[3 * index + 1]);
    }

    void note_input_variance(const float* variance)
    {
        // Prime, so as to meet every phase of a pilot pattern.
        constexpr uint64_t spacing = 31;
        if (!d_method || d_rows_with_variance++ % spacing != 0)
            return;
        double sum = 0;
        int count = 0;
        for (int i = 0; i < d_settings.columns; ++i)
            if (variance[i] > 0 && std::isfinite(variance[i])) {
                sum += variance[i];
                ++count;
            }
        if (count == 0) {
            --d_rows_with_variance;
            return;
        }
        const uint64_t memory = std::min<uint64_t>(d_rows_with_variance / (4 * spacing) + 1, 32);
        d_input_variance += (sum / count - d_input_variance) / static_cast<double>(memory);
    }

    /*!
     * The share of the input's stated error that scoring against later rows cannot see. White
     * noise shows in the spectrum, and is allowed for already. An estimator's error is slow, and
     * the later rows share it with the prediction.
     */
    double unseen_share() const
    {
        if (!d_method || d_input_variance == 0)
            return 1;
        const double white = d_method->noise() * d_input.power_scale() / d_input_variance;
        return std::clamp((0.7 - white) / 0.4, 0.0, 1.0);
    }

    const settings& d_settings;
    const method_entry& d_entry;
    input_stage d_input;
    std::vector<int> d_horizons;           //!< whole ones
    std::optional<scored_method> d_method; //!< absent until a column carries a gain
    std::vector<gr_complex> d_held;
    bool d_silent = false;
    std::vector<gr_complex> d_between;
    std::vector<float> d_variance_between;
    uint64_t d_rows_with_variance = 0;
    double d_input_variance = 0;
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
    d_engines->take(gains, gain_variance);
    for (size_t i = 0; i < d_settings.horizons.size(); ++i) {
        const size_t first = i * d_settings.columns;
        d_engines->write_prediction(i, prediction + first);
        if (variance)
            d_engines->write_variance(i, gain_variance, variance + first);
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
    d_settings = checked(chosen);
    d_engines->follow_horizons();
}

predictor_statistics predictor::statistics() const { return d_engines->statistics(); }

bool predictor::needs_alignment() const { return d_engines->needs_alignment(); }

void expected_power(const gr_complex* prediction, const float* variance, size_t count, float* power)
{
    for (size_t i = 0; i < count; ++i)
        power[i] =
            std::min(std::norm(prediction[i]) + variance[i], std::numeric_limits<float>::max());
}

const predictor::settings& predictor::current_settings() const { return d_settings; }

} // namespace gr::chanpred::kernel
