// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>

namespace gr::chanpred::kernel {

/*!
 * Paths that are too close to resolve seem to move together, most in a fade and for as long as it
 * lasts. The clock loop would take a run of such errors for a change of the clock. So errors are
 * cut down, unless they outlast a fade.
 */
class timing_gate
{
public:
    /*!
     * The part of a timing error, in samples, that the clock loop should see.
     * \param energy of the response that gave it
     * \param symbols since the last one
     */
    double credible(double error, double energy, double symbols)
    {
        constexpr double fade_symbols = 1400;
        const double rate = std::min(symbols / fade_symbols, 1.0);
        d_mean_energy += (energy - d_mean_energy) * (d_mean_energy > 0 ? rate : 1);
        error *= std::min(energy / (d_mean_energy + 1e-300), 1.0);
        d_lasting_error += rate * (error - d_lasting_error);
        constexpr double usual = 0.35; // samples
        const double limit = std::abs(d_lasting_error) > 2 * usual ? std::abs(error) : usual;
        return std::clamp(error, -limit, limit);
    }

private:
    double d_mean_energy = 0;
    double d_lasting_error = 0;
};

} // namespace gr::chanpred::kernel
