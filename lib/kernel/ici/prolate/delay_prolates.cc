// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_prolates.h"
#include <algorithm>

namespace gr::chanpred::kernel {

delay_prolates::delay_prolates(const delay_model& model,
                               const std::vector<int>& places,
                               int width,
                               std::optional<int> order)
    : cell(model.fft_len / (model.latest - model.earliest)),
      ramp(packs_for(width))
{
    // A Chebyshev quadrature of the window. Two paths that mirror each other about its middle span
    // a cosine and a sine.
    const double samples = model.latest - model.earliest;
    const int pairs = static_cast<int>(pi / 4 * samples * width / model.fft_len) + 9;
    Eigen::ArrayXcd tones(pairs);
    Eigen::ArrayXcd steps(pairs);
    for (int pair = 0; pair < pairs; ++pair) {
        const double angle = pi * (pair + 0.5) / (2 * pairs);
        const double turn = pi * samples * std::cos(angle) / model.fft_len;
        tones[pair] = std::polar(std::sqrt(std::sin(angle)), -turn * (width - 1) / 2);
        steps[pair] = std::polar(1.0, turn);
    }
    tones /= tones.matrix().norm();

    // The Gram matrix needs double precision, and takes it a few carriers at a time.
    constexpr int batch = 64;
    Eigen::MatrixXf paths = Eigen::MatrixXf::Zero(2 * pairs, width);
    Eigen::MatrixXd recent(2 * pairs, batch);
    Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(2 * pairs, 2 * pairs);
    int reached = 0;
    for (size_t i = 0; i < places.size(); ++i) {
        for (; reached < places[i]; ++reached)
            tones *= steps;
        const auto held = static_cast<int>(i % batch);
        recent.col(held) << tones.real(), tones.imag();
        paths.col(reached) = recent.col(held).cast<float>();
        if (held + 1 == batch || i + 1 == places.size())
            gram.selfadjointView<Eigen::Lower>().rankUpdate(recent.leftCols(held + 1));
    }
    const real_eigensystem found = symmetric_eigensystem(gram.selfadjointView<Eigen::Lower>());
    const Eigen::ArrayXd energies = found.values;
    const auto kept =
        std::min<Eigen::Index>(order ? *order : (energies > 3e-6 * energies.sum()).count(),
                               (energies > 1e-12 * energies[0]).count());
    const Eigen::MatrixXf mix = found.vectors.leftCols(kept).transpose().cast<float>();
    functions = real_product(mix, paths).transpose();
    blockwise = smooth_functions(functions, cell);

    priors.resize(packs_for(size()));
    for (int q = 0; q < size(); ++q)
        priors[q / lanes].set(q % lanes, gr_complex(1, 1) * static_cast<float>(energies[q]));
    const complex128 step = std::polar(1.0, -pi * (model.earliest + model.latest) / model.fft_len);
    complex128 phase = 1;
    reached = 0;
    for (const int place : places) {
        for (; reached < place; ++reached)
            phase *= step;
        ramp[place / lanes].set(place % lanes, gr_complex(phase));
    }
}

} // namespace gr::chanpred::kernel
