// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/ici_block_impl.h"
#include "kernel/dvbt/dvbt_layout.h"
#include <gnuradio/chanpred/dvbt_equalizer.h>

namespace gr::chanpred {
namespace {

class dvbt_equalizer_impl : public dvbt_equalizer, public ici_block_impl
{
public:
    dvbt_equalizer_impl(const std::shared_ptr<kernel::ici_equalizer>& equalizer,
                        const std::string& frame_key)
        : gr::block("dvbt_equalizer", input_for(*equalizer), outputs_for(*equalizer)),
          ici_block_impl(equalizer, frame_key),
          d_carriers(kernel::dvbt_plan(equalizer->grid(), equalizer->points(), d_tps_points))
    {
        d_plan = &d_carriers;
    }

private:
    const kernel::constellation d_tps_points = kernel::constellation::named("bpsk");
    const kernel::carrier_plan d_carriers;
};

} // namespace

dvbt_equalizer::sptr dvbt_equalizer::make(const ofdm_grid& grid,
                                          const std::string& constellation,
                                          const kernel::ici_equalizer::settings& chosen,
                                          const std::string& frame_key)
{
    kernel::dvbt_payload_cells(grid); // refuses another grid before the equaliser is designed
    return gnuradio::make_block_sptr<dvbt_equalizer_impl>(
        std::make_shared<kernel::ici_equalizer>(grid, kernel::dvbt_constellation(constellation),
                                                chosen),
        frame_key);
}

} // namespace gr::chanpred
