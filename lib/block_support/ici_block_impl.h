// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream_events.h"
#include <gnuradio/chanpred/ici_block.h>

namespace gr::chanpred {

//! Runs a kernel::ici_equalizer. The block that derives from it constructs gr::block.
class ici_block_impl : virtual public ici_block
{
public:
    static gr::io_signature::sptr input_for(const kernel::ici_equalizer& equalizer);
    static gr::io_signature::sptr outputs_for(const kernel::ici_equalizer& equalizer);

    int latency() const override { return d_equalizer->latency(); }
    double noise_power() const override { return d_noise_power; }
    double max_doppler() const override { return d_max_doppler; }
    double max_delay() const override { return d_max_delay; }

    bool start() override;
    void forecast(int wanted, gr_vector_int& required) override;
    int general_work(int wanted,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    ici_block_impl(std::shared_ptr<kernel::ici_equalizer> equalizer, const std::string& frame_key);

    const kernel::carrier_plan* d_plan = nullptr; //!< for every symbol, if carriers differ

private:
    std::shared_ptr<kernel::ici_equalizer> d_equalizer;
    stream_events d_events;
    std::atomic<double> d_noise_power{ 0 };
    std::atomic<double> d_max_doppler;
    std::atomic<double> d_max_delay;
    bool d_drained = true; //!< the kernel has nothing to give without more input
};

} // namespace gr::chanpred
