// SPDX-License-Identifier: GPL-3.0-or-later
#include "linear.h"
#include "kernel/predict/shared/least_squares.h"
#include "kernel/predict/shared/tap_predictor.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED void
normalised_lms_step(const pack* taps, const pack& target, int order, float step, pack* weights)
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
    for (int i = 0; i < order; ++i)
        add_conjugate_product(weights[i], taps[i], error);
}

class refitting_learner : public tap_learner
{
public:
    explicit refitting_learner(const learner_setup& setup)
        : d_setup(setup),
          d_keep(std::exp(-1 / setup.memory)),
          d_step(static_cast<float>(0.05 / setup.samples_per_block)),
          d_fits(setup.columns, least_squares(setup.order, 1)),
          d_sample(setup.order + 1)
    {}

    void learn(const pack* taps, const pack* targets, pack* weights) override
    {
        const size_t order = d_setup.order;
        for (int p = 0; p < packs_for(d_setup.columns); ++p)
            normalised_lms_step(taps + p * order, targets[p], d_setup.order, d_step,
                                weights + p * order);
        for (int k = 0; k < d_setup.columns; ++k) {
            for (size_t i = 0; i < order; ++i)
                d_sample[i] = taps[k / lanes * order + i].get(k % lanes);
            d_sample.back() = targets[k / lanes].get(k % lanes);
            d_fits[k].discount(d_keep);
            d_fits[k].add(d_sample.data(), 1);
        }
        // Columns take turns, so that no one row pays for them all. Young fits improve fastest.
        const double period = std::clamp(++d_samples / 8, 4.0, d_setup.memory / 6);
        for (d_refits_due += d_setup.columns / period; d_refits_due >= 1; --d_refits_due) {
            refit(d_turn, weights + d_turn / lanes * order);
            d_turn = (d_turn + 1) % d_setup.columns;
        }
    }

private:
    void refit(int k, pack* weights)
    {
        if (!d_fits[k].factorise())
            return;
        const auto fitted = d_fits[k].weights(d_setup.order);
        for (int i = 0; i < d_setup.order; ++i)
            weights[i].set(k % lanes, gr_complex(fitted(i, 0)));
    }

    learner_setup d_setup;
    double d_keep;
    float d_step;
    std::vector<least_squares> d_fits;
    std::vector<gr_complex> d_sample;
    double d_samples = 0;
    double d_refits_due = 0;
    int d_turn = 0;
};

} // namespace

std::unique_ptr<prediction_method> make_linear(const method_setup& setup)
{
    return make_tap_predictor(setup,
                              [](const learner_setup& sizes) -> std::unique_ptr<tap_learner> {
                                  return std::make_unique<refitting_learner>(sizes);
                              });
}

uint64_t linear_memory(const method_size& size)
{
    return tap_predictor_memory(size, [](int order) { return least_squares::bytes(order, 1); });
}

} // namespace gr::chanpred::kernel
