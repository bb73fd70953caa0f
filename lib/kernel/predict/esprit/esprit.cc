// SPDX-License-Identifier: GPL-3.0-or-later
#include "esprit.h"
#include "delay_esprit.h"
#include "kernel/predict/shared/decimator.h"
#include "path_predictor.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

//! The columns as a sum of paths. With no responses, each column is a path of its own.
struct path_model {
    matrix responses;  //!< [column][path]
    matrix separators; //!< [path][column]: the least-squares inverse of the responses
    std::vector<path_predictor> paths;

    bool by_delay() const { return responses.size() > 0; }
};

/*!
 * Works in rounds, in which the delays are found and then each path is refitted, on different
 * rows. New delays go into a successor model, which takes over once all its paths are fitted.
 */
class esprit_method : public prediction_method
{
public:
    explicit esprit_method(const method_setup& setup)
        : d_setup(setup),
          d_blocks(setup, cycles_per_block, path_predictor::useful_history),
          d_block(setup.columns),
          d_gains(setup.columns),
          d_output(setup.columns)
    {
        if (delay_esprit::suits(setup.positions))
            d_delays.emplace(setup.positions);
        d_model.paths.assign(setup.columns, new_path());
    }

    void set_horizons(const std::vector<int>& horizons) override
    {
        d_horizons = horizons;
        choose_leads();
    }

    void step(const gain_row& row, gr_complex* predictions) override
    {
        follow_band();
        if (d_blocks.add(row))
            restart_paths();
        if (d_blocks.block_due())
            take_block();
        continue_round();
        for (size_t i = 0; i < d_horizons.size(); ++i)
            predict(i, predictions + i * d_setup.columns);
    }

    void interrupt() override
    {
        d_blocks.clear();
        restart_paths();
    }

    static constexpr int default_order = 24;

private:
    static constexpr double cycles_per_block = 1.0 / 32;
    static constexpr int shortest_round = 12; //!< blocks
    static constexpr int patience = 4;        //!< rounds that may fail to find delays

    void choose_leads()
    {
        d_leads.clear();
        d_slots.clear();
        for (const int horizon : d_horizons) {
            const double midway = (horizon + 2 * d_blocks.delay()) / d_blocks.factor();
            const int lead = std::max(1, static_cast<int>(std::lround(midway)));
            d_slots.push_back(std::find(d_leads.begin(), d_leads.end(), lead) - d_leads.begin());
            if (d_slots.back() == d_leads.size())
                d_leads.push_back(lead);
        }
        for (path_model* model : { &d_model, &d_successor })
            for (path_predictor& path : model->paths)
                path.set_leads(d_leads);
    }

    path_predictor new_path() const
    {
        path_predictor path(d_setup.order.value_or(default_order));
        path.set_leads(d_leads);
        return path;
    }

    //! How many blocks may be averaged for finding rays: about four means to a wavelength.
    int stride() const
    {
        const double edge = d_setup.max_doppler.value_or(d_setup.spectrum.summary().band.edge());
        const double most = std::clamp(usable_blocks() / 64, 1, 12);
        return static_cast<int>(std::clamp(0.3 / (edge * d_blocks.factor() + 1e-9), 1.0, most));
    }

    int usable_blocks() const
    {
        return static_cast<int>(
            std::min<double>(d_blocks.blocks_held(), d_usable_rows / d_blocks.factor()));
    }

    // After the terminal slows down, the faster past would alias, and take long to leave.
    void follow_band()
    {
        const double edge = d_setup.spectrum.summary().band.edge();
        if (edge < d_fastest / 2)
            d_usable_rows = std::min(d_usable_rows, std::max(64.0, 2 / edge));
        if (edge < d_fastest / 2 || edge > d_fastest)
            d_fastest = edge;
        ++d_usable_rows;
    }

    double block_noise() const { return d_setup.spectrum.summary().noise / d_blocks.factor(); }

    void restart_paths()
    {
        d_successor = {};
        choose_leads();
        std::fill(d_model.paths.begin(), d_model.paths.end(), new_path());
        d_refitted = d_model.paths.size();
        d_round_length = d_round_age = 0;
    }

    void take_block()
    {
        d_blocks.latest(d_block.data());
        if (d_delays)
            d_delays->add(d_block);
        d_output = d_block.cast<complex128>();
        for (path_model* model : { &d_model, &d_successor }) {
            const auto count = static_cast<Eigen::Index>(model->paths.size());
            if (model->by_delay())
                d_gains.head(count).noalias() = model->separators * d_output;
            for (Eigen::Index i = 0; i < count; ++i)
                model->paths[i].add(model->by_delay() ? d_gains(i) : d_output(i));
        }
        ++d_round_age;
    }

    path_model& model_in_work() { return d_successor.paths.empty() ? d_model : d_successor; }

    //! Fitting each of many columns is slow, and wasted if they turn out to be carriers.
    bool awaits_delays() const
    {
        return d_delays && d_setup.columns > delay_esprit::many_columns && d_failures < patience &&
               !d_model.by_delay() && d_successor.paths.empty();
    }

