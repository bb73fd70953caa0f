// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/chanpred/kernel/lte.h>

// The downlink's known signals and timing, from 3GPP TS 36.211.
namespace gr::chanpred::kernel::lte {

constexpr double base_rate = 1.92e6; //!< of the central six resource blocks
constexpr int base_fft_len = 128;
constexpr int symbols_per_frame = 140;
constexpr int frame_samples = 19200;
constexpr int sync_carriers = 62;
constexpr double band_reach = 100e3;  //!< Hz to either side that one pass of the search covers
constexpr double usual_window = 0.04; //!< seconds that a search looks at
constexpr double longest_window = 0.16;

//! Samples at the base rate from a frame's start to the end of this symbol's prefix.
constexpr int body_start(int symbol) { return 960 * (symbol / 7) + 10 + 137 * (symbol % 7); }
constexpr int pss_symbol(bool tdd) { return tdd ? 16 : 6; }
constexpr int sss_symbol(bool tdd) { return tdd ? 13 : 5; }
constexpr bool is_downlink(int symbol, bool tdd) { return !tdd || symbol / 14 % 5 == 0; }
constexpr int sync_bin(int index) { return base_fft_len / 2 - 31 + index + (index >= 31); }

std::array<gr_complex, sync_carriers> pss(int sector);
std::array<float, sync_carriers> sss(int cell_id, bool second_half);

//! \throws std::invalid_argument if LTE has no such bandwidth
int fft_len_for(int resource_blocks);
void check_cell_id(std::optional<int> cell_id);
void check_search(const lte_search& search);
void check_samp_rate(double samp_rate, int resource_blocks);

} // namespace gr::chanpred::kernel::lte
