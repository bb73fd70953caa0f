// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel {

/*!
 * \brief The two symbols that ofdm_synchronizer finds a frame by, for a grid's used carriers.
 *
 * Each is fft_len values with DC at fft_len / 2, and has a mean power near 1 per used carrier. The
 * first uses even carriers only, so that its two halves in time are equal. The second uses all.
 *
 * \throws std::invalid_argument if fft_len is odd or fewer than 4 even carriers are used
 */
CHANPRED_API std::array<std::vector<gr_complex>, 2> sync_words(const ofdm_grid& grid);

} // namespace gr::chanpred::kernel
