// SPDX-License-Identifier: GPL-3.0-or-later
#include "spectral.h"
#include "entry_groups.h"
#include "kernel/common/packed_matrix.h"
#include "kernel/predict/shared/decimator.h"
#include "spectral_model.h"
#include <algorithm>
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

constexpr spectral_model::limits stream_limits{ lanes, 2 * lanes };

int spectral_window(std::optional<int> order, bool panel = false)
{
    return std::clamp(order.value_or(panel ? 24 : 64), spectral_model::least_rows,
                      panel ? panel_spectra::most_rows : INT32_MAX);
}

//! The user's antennas that have used columns; empty unless there are several, all with the same.
std::vector<int> alike_antennas(const method_setup& setup)
{
    if (setup.layout.antennas < 2)
        return {};
    const int gains = setup.layout.gains;
    std::vector<int> antennas;
    for (const int position : setup.positions)
        if (antennas.empty() || antennas.back() != position / gains)
            antennas.push_back(position / gains);
    if (antennas.size() < 2 || setup.positions.size() % antennas.size() != 0)
        return {};
    const size_t each = setup.positions.size() / antennas.size();
    for (size_t i = 0; i < setup.positions.size(); ++i)
        if (setup.positions[i] != antennas[i / each] * gains + setup.positions[i % each] % gains)
            return {};
    return antennas;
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
        : d_antennas(alike_antennas(setup)),
          d_array(d_antennas.empty() ? std::nullopt : setup.layout.array),
          d_columns(setup.columns / std::max(static_cast<int>(d_antennas.size()), 1)),
          d_window(spectral_window(setup.order, d_array.has_value())),
          d_history(setup, cycles_per_block, d_window),
          d_row(setup.columns),
          d_remainder(d_columns)
    {}

    void set_horizons(const std::vector<int>& horizons) override
    {
        d_horizons = horizons;
        // A panel's taps are made by its filters, so they start again with those.
        if (d_array)
            d_lifetime = 0;
        else if (d_model)
            design_filters();
    }

    void step(const gain_row& row, gr_complex* predictions) override
    {
        d_history.add(row);
        ++d_age;
        if (d_history.rows_held() < spectral_model::least_rows) {
            for (size_t i = 0; i < d_horizons.size(); ++i)
                std::copy_n(row.gains, d_row.size(), predictions + i * d_row.size());
            return;
        }
        if (!d_model || d_age >= d_lifetime || d_history.factor() < d_stride)
            refit();
        update_taps();
        for (size_t i = 0; i < d_horizons.size(); ++i)
            predict(d_filters[i], predictions + i * d_row.size());
    }

    void interrupt() override
    {
        d_history.clear();
        d_model.reset();
    }

private:
    static constexpr double cycles_per_block = 0.125;

    struct filter {
        std::vector<pack> components;    //!< [pack][tap]
        std::vector<pack> remainder;     //!< [tap], the same in each lane
        double noise_gain = 0;           //!< of the remainder's weights
        std::vector<panel_filter> panel; //!< [component], in place of `components`
    };

    int live() const { return static_cast<int>(d_live.size()); }

    //! Also finds the live antennas.
    matrix take_record(int rows)
    {
        const auto antennas = static_cast<int>(d_row.size()) / d_columns;
        Eigen::MatrixXcf means(d_row.size(), rows);
        for (int n = 0; n < rows; ++n)
            d_history.mean(int64_t{ n } * d_stride, d_stride, &means(0, n));
        entry_group group{ std::vector<int>(antennas), std::vector<int>(d_columns) };
        std::iota(group.antennas.begin(), group.antennas.end(), 0);
        std::iota(group.columns.begin(), group.columns.end(), 0);
        remove_dead_antennas({ means.data(), rows, antennas, d_columns, nullptr, {} }, group);
        d_live = group.antennas;

        matrix record(d_columns, live() * rows);
        for (int a = 0; a < live(); ++a)
            record.middleCols(a * rows, rows) =
                means.middleRows(d_live[a] * d_columns, d_columns).cast<complex128>();
        return record;
    }

    std::optional<panel_layout> live_panel() const
    {
        if (!d_array)
            return std::nullopt;
        std::vector<int> antennas = d_live;
        for (int& antenna : antennas)
            antenna = d_antennas[antenna];
        return panel_layout::of((*d_array)[0], (*d_array)[1], (*d_array)[2], antennas);
    }

    void refit()
    {
        const int64_t held = d_history.rows_held();
        const int stride_before = d_stride;
        d_stride = static_cast<int>(std::clamp<int64_t>(held / d_window, 1, d_history.factor()));
        const auto rows = static_cast<int>(std::min<int64_t>(held, d_window));
        const matrix record = take_record(rows);
        d_model = std::make_unique<spectral_model>(
            doppler_grid::even(rows), record, stream_limits, live_panel(),
            d_stride == stride_before ? d_model.get() : nullptr);
        d_analysis = packed_matrix(d_model->basis().adjoint());
        d_synthesis = packed_matrix(d_model->basis());
        d_rank = static_cast<int>(d_model->basis().cols());
        d_antenna_size = packs_for(d_columns) + packs_for(d_rank);
        d_tap_size = live() * d_antenna_size;
        d_taps.resize(static_cast<size_t>(d_stride) * rows * d_tap_size);
        design_filters();

        const size_t on_panel = d_filters.empty() ? 0 : d_filters.front().panel.size();
        d_panel_values.resize(live(), static_cast<Eigen::Index>(on_panel));
        d_panel_taps.resize(d_stride * on_panel);
        for (size_t i = 0; i < d_panel_taps.size(); ++i)
            d_panel_taps[i].reset(d_filters.front().panel[i % on_panel], rows);

        // Two fits for each doubling of the record keep all of them to about twice the last one.
        int growth = 2;
        while (4 * growth <= rows)
            growth *= 2;
        d_lifetime = rows < d_window ? std::min(growth, d_window - rows) : rows * d_stride;
        // The spectrum of a lone column has holes that no other fills, so it goes stale sooner.
        if (d_row.size() <= 2)
            d_lifetime = std::max(d_lifetime / (rows < d_window ? 2 : 4), 1);
        d_age = 0;
    }

    void design_filters()
    {
        const int taps = d_model->rows();
        d_filters.resize(d_horizons.size());
        for (size_t i = 0; i < d_horizons.size(); ++i) {
            auto found =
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
            each.panel = std::move(found.panel);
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
        for (int n = lap == 0 ? taps - 1 : 0; n >= 0; --n) {
            d_history.mean(int64_t{ n } * d_stride, d_stride, d_row.data());
            for (int a = 0; a < live(); ++a)
                load_antenna(a, d_ring + (d_head + n) * d_tap_size + a * d_antenna_size);
            for (int k = 0; k < d_panel_values.cols(); ++k)
                panel_ring(k).push(d_filters.front().panel[k], &d_panel_values(0, k));
        }
    }

    void load_antenna(int antenna, pack* tap)
    {
        const gr_complex* values = &d_row[d_live[antenna] * d_columns];
        load_tap(values, d_columns, tap);
        if (d_rank > 0) {
            d_analysis.apply(values, d_components.data());
            values = d_components.data();
            load_tap(values, d_rank, tap + packs_for(d_columns));
        }
        d_panel_values.row(antenna) = Eigen::RowVectorXcf::Map(values, d_panel_values.cols());
    }

    panel_taps& panel_ring(int component)
    {
        return d_panel_taps[d_age % d_stride * d_panel_values.cols() + component];
    }

    void predict(const filter& each, gr_complex* out)
    {
        for (int k = 0; k < d_panel_values.cols(); ++k)
            panel_ring(k).predict(each.panel[k], &d_panel_values(0, k));
        if (d_live.size() * d_columns < d_row.size())
            std::fill_n(out, d_row.size(), 0);
        for (int a = 0; a < live(); ++a)
            predict_antenna(each, a, out + d_live[a] * d_columns);
    }

    void predict_antenna(const filter& each, int antenna, gr_complex* out)
    {
        const auto run = [&](int first_pack, bool shared, int count, gr_complex* result) {
            if (!shared && d_panel_values.size() > 0)
                Eigen::RowVectorXcf::Map(result, count) = d_panel_values.row(antenna);
            else
                filter_tap_ring(d_ring + antenna * d_antenna_size + first_pack, d_model->rows(),
                                d_head, d_tap_size,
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

    std::vector<int> d_antennas; //!< the user's number for each; empty if the row counts as one
    std::optional<std::array<int, 3>> d_array;
    int d_columns; //!< of each antenna
    int d_window;
    decimator d_history;
    std::vector<int> d_horizons;

    std::unique_ptr<spectral_model> d_model;
    std::vector<int> d_live; //!< the antennas that it describes. The others are predicted as 0.
    int d_stride = 1;        //!< rows in each tap
    int d_age = 0;           //!< rows since the fit
    int d_lifetime = 0;      //!< the age at which the next is due
    int d_rank = 0;
    packed_matrix d_analysis;
    packed_matrix d_synthesis;
    std::vector<filter> d_filters; //!< per horizon

    int d_antenna_size = 0;   //!< packs: those of the columns, then that of the components
    int d_tap_size = 0;       //!< packs of all live antennas
    std::vector<pack> d_taps; //!< [phase][tap][d_tap_size]
    pack* d_ring = nullptr;   //!< of the present phase
    int d_head = 0;           //!< its newest tap
    std::vector<panel_taps> d_panel_taps; //!< [phase][component]
    Eigen::MatrixXcf d_panel_values;      //!< [live antenna, component]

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
