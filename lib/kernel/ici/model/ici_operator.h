// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "varying_channel.h"
#include <gnuradio/fft/fft.h>

namespace gr::chanpred::kernel {

//! A varying_channel's fft_len x fft_len matrix, applied with one FFT per term and never built.
class ici_operator
{
public:
    ici_operator(int fft_len, int terms);

    //! received = channel * sent. Arrays are [fft_len].
    void apply(const varying_channel& channel, const gr_complex* sent, gr_complex* received);

    //! residual = received - channel * sent.
    void subtract(const varying_channel& channel,
                  const gr_complex* sent,
                  const gr_complex* received,
                  gr_complex* residual);

    /*!
     * The adjoint of the mixing that each term causes: parts[r] is \p received with its samples
     * multiplied by Legendre term r.
     * \param parts [terms][fft_len]
     */
    void split(const gr_complex* received, gr_complex* parts) { split(received, parts, d_terms); }
    //! The same for the first \p terms only.
    void split(const gr_complex* received, gr_complex* parts, int terms);

    //! The share of a carrier's term that lands \p offset carriers higher.
    gr_complex leakage(int term, int offset) const;

private:
    //! What the terms after the first make of \p sent. Valid until the next call.
    const gr_complex* leak(const varying_channel& channel, const gr_complex* sent);

    int d_fft_len;
    int d_terms;
    std::vector<float> d_shapes; //!< [term][sample][2], with the FFTs' gain taken out
    gr::fft::fft_complex_rev d_to_time;
    gr::fft::fft_complex_fwd d_to_carriers;
};

} // namespace gr::chanpred::kernel
