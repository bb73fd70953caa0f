// SPDX-License-Identifier: GPL-3.0-or-later
#include "spectral.h"
#include "kernel/common/packed_matrix.h"
#include "kernel/predict/shared/decimator.h"
#include "spectral_model.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr spectral_model::limits stream_limits{ lanes, 2 * lanes };

int spectral_window(std::optional<int> order)
{
    return std::max(order.value_or(64), spectral_model::least_rows);
}

/*!
 * Filters \p packs packs of columns, whose taps are [tap][stride] in a ring that starts at \p head.
 * The weights are [pack][tap], or one set for all if \p shared.
 */
CHANPRED_VECTORISED void filter_tap_ring(const pack* ring,
                                         int taps,
                                         int head,
                                         int stride,
                                         const pack* weights,
                                         bool shared,
                                         int columns,
                                         gr_complex* out)
{
    for (int first = 0; first < columns; first += lanes, ++ring, weights += shared ? 0 : taps) {
        pack newer;
        pack older;
        for (int tap = head; tap < taps; ++tap)
            add_product(newer, ring[tap * stride], weights[tap - head]);
        for (int tap = 0; tap < head; ++tap)
            add_product(older, ring[tap * stride], weights[taps - head + tap]);
        store_pack({ newer.re + older.re, newer.im + older.im }, columns - first, out + first);
    }
}

CHANPRED_VECTORISED void load_tap(const gr_complex* values, int count, pack* tap)
{
    for (int first = 0; first < count; first += lanes)
        load_pack(values + first, count - first, *tap++);
}

class spectral_method : public prediction_method
{
public:
    explicit spectral_method(const method_setup& setup)
        : d_columns(setup.columns),
          d_window(spectral_window(setup.order)),
          d_history(setup, cycles_per_block, d_window),
          d_row(d_columns),
          d_remainder(d_columns)
    {}

    void set_horizons(const std::vector<int>& horizons) override
    {
        d_horizons = horizons;
        if (d_model)
            design_filters();
    }

    void step(const gain_row& row, gr_complex* predictions) override
    {
        d_history.add(row);
        ++d_age;
        if (d_history.rows_held() < spectral_model::least_rows) {
            for (size_t i = 0; i < d_horizons.size(); ++i)
                std::copy_n(row.gains, d_columns, predictions + i * d_columns);
            return;
        }
        if (!d_model || d_age >= d_lifetime || d_history.factor() < d_stride)
            refit();
        update_taps();
        for (size_t i = 0; i < d_horizons.size(); ++i)
            predict(d_filters[i], predictions + i * d_columns);
    }

    void interrupt() override
    {
        d_history.clear();
        d_model.reset();
    }

private:
    static constexpr double cycles_per_block = 0.125;

    struct filter {
        std::vector<pack> components; //!< [pack][tap]
        std::vector<pack> remainder;  //!< [tap], the same in each lane
        double noise_gain = 0;        //!< of the remainder's weights
    };

    void refit()
    {
        const int64_t held = d_history.rows_held();
        d_stride = static_cast<int>(std::clamp<int64_t>(held / d_window, 1, d_history.factor()));
        const auto rows = static_cast<int>(std::min<int64_t>(held, d_window));
        matrix record(d_columns, rows);
        for (int n = 0; n < rows; ++n) {
            d_history.mean(int64_t{ n } * d_stride, d_stride, d_row.data());
            record.col(n) = Eigen::VectorXcf::Map(d_row.data(), d_columns).cast<complex128>();
        }
        d_model.emplace(doppler_grid::even(rows), record, stream_limits);
        d_analysis = packed_matrix(d_model->basis().adjoint());
        d_synthesis = packed_matrix(d_model->basis());
        d_rank = static_cast<int>(d_model->basis().cols());
        d_tap_size = packs_for(d_columns) + packs_for(d_rank);
        d_taps.resize(static_cast<size_t>(d_stride) * rows * d_tap_size);
        design_filters();

        // Two fits for each doubling of the record keep all of them to about twice the last one.
        int growth = 2;
        while (4 * growth <= rows)
            growth *= 2;
        d_lifetime = rows < d_window ? std::min(growth, d_window - rows) : rows * d_stride;
        // The spectrum of a lone column has holes that no other fills, so it goes stale sooner.
        if (d_columns <= 2)
            d_lifetime = std::max(d_lifetime / (rows < d_window ? 2 : 4), 1);
        d_age = 0;
    }

