// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/dvbt.h>

namespace gr::chanpred::kernel {

inline constexpr int dvbt_pattern_symbols = 4;

//! Payload carriers in each symbol. \throws std::invalid_argument unless the grid is DVB-T's
int dvbt_payload_cells(const ofdm_grid& grid);

//! Ascending. \throws likewise
std::vector<int> dvbt_tps_bins(const ofdm_grid& grid);

//! \p tps on the TPS carriers and \p payload on the others. The plan points to both.
carrier_plan
dvbt_plan(const ofdm_grid& grid, const constellation& payload, const constellation& tps);

/*!
 * Undoes the inner interleaver (clause 4.3.4). For each coded bit of a symbol, in the order that it
 * left the encoder, gives its place bin * bits + bit among that symbol's LLRs.
 */
std::vector<int> dvbt_bit_places(const ofdm_grid& grid, int symbol, int bits);

} // namespace gr::chanpred::kernel
