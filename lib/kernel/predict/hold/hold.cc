// SPDX-License-Identifier: GPL-3.0-or-later
#include "hold.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

class hold_method : public prediction_method
{
public:
    explicit hold_method(int columns) : d_latest(columns) {}

    void set_horizons(const std::vector<int>& horizons) override { d_horizons = horizons.size(); }

    void step(const gain_row& row, gr_complex* predictions) override
    {
        if (!row.lost)
            std::copy_n(row.measured, d_latest.size(), d_latest.begin());
        for (size_t k = 0; row.lost && k < d_latest.size(); ++k)
            if (!row.lost[k])
                d_latest[k] = row.measured[k];
        for (size_t i = 0; i < d_horizons; ++i)
            std::copy(d_latest.begin(), d_latest.end(), predictions + i * d_latest.size());
    }

private:
    std::vector<gr_complex> d_latest;
    size_t d_horizons = 0;
};

} // namespace

std::unique_ptr<prediction_method> make_hold(const method_setup& setup)
{
    return std::make_unique<hold_method>(setup.columns);
}

uint64_t hold_memory(const method_size& size) { return sizeof(gr_complex) * size.columns; }

} // namespace gr::chanpred::kernel
