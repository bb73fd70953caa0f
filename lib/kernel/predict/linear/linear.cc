// SPDX-License-Identifier: GPL-3.0-or-later
#include "linear.h"
#include "d_step_filter.h"
#include "kernel/predict/shared/least_squares.h"
#include "kernel/predict/shared/tap_predictor.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

//! (17), normalised. Adds the change to the weights, and writes it too.
CHANPRED_VECTORISED void normalised_lms_step(
    const pack* taps, const pack& target, int order, float step, pack* weights, pack* change)
{
    pack fitted;
    // The target's share keeps the step finite where a column wakes from silence.
    floats energy = target.re * target.re + target.im * target.im + 1e-30F;
    for (int i = 0; i < order; ++i) {
        add_product(fitted, taps[i], weights[i]);
        energy += taps[i].re * taps[i].re + taps[i].im * taps[i].im;
    }
    const floats scale = step / energy;
    const pack error{ (target.re - fitted.re) * scale, (target.im - fitted.im) * scale };
    for (int i = 0; i < order; ++i) {
        change[i] = {};
        add_conjugate_product(change[i], taps[i], error);
        weights[i].re += change[i].re;
        weights[i].im += change[i].im;
    }
}

//! The one-step model (11) of each column. Its weights are a, less 1 on the newest tap.
class autoregressive_learner : public tap_learner
{
public:
    explicit autoregressive_learner(const learner_setup& setup)
        : d_setup(setup),
          d_keep(std::exp(-1 / setup.memory)),
          d_step(static_cast<float>(lms_step / setup.samples_per_block)),
          d_fits(setup.columns, least_squares(setup.order, 1)),
          d_forward(setup.order + 1),
          d_backward(setup.order + 1),
          d_change(setup.order),
          d_model(setup.order)
    {}

    void set_horizons(const std::vector<int>& horizons, const pack* learned) override
    {
        const auto unused = [&](const d_step_filter& each) {
            return std::count(horizons.begin(), horizons.end(), each.horizon()) == 0;
        };
        d_filters.erase(std::remove_if(d_filters.begin(), d_filters.end(), unused),
                        d_filters.end());
        for (const int horizon : horizons) {
            if (weights_for(horizon, learned) != nullptr)
                continue;
            d_filters.emplace_back(d_setup.columns, d_setup.order, d_setup.factor, horizon);
            // Without samples the model is hold, and so is a new filter.
            for (int k = 0; k < d_setup.columns && d_samples > 0; ++k)
                d_filters.back().construct(k, model_of(k, learned));
        }
    }

    const pack* weights_for(int horizon, const pack* /*learned*/) const override
    {
        for (const d_step_filter& each : d_filters)
            if (each.horizon() == horizon)
                return each.weights();
        return nullptr;
    }

    void learn(const pack* taps, const pack* targets, pack* weights) override
    {
        const size_t order = d_setup.order;
        for (int p = 0; p < packs_for(d_setup.columns); ++p) {
            normalised_lms_step(taps + p * order, targets[p], d_setup.order, d_step,
                                weights + p * order, d_change.data());
            for (d_step_filter& each : d_filters)
                each.track(p, d_change.data());
        }
        for (int k = 0; k < d_setup.columns; ++k)
            add_sample(k, taps + k / lanes * order, targets[k / lanes]);
        // Columns take turns, so that no one row pays for them all. Young fits improve fastest.
        const double period = std::clamp(++d_samples / 8, 4.0, d_setup.memory / 6);
        for (d_refits_due += d_setup.columns / period; d_refits_due >= 1; --d_refits_due) {
            refit(d_turn, weights);
            d_turn = (d_turn + 1) % d_setup.columns;
        }
    }

private:
    static constexpr double lms_step = 0.02; //!< per block

    // The same model predicts the conjugate backwards in time. Fitting both ways gives the symmetry
    // of the Yule-Walker equations, which keeps a ray's pole from leaving the unit circle.
    void add_sample(int k, const pack* taps, const pack& target)
    {
        const int order = d_setup.order;
        for (int i = 0; i < order; ++i)
            d_forward[i] = taps[i].get(k % lanes);
        d_forward[order] = target.get(k % lanes);
        for (int i = 0; i + 1 < order; ++i)
            d_backward[i] = std::conj(d_forward[order - 2 - i]);
        d_backward[order - 1] = std::conj(d_forward[order] + d_forward[0]);
        d_backward[order] = std::conj(d_forward[order - 1]) - d_backward[0];
        d_fits[k].discount(d_keep);
        d_fits[k].add(d_forward.data(), 1);
        d_fits[k].add(d_backward.data(), 1);
    }

    void refit(int k, pack* weights)
    {
        if (!d_fits[k].factorise())
            return;
        const auto fitted = d_fits[k].weights(d_setup.order);
        const size_t first = static_cast<size_t>(k / lanes) * d_setup.order;
        for (int i = 0; i < d_setup.order; ++i)
            weights[first + i].set(k % lanes, gr_complex(fitted(i, 0)));
        const complex128* model = model_of(k, weights);
        for (d_step_filter& each : d_filters)
            each.construct(k, model);
    }

    //! The column's a, valid until the next call.
    const complex128* model_of(int k, const pack* weights)
    {
        const size_t first = static_cast<size_t>(k / lanes) * d_setup.order;
        for (int i = 0; i < d_setup.order; ++i)
            d_model[i] = weights[first + i].get(k % lanes);
        d_model[0] += 1;
        return d_model.data();
    }

    learner_setup d_setup;
    double d_keep;
    float d_step;
    std::vector<least_squares> d_fits;
    std::vector<d_step_filter> d_filters;
    std::vector<gr_complex> d_forward;
    std::vector<gr_complex> d_backward;
    std::vector<pack> d_change;
    std::vector<complex128> d_model;
    double d_samples = 0;
    double d_refits_due = 0;
    int d_turn = 0;
};

} // namespace

std::unique_ptr<prediction_method> make_linear(const method_setup& setup)
{
    return make_tap_predictor(
        setup,
        [](const learner_setup& sizes) -> std::unique_ptr<tap_learner> {
            return std::make_unique<autoregressive_learner>(sizes);
        },
        tap_target::next_block);
}

uint64_t linear_memory(const method_size& size)
{
    method_size one_model = size;
    one_model.horizons = 1;
    // The model in use and the one that is being learned each have a filter for every horizon.
    const uint64_t filters = uint64_t{ 2 } * size.horizons * lanes * packs_for(size.columns);
    return tap_predictor_memory(one_model,
                                [](int order) { return least_squares::bytes(order, 1); }) +
           filters * d_step_filter::bytes(size.order.value_or(default_tap_order));
}

} // namespace gr::chanpred::kernel
