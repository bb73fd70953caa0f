// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/fault_counter.h"
#include <gnuradio/chanpred/kernel/precoder.h>
#include <gnuradio/chanpred/precoder.h>
#include <gnuradio/io_signature.h>
#include <mutex>
#include <utility>

namespace gr::chanpred {

class precoder_impl : public precoder
{
public:
    precoder_impl(kernel::precoder checked, int users, int antennas, int carriers)
        : gr::sync_block("precoder",
                         ports(2, carriers, { 2 * users, 2 * users * antennas, users * antennas }),
                         ports(1, carriers, { 2 * antennas, 2 * users * antennas })),
          d_symbols_in(users * carriers),
          d_symbols_out(antennas * carriers),
          d_kernel(std::move(checked)),
          d_weights(users * d_symbols_out)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_noise_power(double noise_power) override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel.set_noise_power(noise_power);
    }

    double noise_power() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_kernel.noise_power();
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        get_tags_in_window(d_tags, 0, 0, count);
        for (unsigned port = 0; port < out.size(); ++port)
            for (const auto& tag : d_tags)
                add_item_tag(port, tag);

        for (int row = 0; row < count; ++row) {
            const size_t at = row * d_weights.size();
            const auto* variance = in.size() > 2 ? static_cast<const float*>(in[2]) + at : nullptr;
            auto* weights =
                out.size() > 1 ? static_cast<gr_complex*>(out[1]) + at : d_weights.data();
            const std::lock_guard lock(d_mutex);
            if (!d_kernel.weigh(static_cast<const gr_complex*>(in[1]) + at, variance, weights) &&
                d_faults.add())
                d_logger->warn("gains must be finite, and variances 0 or more: others count as a "
                               "gain of 0 ({:d} items so far)",
                               d_faults.count());
            d_kernel.apply(weights, static_cast<const gr_complex*>(in[0]) + row * d_symbols_in,
                           static_cast<gr_complex*>(out[0]) + row * d_symbols_out);
        }
        return count;
    }

private:
    //! \param sizes floats per carrier on each port
    static io_signature::sptr ports(int required, int carriers, std::vector<int> sizes)
    {
        for (int& size : sizes)
            size *= carriers * static_cast<int>(sizeof(float));
        return io_signature::makev(required, static_cast<int>(sizes.size()), sizes);
    }

    const size_t d_symbols_in, d_symbols_out; //!< values per item
    mutable std::mutex d_mutex;
    kernel::precoder d_kernel;
    std::vector<gr_complex> d_weights;
    std::vector<gr::tag_t> d_tags;
    fault_counter d_faults;
};

precoder::sptr precoder::make(int users, int antennas, int carriers, double noise_power)
{
    // The kernel checks the sizes before any port is made of them.
    return gnuradio::make_block_sptr<precoder_impl>(
        kernel::precoder(users, antennas, carriers, noise_power), users, antennas, carriers);
}

} // namespace gr::chanpred
