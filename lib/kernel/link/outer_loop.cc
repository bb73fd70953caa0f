// SPDX-License-Identifier: GPL-3.0-or-later
#include "../common/require.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/link_adaptation.h>

namespace gr::chanpred::kernel {
namespace {

constexpr double first_step_db = 1, last_step_db = 0.2;
// The step nears its last value over this many frames, counted in failures at the target rate.
constexpr double settling_failures = 10;
constexpr double least_margin_db = -10, most_margin_db = 30;

} // namespace

outer_loop::outer_loop(double target_per)
{
    set_target_per(target_per);
    reset();
}

void outer_loop::update(bool ok, bool at_highest)
{
    if (ok && at_highest)
        return;
    d_margin_db = std::clamp(d_margin_db + d_step_db * ((ok ? 0 : 1) - d_target_per),
                             least_margin_db, most_margin_db);
    d_step_db += (last_step_db - d_step_db) * d_target_per / settling_failures;
}

void outer_loop::reset()
{
    d_margin_db = 0;
    d_step_db = first_step_db;
}

void outer_loop::set_target_per(double target_per)
{
    require(target_per > 0 && target_per < 1, "target_per is ", target_per,
            ": it must be above 0 and below 1");
    d_target_per = target_per;
}

} // namespace gr::chanpred::kernel
