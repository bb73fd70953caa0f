// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::chanpred::kernel {

//! As total_energy(), but in single precision: for values that were scaled to about 1.
float scaled_energy(const gr_complex* values, int count);

} // namespace gr::chanpred::kernel
