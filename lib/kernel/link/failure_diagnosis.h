// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/frame_decoder.h>

namespace gr::chanpred::kernel {

//! Names the likely cause when most frames of a batch fail.
class failure_diagnosis
{
public:
    /*!
     * \param signal_power received, per carrier
     * \return the cause, at the end of a bad batch; otherwise nothing
     */
    std::string observe(const frame_report& report, double signal_power);
    //! A header that failed was one of this air format; 0 if of none.
    void note_version(int version) { d_other_version = version > 0 ? version : d_other_version; }

private:
    static constexpr int batch = 32;

    std::string verdict() const;

    int d_frames = 0, d_bad_headers = 0, d_bad_payloads = 0;
    int d_most_bits = 0;                           //!< per carrier, in the failed payloads
    code_rate d_highest_rate = code_rates.front(); //!< in those too
    int d_version = 0, d_other_version = 0;
    double d_signal = 0, d_noise = 0;
};

} // namespace gr::chanpred::kernel
