// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frequency_basis.h"
#include "kernel/common/resonator_bank.h"

namespace gr::chanpred::kernel {

/*!
 * Sums a band's components on its seen bins. Most of them are idle: they hold little but their own
 * error, and hardly move. Their sum is kept until it is out by 5 % of the error variance.
 */
class band_response
{
public:
    explicit band_response(const frequency_basis& basis);

    //! \param precision with which the last symbol showed the component if it is idle, or else 0
    void set_idle(int component, double precision) { d_idle_precisions[component] = precision; }
    //! \param error the components' variances, each times that precision, summed
    void note_observation(double error)
    {
        d_error = error;
        d_gains.observed = d_variances.observed = true;
    }
    //! Needed when the components or the gains have been replaced. None is idle afterwards.
    void forget();

    //! Both rows begin at the band's first seen bin.
    const gr_complex* gains(const frequency_basis& basis, const resonator_bank& bank);
    const float* variances(const frequency_basis& basis, const resonator_bank& bank);

private:
    template <typename Value>
    struct split_sum {
        std::vector<component_term<Value>> busy, idle, all;
        std::vector<Value> of_idle, of_all;
        std::vector<double> precisions; //!< as they were when the idle ones were summed
        double tolerance = 0;
        int uses_left = 0;     //!< observations until the components are sorted again
        bool observed = false; //!< since the last call
        bool current = false;  //!< of_all holds the kept sum and these busy components
    };

    template <typename Value, typename Read, typename Distance>
    const Value*
    update(split_sum<Value>& sum, const frequency_basis& basis, Read read, Distance distance);

    std::vector<double> d_idle_precisions;
    double d_error = 0;
    split_sum<gr_complex> d_gains;
    split_sum<float> d_variances;
};

} // namespace gr::chanpred::kernel
