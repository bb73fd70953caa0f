// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <gnuradio/chanpred/channel_model.h>
#include <memory>

namespace gr::chanpred::kernel {

/*!
 * \brief The complex gain of each path of a model, as a function of the distance travelled.
 *
 * Distance is in wavelengths, which is max_doppler times seconds. The same seed thus gives the
 * same road at any speed and any sample rate.
 */
class CHANPRED_API path_gains
{
public:
    explicit path_gains(const channel_model& model);
    ~path_gains();

    size_t size() const; //!< antennas times paths

    //! Writes the size() gains, as [antenna, path], at the present position.
    void read(std::complex<double>* gains) const;

    //! Moves forward by 0 to 1000 wavelengths.
    void advance(double wavelengths);

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::chanpred::kernel
