// SPDX-License-Identifier: GPL-3.0-or-later
#include "rls.h"
#include "kernel/predict/shared/tap_predictor.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

/*
 * Rotates one sample into an upper triangle R, whose last column z belongs to the target, and
 * solves R w = z. Rotations cannot amplify rounding, as the update of an inverse covariance does.
 * The rows of the triangle are stored end to end, and a diagonal entry is { r, 1 / r }.
 */
CHANPRED_VECTORISED void
rotate_sample_in(pack* triangle, pack* sample, int order, float keep, pack* weights)
{
    // Keeps directions that the input does not excite from fading to nothing.
    floats ridge = floats{} + 1e-30F;
    for (int i = 0; i < order; ++i)
        ridge += 1e-10F * (sample[i].re * sample[i].re + sample[i].im * sample[i].im);

    pack* row = triangle;
    for (int i = 0; i < order; row += order + 1 - i, ++i) {
        const pack pivot = sample[i];
        const floats faded = keep * row->re;
        floats length = faded * faded + pivot.re * pivot.re + pivot.im * pivot.im + ridge;
#pragma omp simd
        for (int lane = 0; lane < lanes; ++lane)
            length[lane] = std::sqrt(length[lane]);
        *row = { length, 1 / length };
        const floats cosine = faded * row->im;
        const pack minus_sine{ -pivot.re * row->im, -pivot.im * row->im };
        const pack sine_conjugate{ -minus_sine.re, minus_sine.im };
        for (int j = i + 1; j <= order; ++j) {
            const pack held{ keep * row[j - i].re, keep * row[j - i].im };
            pack kept{ cosine * held.re, cosine * held.im };
            pack left{ cosine * sample[j].re, cosine * sample[j].im };
            add_product(kept, sine_conjugate, sample[j]);
            add_product(left, minus_sine, held);
            row[j - i] = kept;
            sample[j] = left;
        }
    }
    for (int i = order - 1; i >= 0; --i) {
        row -= order + 1 - i;
        pack known;
        for (int j = order - 1; j > i; --j)
            add_product(known, row[j - i], weights[j]);
        weights[i] = { (row[order - i].re - known.re) * row->im,
                       (row[order - i].im - known.im) * row->im };
    }
}

class rls_learner : public tap_learner
{
public:
    explicit rls_learner(const learner_setup& setup)
        : d_packs(packs_for(setup.columns)),
          d_order(setup.order),
          d_entries(d_order * (d_order + 3) / 2),
          d_keep(static_cast<float>(std::exp(-0.5 / setup.memory))),
          d_triangles(d_packs * d_entries),
          d_sample(d_order + 1)
    {}

    void learn(const pack* taps, const pack* targets, pack* weights) override
    {
        for (size_t p = 0; p < d_packs; ++p) {
            std::copy_n(taps + p * d_order, d_order, d_sample.begin());
            d_sample.back() = targets[p];
            rotate_sample_in(&d_triangles[p * d_entries], d_sample.data(),
                             static_cast<int>(d_order), d_keep, weights + p * d_order);
        }
    }

private:
    size_t d_packs;
    size_t d_order;
    size_t d_entries;
    float d_keep; //!< the square root of the forgetting factor
    std::vector<pack> d_triangles;
    std::vector<pack> d_sample;
};

} // namespace

std::unique_ptr<prediction_method> make_rls(const method_setup& setup)
{
    return make_tap_predictor(setup,
                              [](const learner_setup& sizes) -> std::unique_ptr<tap_learner> {
                                  return std::make_unique<rls_learner>(sizes);
                              });
}

uint64_t rls_memory(const method_size& size)
{
    return tap_predictor_memory(size, [](int order) -> uint64_t {
        return sizeof(gr_complex) * (order + 1) * (order + 4) / 2;
    });
}

} // namespace gr::chanpred::kernel
