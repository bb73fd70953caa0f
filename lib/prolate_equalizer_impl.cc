// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/ici_block_impl.h"
#include "kernel/common/require.h"
#include <gnuradio/chanpred/prolate_equalizer.h>

namespace gr::chanpred {
namespace {

class prolate_equalizer_impl : public prolate_equalizer, public ici_block_impl
{
public:
    prolate_equalizer_impl(const std::shared_ptr<kernel::ici_equalizer>& equalizer,
                           const std::string& frame_key)
        : gr::block("prolate_equalizer", input_for(*equalizer), outputs_for(*equalizer)),
          ici_block_impl(equalizer, frame_key)
    {}
};

} // namespace

prolate_equalizer::sptr prolate_equalizer::make(const ofdm_grid& grid,
                                                const kernel::ici_equalizer::settings& chosen,
                                                const kernel::constellation& points,
                                                const std::string& frame_key)
{
    kernel::require(chosen.method == "prolate" || chosen.method == "prolate_ls", "method is '",
                    chosen.method, "': it must be prolate or prolate_ls");
    return gnuradio::make_block_sptr<prolate_equalizer_impl>(
        std::make_shared<kernel::ici_equalizer>(grid, points, chosen), frame_key);
}

} // namespace gr::chanpred
