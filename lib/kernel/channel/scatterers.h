// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <gnuradio/chanpred/channel_model.h>
#include <memory>

namespace gr::chanpred::kernel {

//! Fading is made at evenly spaced points along the road, called knots, and interpolated.
constexpr int knots_per_wavelength = 8;

//! The scattered part of every path at every antenna, all independent and of unit power.
class scatterers
{
public:
    static std::unique_ptr<scatterers> make(const channel_model& model, size_t paths);
    virtual ~scatterers() = default;

    //! Writes the [antenna, path] gains at the next knot.
    virtual void next(complex128* gains) = 0;
};

} // namespace gr::chanpred::kernel
