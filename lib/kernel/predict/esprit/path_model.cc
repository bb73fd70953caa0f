// SPDX-License-Identifier: GPL-3.0-or-later
#include "path_model.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

path_model::path_model(matrix responses, const matrix& separators, int depth)
    : d_size(responses.cols()),
      d_responses(std::move(responses)),
      d_combiner(d_responses),
      d_separator(separators),
      d_noise_gains(separators.rowwise().squaredNorm()),
      d_history(d_responses.cols(), depth),
      d_gains(d_responses.cols()),
      d_block(d_responses.rows())
{}

double path_model::noise_gain(size_t path) const
{
    return by_delay() ? d_noise_gains(static_cast<Eigen::Index>(path)) : 1;
}

void path_model::add(const Eigen::VectorXcf& block)
{
    const gr_complex* gains = block.data();
    if (by_delay()) {
        const auto depth = static_cast<int>(d_history.cols());
        d_newest = slot(depth - 1);
        d_held = std::min(d_held + 1, depth);
        d_separator.apply(block.data(), &d_history(0, d_newest));
        gains = &d_history(0, d_newest);
    }
    for (path_predictor& predictor : predictors)
        predictor.add(*gains++);
}

effort path_model::extend_history(const decimator& blocks, int count)
{
    const int first = d_held;
    for (; d_held < std::min(count, first + 8); ++d_held) {
        blocks.block(d_held, d_block.data());
        d_separator.apply(d_block.data(), &d_history(0, slot(d_held)));
    }
    return (d_held - first) * static_cast<double>(d_block.size() * (d_gains.size() + 32)) / 12000;
}

column path_model::history(const decimator& blocks, size_t path, int count) const
{
    const auto index = static_cast<int>(path);
    column series(count);
    for (int age = 0; age < count; ++age)
        series(count - 1 - age) =
            by_delay() ? d_history(index, slot(age)) : blocks.block(age, index);
    return series;
}

void path_model::forecast(size_t index, double offset, gr_complex* prediction)
{
    gr_complex* gains = by_delay() ? d_gains.data() : prediction;
    for (const path_predictor& predictor : predictors)
        *gains++ = gr_complex(predictor.forecast(index, offset));
    if (by_delay())
        d_combiner.apply(d_gains.data(), prediction);
}

} // namespace gr::chanpred::kernel
