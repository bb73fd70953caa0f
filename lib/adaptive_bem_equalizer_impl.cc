// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/ici_block_impl.h"
#include "kernel/common/require.h"
#include <gnuradio/chanpred/adaptive_bem_equalizer.h>

namespace gr::chanpred {
namespace {

class adaptive_bem_equalizer_impl : public adaptive_bem_equalizer, public ici_block_impl
{
public:
    adaptive_bem_equalizer_impl(const std::shared_ptr<kernel::ici_equalizer>& equalizer,
                                const std::string& frame_key)
        : gr::block("adaptive_bem_equalizer", input_for(*equalizer), outputs_for(*equalizer)),
          ici_block_impl(equalizer, frame_key)
    {}
};

} // namespace

adaptive_bem_equalizer::sptr
adaptive_bem_equalizer::make(const ofdm_grid& grid,
                             const kernel::ici_equalizer::settings& chosen,
                             const kernel::constellation& points,
                             const std::string& frame_key)
{
    kernel::require(
        chosen.method == "ls" || chosen.method == "lmmse" || chosen.method == "kalman" ||
            chosen.method == "mrls" || chosen.method == "learned_lmmse",
        "method is '", chosen.method, "': it must be ls, lmmse, learned_lmmse, kalman or mrls");
    return gnuradio::make_block_sptr<adaptive_bem_equalizer_impl>(
        std::make_shared<kernel::ici_equalizer>(grid, points, chosen), frame_key);
}

} // namespace gr::chanpred
