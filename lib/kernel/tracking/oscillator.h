// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <cmath>
#include <cstdint>

namespace gr::chanpred::kernel {

//! A local oscillator whose phase is continuous, whatever its frequency does.
struct oscillator {
    double frequency = 0; //!< cycles per sample
    double phase = 0;     //!< cycles, at `time`
    int64_t time = 0;

    double phase_at(int64_t place) const
    {
        return std::fmod(phase + frequency * static_cast<double>(place - time), 1.0);
    }
    void retune(int64_t place, double new_frequency)
    {
        *this = { new_frequency, phase_at(place), place };
    }
};

//! values[i] *= exp(j 2 pi (phase + step * i)) * gain
void turn_values(gr_complex* values, int count, double phase, double step, float gain = 1);

} // namespace gr::chanpred::kernel
