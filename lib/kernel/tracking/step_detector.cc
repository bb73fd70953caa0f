// SPDX-License-Identifier: GPL-3.0-or-later
#include "step_detector.h"
#include <algorithm>

namespace gr::chanpred::kernel {

bool step_detector::is_step(double error, double deviation, double weight)
{
    const double root_weight = std::sqrt(std::clamp(weight, 1e-6, 1.0));
    const double normal = std::max(scatter() / root_weight, deviation);
    const int sign = error < 0 ? -1 : 1;
    if (std::abs(error) > d_least + 3 * normal)
        d_run = d_run * sign > 0 ? d_run + sign : sign;
    else
        d_run = 0;
    if (std::abs(error) > d_least + 6 * normal || std::abs(d_run) >= 3) {
        d_run = 0;
        return true;
    }
    const double clipped = std::min(std::abs(error) * root_weight, d_least + 3 * scatter());
    d_count = std::min(d_count + 1, 64.0);
    d_variance += (clipped * clipped - d_variance) / d_count;
    return false;
}

} // namespace gr::chanpred::kernel
