// SPDX-License-Identifier: GPL-3.0-or-later
#include "path_predictor.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

path_predictor::lead_state::lead_state(int samples)
    : lead(samples),
      spacing(samples / 16 + 1),
      blend({ experts, 1, lead, spacing, 16, 1, 1 })
{}

uint64_t path_predictor::bytes(int most_rays, int leads)
{
    const uint64_t rays = most_rays;
    return doppler_esprit::bytes(most_rays) +
           sizeof(complex128) * fits * rays * (rays + 2 + 2 * leads) +
           leads * blender::memory(experts, 1, INT32_MAX);
}

void path_predictor::set_leads(const std::vector<int>& leads)
{
    std::vector<lead_state> views;
    for (size_t i = 0; i < leads.size(); ++i) {
        views.emplace_back(leads[i]);
        // Until a new lead has been scored, it blends as the nearest old one did.
        const auto nearest = std::min_element(
            d_leads.begin(), d_leads.end(), [&](const lead_state& a, const lead_state& b) {
                return std::abs(a.lead - leads[i]) < std::abs(b.lead - leads[i]);
            });
        if (nearest != d_leads.end() && nearest->lead == leads[i])
            views[i] = *nearest;
        else if (nearest != d_leads.end())
            views[i].blend.start_from(nearest->blend);
        aim(views[i]);
    }
    d_leads = std::move(views);
}

column path_predictor::since_turn(const column& history) const
{
    return history.tail(
        std::min<int64_t>(history.size(), std::max(d_since_turn, int64_t{ 16 } * d_stride)));
}

void path_predictor::begin_search(const column& history, int stride, double noise)
{
    d_stride = stride;
    // Steady rays are best predicted by the two longest fits of their amplitudes.
    const double steadiness = d_leads.empty() ? 1
                                              : d_leads.front().blend.share(fits - 1) +
                                                    d_leads.front().blend.share(fits - 2);
    d_finder.begin(since_turn(history), std::exchange(d_unsearched, 0), stride, noise, steadiness);
}

effort path_predictor::refit(const column& history)
{
    constexpr std::array<double, fits> memories = { 1.5, 4, 12, 36, 108 };
    const column series = since_turn(history);
    const doppler_set& rays = d_finder.rays();
    const Eigen::Index count = rays.frequencies.size();
    const auto turned = [&](double samples) -> column {
        return (rays.frequencies * std::complex<double>(0, samples)).array().exp();
    };
    d_latest = series(series.size() - 1);
    d_frequencies = rays.frequencies;
    d_poles.resize(count, fits);
    d_sums.resize(count, fits);

    const double mean_power = series.squaredNorm() / static_cast<double>(series.size() * count);
    Eigen::ArrayXd powers = Eigen::ArrayXd::Constant(count, mean_power + 1e-60);
    const column turn = turned(1);
    // The longest fit comes first, and tells the others how strong each ray is.
    for (int fit = fits - 1; fit >= 0; --fit) {
        const double memory = memories[fit] * d_stride;
        const Eigen::Index length = std::min<Eigen::Index>(series.size(), std::lround(6 * memory));
        const double decay = std::exp(-1 / memory);
        d_poles.col(fit) = decay * turn;
        column amplitudes = column::Zero(count);
        for (const std::complex<double>& gain : series.tail(length))
            amplitudes = amplitudes.array() * d_poles.col(fit).array() + gain;

        // The normal equations are geometric series.
        const column whole_turn = turned(static_cast<double>(length));
        const matrix ratio = decay * turn * turn.adjoint();
        const matrix last = std::pow(decay, length) * whole_turn * whole_turn.adjoint();
        matrix endless = (1 - ratio.array()).conjugate() / (1 - ratio.array()).abs2();
        matrix finite = endless.array() * (1 - last.array());
        const Eigen::VectorXd ridge = rays.noise / powers + 1e-9 * memory;
        endless.diagonal() += ridge;
        finite.diagonal() += ridge;
        if (!solve_positive(finite, amplitudes))
            amplitudes.setZero();
        // As if the rays had always been there, so that the equations stay the same from now on.
        d_sums.col(fit) = endless * amplitudes;
        d_factors[fit] = endless;
        if (!cholesky_in_place(d_factors[fit]))
            d_factors[fit].setIdentity();
        if (fit == fits - 1)
            powers = amplitudes.array().abs2() + 0.3 * powers;
    }
    for (lead_state& view : d_leads)
        aim(view);
    return 10 + eigen_effort(count) / 2 + static_cast<double>(series.size() * count) / 400;
}

