// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/receiver_faults.h"
#include <gnuradio/chanpred/radio_faults.h>
#include <gnuradio/io_signature.h>

namespace gr::chanpred {
namespace {

class radio_faults_impl : public radio_faults
{
public:
    radio_faults_impl(kernel::receiver_faults faults, double clock_ppm)
        : gr::block("radio_faults",
                    gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_faults(std::move(faults)),
          d_stretch(1 + clock_ppm * 1e-6L)
    {
        set_history(behind() + 1);
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int /*wanted*/, gr_vector_int& required) override
    {
        required[0] = d_faults.taps() + 1;
    }

    int general_work(int wanted,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const uint64_t first = nitems_read(0);
        const auto offset = [&] { return d_faults.next_input() + behind() - d_consumed; };
        int produced = 0;
        for (; produced < wanted && offset() + d_faults.taps() <= available[0]; ++produced)
            static_cast<gr_complex*>(outputs[0])[produced] =
                d_faults.next(static_cast<const gr_complex*>(inputs[0]) + offset());

        get_tags_in_range(d_tags, 0, first, first + offset());
        for (gr::tag_t& tag : d_tags) {
            const auto place = static_cast<long double>(d_consumed + (tag.offset - first));
            const auto ahead = static_cast<int64_t>(std::ceil(place * d_stretch)) - d_produced;
            tag.offset = std::max<int64_t>(static_cast<int64_t>(nitems_written(0)) + ahead, 0);
            add_item_tag(0, tag);
        }
        consume_each(static_cast<int>(offset()));
        d_consumed += offset();
        d_produced += produced;
        return produced;
    }

private:
    int behind() const { return d_faults.taps() / 2 - 1; }

    kernel::receiver_faults d_faults;
    long double d_stretch;
    // The scheduler's own counts start again with each run of the flowgraph.
    int64_t d_consumed = 0;
    int64_t d_produced = 0;
    std::vector<gr::tag_t> d_tags;
};

} // namespace

radio_faults::sptr radio_faults::make(double samp_rate,
                                      double frequency_offset,
                                      double clock_ppm,
                                      gr_complex dc,
                                      double linewidth,
                                      int64_t seed)
{
    return gnuradio::make_block_sptr<radio_faults_impl>(
        kernel::receiver_faults(samp_rate, frequency_offset, clock_ppm, dc, linewidth, seed),
        clock_ppm);
}

} // namespace gr::chanpred
