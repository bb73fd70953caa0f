// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/chanpred/api.h>

// A name that no compiler mangles. binaries.py asks the loader which file holds it.
extern "C" CHANPRED_API void gr_chanpred_library_marker() {}