void path_predictor::aim(lead_state& view) const
{
    const Eigen::Index count = d_frequencies.size();
    const column rates = d_frequencies * std::complex<double>(0, -1);
    matrix wanted(count, 2);
    wanted.col(0) = (rates * static_cast<double>(view.lead)).array().exp();
    wanted.col(1) = wanted.col(0).cwiseProduct(rates);
    view.value_weights.resize(count, fits);
    view.slope_weights.resize(count, fits);
    for (int fit = 0; fit < fits && count > 0; ++fit) {
        matrix weights = wanted;
        solve_lower(d_factors[fit], weights);
        solve_lower_adjoint(d_factors[fit], weights);
        view.value_weights.col(fit) = weights.col(0);
        view.slope_weights.col(fit) = weights.col(1);
    }
    guess(view);
    mix(view);
}

void path_predictor::guess(lead_state& view) const
{
    for (int fit = 0; fit < fits; ++fit)
        view.values[fit] = gr_complex(
            d_sums.rows() > 0 ? view.value_weights.col(fit).dot(d_sums.col(fit)) : d_latest);
    view.values[fits] = gr_complex(d_latest);
}

// When the rays change all at once, the samples from before can only mislead.
void path_predictor::watch_for_turn(lead_state& view, double error)
{
    const int spacing = view.spacing;
    const double memory = std::max(8.0, 6.0 * d_stride / spacing);
    const double ratio = error / (view.usual_error + 1e-5 * std::norm(d_latest) + 1e-60);
    // Limited, so that one wild sample is not a turn.
    view.error_ratio += (std::min(ratio, 16.0) - view.error_ratio) / memory;
    const bool settled = view.scored > 4 * memory;
    if (settled && view.error_ratio > 10) {
        d_since_turn = static_cast<int64_t>(memory) * spacing;
        view.scored = 1;
    }
    const double limited = settled ? std::min(error, 3 * view.usual_error) : error;
    view.usual_error += (limited - view.usual_error) / view.scored;
}

void path_predictor::score(lead_state& view)
{
    const int memory = std::max(16, 96 * d_stride / view.spacing);
    view.blend.set_memory(memory);
    const gr_complex latest(d_latest);
    if (const std::optional<double> error = view.blend.score(&latest)) {
        view.scored = std::min(view.scored + 1, memory);
        watch_for_turn(view, *error);
    }
    blender::predictions offered{};
    for (int i = 0; i < experts; ++i)
        offered[i] = &view.values[i];
    view.blend.offer(offered);
}

void path_predictor::add(std::complex<double> gain)
{
    d_latest = gain;
    ++d_since_turn;
    ++d_unsearched;
    d_sums = d_sums.array() * d_poles.array() + gain;
    for (lead_state& view : d_leads) {
        guess(view);
        score(view);
        mix(view);
    }
}

double path_predictor::error() const
{
    double least = d_leads.empty() ? 0 : d_leads.front().blend.error();
    for (const lead_state& view : d_leads)
        least = std::min(least, view.blend.error());
    return least;
}

void path_predictor::mix(lead_state& view) const
{
    view.value = view.slope = 0;
    for (int i = 0; i < experts; ++i) {
        const double share = view.blend.share(i);
        if (share == 0)
            continue;
        view.value += share * std::complex<double>(view.values[i]);
        if (i < fits)
            view.slope += share * view.slope_weights.col(i).dot(d_sums.col(i));
    }
}

} // namespace gr::chanpred::kernel
