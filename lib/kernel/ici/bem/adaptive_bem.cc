// SPDX-License-Identifier: GPL-3.0-or-later
#include "adaptive_bem.h"
#include "bem_decisions.h"
#include "bem_pilots.h"
#include "bem_prior.h"
#include "kernel/common/require.h"
#include "modified_rls.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

namespace {

std::unique_ptr<bem_prior> bem_prior_of(const std::string& method, const bem_basis& basis)
{
    if (method == "ls")
        return make_flat_prior(basis);
    if (method == "lmmse" || method == "mrls")
        return make_jakes_prior(basis);
    if (method == "learned_lmmse")
        return make_learned_prior(basis);
    require(method == "kalman", "method is '", method,
            "': it must be ls, lmmse, learned_lmmse, kalman or mrls");
    return make_kalman_prior(basis);
}

//! Counts what the basis cannot hold as noise, which also keeps every matrix invertible.
signal_levels with_basis_error(const signal_levels& levels)
{
    constexpr float least_power = 1e-12F, basis_error = 3e-6F;
    const float power = std::max(levels.channel_power, least_power);
    return { power, levels.noise + basis_error * power };
}

class adaptive_bem : public varying_estimator
{
public:
    adaptive_bem(const ofdm_grid& grid, const ici_equalizer::settings& chosen)
        : d_basis(grid, chosen.max_doppler, choose_bem_shape(grid, chosen)),
          d_prior(bem_prior_of(chosen.method, d_basis)),
          d_pilots(grid, d_basis),
          d_decisions(grid, d_basis),
          d_from_pilots(d_basis.shape().unknowns()),
          d_from_all(d_from_pilots),
          d_posterior(d_basis.shape().unknowns()),
          d_received(grid.fft_len())
    {
        if (chosen.method == "mrls")
            d_rls = std::make_unique<modified_rls>(grid, d_basis, d_pilots);
    }

    int terms() const override { return d_basis.terms(); }
    int lookahead() const override { return 0; }
    int default_iterations() const override { return 2; }

    void push(const gr_complex* received, uint64_t symbol) override
    {
        d_prior->advance();
        d_symbol = symbol;
        if (received)
            std::copy_n(received, d_received.size(), d_received.begin());
    }

    void estimate(const signal_levels& measured, varying_channel& channel) override
    {
        // Decisions can hold a track on a wrong phase, and channels can jump. Pilots show both.
        constexpr double lost_track_misfit = 4;
        const signal_levels levels = with_basis_error(measured);
        if (by_recursion()) {
            const double error =
                d_rls->estimate(d_received.data(), d_symbol, levels, d_posterior.mean);
            d_basis.render(d_posterior.mean, error, channel);
            d_pilots_pending = true;
            return;
        }
        d_pilots_pending = false;
        d_pilots.observe(d_received.data(), d_symbol, levels);
        solve_from_pilots(levels);
        if (d_pilots.misfit(d_posterior.mean) > lost_track_misfit && d_prior->drop_track())
            solve_from_pilots(levels);
        render_posterior(channel);
    }

    void
    refine(const signal_levels& measured, const detection& found, varying_channel& channel) override
    {
        const signal_levels levels = with_basis_error(measured);
        if (std::exchange(d_pilots_pending, false)) {
            d_pilots.observe(d_received.data(), d_symbol, levels);
            d_prior->expect(levels.channel_power, d_from_pilots);
            d_pilots.add_to(d_from_pilots);
        }
        d_from_all = d_from_pilots;
        d_decisions.add_to(d_from_all, d_received.data(), levels, found, channel);
        if (d_posterior.solve(d_from_all))
            render_posterior(channel);
    }

    void conclude(const signal_levels&, const detection& found, const varying_channel&) override
    {
        d_pilots.note_data(d_symbol, found);
        if (by_recursion())
            d_rls->learn(d_symbol);
        else
            d_prior->learn(d_posterior, d_pilots.misfit(d_posterior.mean));
    }

    void reset() override
    {
        d_prior->reset();
        if (d_rls)
            d_rls->reset();
    }

private:
    bool by_recursion() const { return d_rls && d_rls->covers(d_symbol); }

    void render_posterior(varying_channel& channel)
    {
        d_basis.render(d_posterior.mean, d_basis.power_of(d_posterior.covariance), channel);
    }

    void solve_from_pilots(const signal_levels& levels)
    {
        d_prior->expect(levels.channel_power, d_from_pilots);
        d_pilots.add_to(d_from_pilots);
        if (d_posterior.solve(d_from_pilots))
            return;
        d_prior->reset();
        d_prior->expect(levels.channel_power, d_from_pilots);
        d_posterior.solve(d_from_pilots);
    }

    bem_basis d_basis;
    std::unique_ptr<bem_prior> d_prior;
    bem_pilots d_pilots;
    std::unique_ptr<modified_rls> d_rls; //!< for `mrls` only
    bool d_pilots_pending = false;       //!< d_from_pilots waits until an iteration needs it
    bem_decisions d_decisions;
    bem_information d_from_pilots, d_from_all;
    bem_moments d_posterior;
    std::vector<gr_complex> d_received;
    uint64_t d_symbol = 0;
};

} // namespace

std::unique_ptr<varying_estimator> make_adaptive_bem(const ofdm_grid& grid,
                                                     const ici_equalizer::settings& chosen)
{
    return std::make_unique<adaptive_bem>(grid, chosen);
}

} // namespace gr::chanpred::kernel
