// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/message_values.h"
#include "block_support/ports.h"
#include "block_support/stream_events.h"
#include "kernel/common/receive_antennas.h"
#include "kernel/equalize/combining.h"
#include <algorithm>
#include <gnuradio/chanpred/channel_combiner.h>
#include <gnuradio/io_signature.h>

namespace gr::chanpred {
namespace {

gr::io_signature::sptr gains_then_variances(int vlen, int pairs, int least_ports)
{
    const int floats = vlen * static_cast<int>(sizeof(float));
    std::vector<int> sizes(pairs, 2 * floats);
    sizes.insert(sizes.end(), pairs, floats);
    return gr::io_signature::makev(least_ports, 2 * pairs, sizes);
}

class channel_combiner_impl : public channel_combiner
{
public:
    channel_combiner_impl(int vlen, int antennas)
        : gr::sync_block("channel_combiner",
                         gains_then_variances(vlen, antennas, 2 * antennas),
                         gains_then_variances(vlen, 1, 1)),
          d_vlen(vlen),
          d_combiner(vlen),
          d_noise_powers(antennas, 1.0),
          d_strengths(antennas),
          d_events(d_logger)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_stats_port);
        for (int antenna = 0; antenna < antennas; ++antenna) {
            const std::string port = "stats" + std::to_string(antenna);
            add_message_input(*this, port.c_str(), [this, antenna](const pmt::pmt_t& message) {
                if (std::max_element(d_strengths.begin(), d_strengths.end()) ==
                    d_strengths.begin() + antenna)
                    message_port_pub(d_stats_port, message);
            });
        }
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_events.tags(), 0, first, first + count);
        d_events.begin();
        auto tag = d_events.tags().cbegin();
        for (size_t item = 0; item < static_cast<size_t>(count); ++item) {
            for (; tag != d_events.tags().cend() && tag->offset == first + item; ++tag) {
                for (size_t port = 0; port < outputs.size(); ++port)
                    add_item_tag(port, *tag);
                if (pmt::eq(tag->key, d_report_key))
                    take_noise(*tag);
            }
            combine(inputs, outputs, item * d_vlen);
        }
        return count;
    }

private:
    void
    combine(const gr_vector_const_void_star& inputs, gr_vector_void_star& outputs, size_t start)
    {
        constexpr double memory = 1000; // items
        for (size_t antenna = 0; antenna < d_noise_powers.size(); ++antenna) {
            const double energy = d_combiner.add(
                static_cast<const gr_complex*>(inputs[antenna]) + start,
                static_cast<const float*>(inputs[d_noise_powers.size() + antenna]) + start,
                kernel::response_combiner::weight(d_noise_powers, antenna));
            if (d_has_noise)
                d_strengths[antenna] += (energy - d_strengths[antenna]) / memory;
        }
        d_combiner.take(static_cast<gr_complex*>(outputs[0]) + start,
                        outputs.size() > 1 ? static_cast<float*>(outputs[1]) + start : nullptr);
    }

    void take_noise(const gr::tag_t& tag)
    {
        const pmt::pmt_t noise =
            pmt::is_dict(tag.value) ? entry_of(tag.value, "antenna_noise_power") : pmt::PMT_NIL;
        if (!pmt::is_f64vector(noise) || pmt::length(noise) != d_noise_powers.size())
            return d_events.ignore(tag,
                                   "a dictionary with an antenna_noise_power for each antenna");
        size_t count = 0;
        const double* powers = pmt::f64vector_elements(noise, count);
        std::copy_n(powers, count, d_noise_powers.begin());
        d_has_noise = true;
    }

    const size_t d_vlen;
    kernel::response_combiner d_combiner;
    std::vector<double> d_noise_powers;
    std::vector<double> d_strengths; //!< the running mean of each antenna's weighted energy
    bool d_has_noise = false;
    stream_events d_events;
    const pmt::pmt_t d_stats_port = pmt::mp("stats");
    const pmt::pmt_t d_report_key = pmt::mp("frame_report");
};

} // namespace

channel_combiner::sptr channel_combiner::make(int vlen, int antennas)
{
    constexpr int longest = 1 << 24;
    kernel::require(vlen >= 1 && vlen <= longest, "vlen is ", vlen, ": it must be from 1 to ",
                    longest);
    return gnuradio::make_block_sptr<channel_combiner_impl>(
        vlen, kernel::checked_receive_antennas(antennas, 2));
}

} // namespace gr::chanpred