    void design_filters()
    {
        const int taps = d_model->rows();
        d_filters.resize(d_horizons.size());
        for (size_t i = 0; i < d_horizons.size(); ++i) {
            const auto found =
                d_model->filters({ (d_horizons[i] + (d_stride - 1) / 2.0) / d_stride, d_stride });
            const matrix& weights = found.components.weights;
            filter& each = d_filters[i];
            each.components.assign(packs_for(static_cast<int>(weights.rows())) * taps, {});
            each.remainder.resize(taps);
            for (int n = 0; n < taps; ++n) {
                for (int k = 0; k < weights.rows(); ++k)
                    each.components[k / lanes * taps + n].set(k % lanes, gr_complex(weights(k, n)));
                const gr_complex shared(found.remainder.weights(n));
                each.remainder[n] = { floats{} + shared.real(), floats{} + shared.imag() };
            }
            each.noise_gain = found.remainder.weights.squaredNorm();
        }
    }

    // The taps are means that end at the latest row, so each phase of the stride has its own ring.
    // A ring is filled when its phase first comes after a fit, and then gains one tap each time.
    void update_taps()
    {
        const int taps = d_model->rows();
        const int lap = d_age / d_stride;
        d_ring = &d_taps[static_cast<size_t>(d_age % d_stride) * taps * d_tap_size];
        d_head = (taps - lap % taps) % taps;
        for (int n = 0; n < (lap == 0 ? taps : 1); ++n) {
            pack* tap = d_ring + (d_head + n) * d_tap_size;
            d_history.mean(int64_t{ n } * d_stride, d_stride, d_row.data());
            load_tap(d_row.data(), d_columns, tap);
            if (d_rank == 0)
                continue;
            d_analysis.apply(d_row.data(), d_components.data());
            load_tap(d_components.data(), d_rank, tap + packs_for(d_columns));
        }
    }

    void predict(const filter& each, gr_complex* out)
    {
        const auto run = [&](int first_pack, bool shared, int count, gr_complex* result) {
            filter_tap_ring(d_ring + first_pack, d_model->rows(), d_head, d_tap_size,
                            (shared ? each.remainder : each.components).data(), shared, count,
                            result);
        };
        if (d_rank == 0)
            return run(0, !d_model->columns_are_components(), d_columns, out);

        run(packs_for(d_columns), false, d_rank, d_components.data());
        run(0, true, d_columns, d_remainder.data());
        // The shared filter ran on whole rows, so its part inside the subspace comes out again.
        d_analysis.apply(d_remainder.data(), d_inside.data());
        const auto whole = Eigen::VectorXcf::Map(d_remainder.data(), d_columns);
        const auto inside = Eigen::VectorXcf::Map(d_inside.data(), d_rank);
        const auto factor = static_cast<float>(
            d_model->remainder_factor(whole.squaredNorm() - inside.squaredNorm(), each.noise_gain));
        Eigen::VectorXcf::Map(d_components.data(), d_rank) -= factor * inside;
        d_synthesis.apply(d_components.data(), out);
        Eigen::VectorXcf::Map(out, d_columns) += factor * whole;
    }

    int d_columns;
    int d_window;
    decimator d_history;
    std::vector<int> d_horizons;

    std::optional<spectral_model> d_model;
    int d_stride = 1;   //!< rows in each tap
    int d_age = 0;      //!< rows since the fit
    int d_lifetime = 0; //!< the age at which the next is due
    int d_rank = 0;
    packed_matrix d_analysis;
    packed_matrix d_synthesis;
    std::vector<filter> d_filters; //!< per horizon

    int d_tap_size = 0;       //!< packs: those of the columns, then that of the components
    std::vector<pack> d_taps; //!< [phase][tap][d_tap_size]
    pack* d_ring = nullptr;   //!< of the present phase
    int d_head = 0;           //!< its newest tap

    std::vector<gr_complex> d_row;
    std::vector<gr_complex> d_remainder;
    std::array<gr_complex, stream_limits.rank> d_components{};
    std::array<gr_complex, stream_limits.rank> d_inside{};
};

} // namespace

std::unique_ptr<prediction_method> make_spectral(const method_setup& setup)
{
    return std::make_unique<spectral_method>(setup);
}

size_t spectral_memory(int columns, int horizons, std::optional<int> order)
{
    const size_t window = spectral_window(order);
    const size_t sums = 2 * static_cast<size_t>(columns) + 1;
    // The decimator's own bound: 32 MB of sums, or one window of them.
    const size_t rows =
        std::clamp<size_t>((size_t{ 1 } << 22) / sums, window + 1, 4096 * (window + 1));
    const size_t history = (rows + 3) * sums * sizeof(double);
    const size_t taps = rows * (packs_for(columns) + 1) * sizeof(pack);
    const size_t filters =
        horizons * window * (packs_for(stream_limits.columns) + 1) * sizeof(pack);
    // The record and its adjoint, six copies of the basis, and the spectra with their work space.
    const size_t fit =
        (2 * window + 6 * stream_limits.rank) * columns * sizeof(complex128) + (size_t{ 1 } << 20);
    return history + taps + filters + fit;
}

} // namespace gr::chanpred::kernel
