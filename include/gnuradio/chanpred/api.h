// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_chanpred_EXPORTS
#define CHANPRED_API __GR_ATTR_EXPORT
#else
#define CHANPRED_API __GR_ATTR_IMPORT
#endif
