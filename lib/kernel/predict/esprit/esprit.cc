// SPDX-License-Identifier: GPL-3.0-or-later
#include "esprit.h"
#include "delay_esprit.h"
#include "path_model.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

/*!
 * Works in rounds, in which the delays are read and then each path is refitted. New delays go into
 * a successor model, which takes over once all its paths are fitted. A round is cut into small
 * steps, and each row has an allowance of effort to spend on them.
 */
class esprit_method : public prediction_method
{
public:
    explicit esprit_method(const method_setup& setup)
        : d_setup(setup),
          d_blocks(setup, cycles_per_block, path_predictor::useful_history),
          d_model(setup.columns),
          d_block(setup.columns)
    {
        if (delay_esprit::suits(setup.positions))
            d_delays.emplace(setup.positions);
        d_model.predictors.assign(setup.columns, new_path());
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
        d_credit = std::min(d_credit, 0.0) + allowance();
        while (d_credit > 0)
            d_credit -= continue_round().value_or(d_credit);
        for (size_t i = 0; i < d_horizons.size(); ++i)
            predict(i, predictions + i * d_setup.columns);
    }

    void interrupt() override
    {
        d_blocks.clear();
        restart_paths();
    }

    static constexpr int default_order = 24;
    static constexpr int longest_stride = 12;

private:
    static constexpr double cycles_per_block = 1.0 / 32;
    static constexpr int shortest_round = 12; //!< blocks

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
        for (path_predictor& path : d_model.predictors)
            path.set_leads(d_leads);
        if (d_successor)
            for (path_predictor& path : d_successor->predictors)
                path.set_leads(d_leads);
    }

    path_predictor new_path() const
    {
        path_predictor path(d_setup.order.value_or(default_order));
        path.set_leads(d_leads);
        return path;
    }

    double band_edge() const
    {
        return d_setup.max_doppler.value_or(d_setup.spectrum.summary().band.edge());
    }

    //! How many blocks may be averaged for finding rays: about four means to a wavelength.
    int stride() const
    {
        const double most = std::clamp(usable_blocks() / 64, 1, longest_stride);
        return static_cast<int>(
            std::clamp(0.3 / (band_edge() * d_blocks.factor() + 1e-9), 1.0, most));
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

    int history_length() const
    {
        return std::min(usable_blocks(), path_predictor::useful_history * stride());
    }

    void restart_paths()
    {
        d_successor.reset();
        choose_leads();
        std::fill(d_model.predictors.begin(), d_model.predictors.end(), new_path());
        d_model.clear_history();
        d_refitted = d_model.size();
        d_searching = d_fitted = false;
        d_round_length = d_round_age = 0;
    }

    void take_block()
    {
        d_blocks.latest(d_block.data());
        if (d_delays)
            d_delays->add(d_block);
        d_model.add(d_block);
        if (d_successor)
            d_successor->add(d_block);
        ++d_round_age;
    }

    //! A slow channel needs few rounds, but a first model and a late round are wanted soon.
    effort allowance() const
    {
        constexpr effort least = 25;
        constexpr effort per_wavelength = 4000;
        const path_model& model = d_successor ? *d_successor : d_model;
        const auto paths = static_cast<double>(model.size());
        const effort paced =
            std::max(least, per_wavelength * band_edge()) * std::max(1.0, paths / 32);
        // Delays grow stale while their paths are fitted, and columns do not.
        const effort limit = model.by_delay() || d_separation ? 700 : 350 + paths;
        const double lateness = std::max(1.0, d_round_age / (d_round_length + 1.0));
        return d_fitted ? std::min(paced * lateness, limit) : limit;
    }

    //! Rounds that may fail to find delays. A new path fails one; a few columns are soon fitted.
    int patience() const { return d_setup.columns > delay_esprit::many_columns ? 4 : 2; }

    //! Fitting each of many columns is slow, and wasted if they turn out to be carriers.
    bool awaits_delays() const
    {
        return d_delays && d_setup.columns > delay_esprit::many_columns &&
               d_failures < patience() && !d_model.by_delay() && !d_successor;
    }

    //! Does one step, if any is due.
    std::optional<effort> continue_round()
    {
        if (usable_blocks() < shortest_round)
            return std::nullopt;
        if (d_separation)
            return d_separation->busy() ? d_separation->work() : prepare_successor();
        if (awaits_delays()) {
            if (d_delays->rows_waiting() < 2 * shortest_round)
                return std::nullopt;
            return read_delays();
        }
        path_model& model = d_successor ? *d_successor : d_model;
        if (d_refitted >= model.size()) {
            if (d_successor)
                return hand_over();
            if (d_round_age < d_round_length)
                return std::nullopt;
            return begin_round();
        }
        // Columns that may turn out to be carriers need not all be fitted first.
        if (d_delays && !d_successor && !d_searching &&
            d_delays->rows_waiting() >= 2 * d_round_length)
            return read_delays();
        return continue_path(model);
    }

    effort begin_round()
    {
        d_refitted = 0;
        d_round_age = 0;
        d_round_length = std::clamp(usable_blocks() / 6, shortest_round, 24 + 8 * stride());
        return d_delays && d_delays->rows_waiting() > 0 ? read_delays() : 0;
    }

    effort read_delays()
    {
        double error = 0;
        for (const path_predictor& path : d_model.predictors)
            error += path.error();
        if (error > 0)
            d_error = error;
        d_separation = d_delays->read(block_noise(), d_error);
        d_failures = d_separation ? 0 : std::min(d_failures + 1, patience());
        if (d_failures == patience() && d_model.by_delay()) {
            d_successor.emplace(d_setup.columns);
            d_refitted = 0;
        }
        return d_delays->read_effort();
    }

    // Each new path will inherit the tracker and the scores of the old one that it most resembles.
    effort prepare_successor()
    {
        matrix responses = d_separation->responses();
        matrix separators = d_separation->separators();
        d_separation.reset();
        if (responses.size() == 0)
            return 0;
        d_ancestors.clear();
        if (d_model.by_delay()) {
            const matrix overlaps = product(d_model.responses().adjoint(), responses);
            for (Eigen::Index i = 0; i < responses.cols(); ++i) {
                Eigen::Index nearest = 0;
                const double likeness = overlaps.col(i).cwiseAbs2().maxCoeff(&nearest);
                const complex128 turn = std::polar(1.0, std::arg(overlaps(nearest, i)));
                responses.col(i) *= std::conj(turn);
                separators.row(i) *= turn;
                d_ancestors.push_back({ static_cast<size_t>(nearest), likeness > 0.99 });
            }
        }
        const effort spent = 3 * product_effort(responses.rows(), responses.cols());
        d_successor.emplace(std::move(responses), separators,
                            path_predictor::useful_history * longest_stride);
        d_refitted = 0;
        return spent;
    }

    path_predictor heir(size_t path) const
    {
        if (!d_successor->by_delay() || !d_model.by_delay())
            return new_path();
        path_predictor predictor = d_model.predictors[d_ancestors[path].path];
        if (!d_ancestors[path].same)
            predictor.forget_subspace();
        return predictor;
    }

    effort continue_path(path_model& model)
    {
        const int length = history_length();
        if (!model.holds(length))
            return model.extend_history(d_blocks, length);
        if (d_refitted == model.predictors.size())
            model.predictors.push_back(heir(d_refitted));
        path_predictor& predictor = model.predictors[d_refitted];
        if (d_searching && predictor.searching())
            return predictor.search();

        const column history = model.history(d_blocks, d_refitted, length);
        const effort gathering = 10 + length / 50.0;
        d_searching = !d_searching;
        if (d_searching) {
            predictor.begin_search(history, stride(), model.noise_gain(d_refitted) * block_noise());
            return gathering;
        }
        if (++d_refitted == model.size() && !d_successor)
            d_fitted = true;
        return gathering + predictor.refit(history);
    }

    effort hand_over()
    {
        d_model = std::move(*d_successor);
        d_successor.reset();
        d_fitted = true;
        return 5.0 * static_cast<double>(d_model.size());
    }

    void predict(size_t index, gr_complex* prediction)
    {
        const size_t slot = d_slots[index];
        const double blocks_ahead =
            (d_horizons[index] + d_blocks.phase() + d_blocks.delay()) / d_blocks.factor();
        d_model.forecast(slot, blocks_ahead - d_leads[slot], prediction);
    }

    struct ancestor {
        size_t path; //!< in d_model
        bool same;   //!< near enough to carry the same rays
    };

    method_setup d_setup;
    decimator d_blocks;
    std::optional<delay_esprit> d_delays;
    path_model d_model;
    std::optional<delay_separation> d_separation;
    std::optional<path_model> d_successor;
    std::vector<ancestor> d_ancestors; //!< of the successor's paths

    std::vector<int> d_horizons;
    std::vector<int> d_leads;    //!< in whole blocks
    std::vector<size_t> d_slots; //!< the lead nearest to each horizon

    double d_fastest = 0; //!< the band's furthest edge in the usable rows
    double d_usable_rows = 0;

    size_t d_refitted = SIZE_MAX; //!< paths done in this round
    bool d_searching = false;     //!< for the rays of the next one
    bool d_fitted = false;        //!< a round has been completed
    effort d_credit = 0;
    double d_error = 0; //!< of a predicted row, when the paths last had scores
    int d_round_age = 0;
    int d_round_length = 0;
    int d_failures = 0; //!< rounds in a row in which no delays explained the columns

    Eigen::VectorXcf d_block;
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
    // Each column may be a path, beside a model by delay. The delays take some twelve matrices,
    // and each of two models has a history.
    return decimator::bytes(size.columns, path_predictor::useful_history) +
           (columns + 2 * std::min(columns, most_delays)) *
               path_predictor::bytes(rays, size.horizons) +
           2 * std::min(columns, most_delays) * path_predictor::useful_history *
               esprit_method::longest_stride * sizeof(gr_complex) +
           12 * columns * most_delays * sizeof(complex128) + (uint64_t{ 4 } << 20);
}

} // namespace gr::chanpred::kernel