    void continue_round()
    {
        if (usable_blocks() < shortest_round)
            return;
        if (awaits_delays()) {
            if (d_delays->rows_waiting() >= 2 * shortest_round)
                update_delays();
            return;
        }
        if (d_refitted >= model_in_work().paths.size()) {
            if (d_round_age >= d_round_length)
                begin_round();
            return;
        }
        // Columns that may turn out to be carriers need not all be fitted first.
        if (d_delays && d_successor.paths.empty() &&
            d_delays->rows_waiting() >= 2 * d_round_length) {
            update_delays();
            return;
        }
        // With very many paths a round takes longer, so that no row takes much longer.
        path_model& model = model_in_work();
        for (size_t turn = 0; turn <= model.paths.size() / 256; ++turn)
            if (d_refitted < model.paths.size())
                refit(model, d_refitted++);
        if (d_refitted == d_successor.paths.size())
            d_model = std::exchange(d_successor, {});
    }

    void begin_round()
    {
        d_refitted = 0;
        d_round_age = 0;
        d_round_length = std::clamp(usable_blocks() / 6, shortest_round, 24 + 8 * stride());
        if (d_delays && d_delays->rows_waiting() > 0)
            update_delays();
    }

    void update_delays()
    {
        matrix responses = d_delays->update(block_noise());
        d_failures = responses.size() > 0 ? 0 : std::min(d_failures + 1, patience);
        if (d_failures == 0)
            prepare_successor(std::move(responses));
        else if (d_failures == patience && d_model.by_delay())
            d_successor.paths.assign(d_setup.columns, new_path());
        if (!d_successor.paths.empty())
            d_refitted = 0;
    }

    // Each new path inherits the subspace and the scores of the old one that it most resembles.
    void prepare_successor(matrix responses)
    {
        for (Eigen::Index i = 0; i < responses.cols(); ++i) {
            if (!d_model.by_delay()) {
                d_successor.paths.push_back(new_path());
                continue;
            }
            const column overlaps = d_model.responses.adjoint() * responses.col(i);
            Eigen::Index nearest = 0;
            overlaps.cwiseAbs2().maxCoeff(&nearest);
            responses.col(i) *= std::polar(1.0, -std::arg(overlaps(nearest)));
            d_successor.paths.push_back(d_model.paths[nearest]);
        }
        d_successor.separators = responses.adjoint();
        d_successor.responses = std::move(responses);
        if (!separate_gains(d_successor.responses, d_successor.separators))
            d_successor = {};
    }

    void refit(path_model& model, size_t path)
    {
        const double noise_gain =
            model.by_delay() ? model.separators.row(static_cast<Eigen::Index>(path)).squaredNorm()
                             : 1;
        model.paths[path].refit(history(model, path), stride(), noise_gain * block_noise());
    }

    column history(const path_model& model, size_t path)
    {
        const int count = std::min(usable_blocks(), path_predictor::useful_history * stride());
        column series(count);
        if (!model.by_delay()) {
            for (int age = 0; age < count; ++age)
                series(count - 1 - age) = d_blocks.block(age, static_cast<int>(path));
            return series;
        }
        const Eigen::VectorXcf separator =
            model.separators.row(static_cast<Eigen::Index>(path)).adjoint().cast<gr_complex>();
        for (int age = 0; age < count; ++age) {
            d_blocks.block(age, d_block.data());
            series(count - 1 - age) = separator.dot(d_block);
        }
        return series;
    }

    void predict(size_t index, gr_complex* prediction)
    {
        const size_t slot = d_slots[index];
        const double blocks_ahead =
            (d_horizons[index] + d_blocks.phase() + d_blocks.delay()) / d_blocks.factor();
        const auto count = static_cast<Eigen::Index>(d_model.paths.size());
        for (Eigen::Index i = 0; i < count; ++i)
            d_gains(i) = d_model.paths[i].forecast(slot, blocks_ahead - d_leads[slot]);
        if (d_model.by_delay())
            d_output.noalias() = d_model.responses * d_gains.head(count);
        Eigen::Map<Eigen::VectorXcf>(prediction, d_setup.columns) =
            (d_model.by_delay() ? d_output : d_gains).cast<gr_complex>();
    }

    method_setup d_setup;
    decimator d_blocks;
    std::optional<delay_esprit> d_delays;
    path_model d_model;
    path_model d_successor;

    std::vector<int> d_horizons;
    std::vector<int> d_leads;    //!< in whole blocks
    std::vector<size_t> d_slots; //!< the lead nearest to each horizon

    double d_fastest = 0; //!< the band's furthest edge in the usable rows
    double d_usable_rows = 0;

    size_t d_refitted = SIZE_MAX; //!< paths done in this round
    int d_round_age = 0;
    int d_round_length = 0;
    int d_failures = 0; //!< rounds in a row in which no delays explained the columns

    Eigen::VectorXcf d_block;
    column d_gains;
    column d_output;
};

} // namespace

std::unique_ptr<prediction_method> make_esprit(const method_setup& setup)
{
    return std::make_unique<esprit_method>(setup);
}

uint64_t esprit_memory(const method_size& size)
{
    constexpr uint64_t most_delays = 40;
    const int rays = size.order.value_or(esprit_method::default_order);
    const uint64_t columns = size.columns;
    // Each column may be a path, beside a model by delay. The delays take some twelve matrices.
    return decimator::bytes(size.columns, path_predictor::useful_history) +
           (columns + 2 * std::min(columns, most_delays)) *
               path_predictor::bytes(rays, size.horizons) +
           12 * columns * most_delays * sizeof(complex128) + (uint64_t{ 4 } << 20);
}

} // namespace gr::chanpred::kernel
