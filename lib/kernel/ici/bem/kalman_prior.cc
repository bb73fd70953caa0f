// SPDX-License-Identifier: GPL-3.0-or-later
#include "bem_prior.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

namespace {

// Each tap follows now = transition * before + process noise (18). The taps share the model, apart
// from their power, so it has few entries and is learned within tens of symbols.
class kalman_bem_prior : public bem_prior
{
public:
    explicit kalman_bem_prior(const bem_basis& basis)
        : d_basis(basis),
          d_taps(basis.shape().taps),
          d_functions(basis.shape().functions),
          d_fallback(make_jakes_prior(basis)),
          d_model(matrix::Zero(2 * d_functions, 2 * d_functions)),
          d_moments(d_model),
          d_factor(d_model),
          d_transition(d_functions, d_functions),
          d_process_noise(d_functions, d_functions),
          d_pairs(d_taps, 2 * d_functions),
          d_tap_powers(d_taps),
          d_tap_shares(d_taps),
          d_state(basis.shape().unknowns()),
          d_half_step(d_state.covariance)
    {
        d_model.diagonal().real() = basis.function_shares().replicate(2, 1);
        d_model.bottomLeftCorner(d_functions, d_functions) = basis.step_correlation();
        d_model.topRightCorner(d_functions, d_functions) = basis.step_correlation().adjoint();
    }

    void advance() override
    {
        if (d_tracking && ++d_age > longest_gap)
            d_tracking = false;
        if (d_tracking)
            predict();
    }

    void expect(double channel_power, bem_information& information) override
    {
        d_channel_power = channel_power;
        if (!d_started) {
            d_moments = channel_power * d_model;
            d_tap_powers = channel_power * d_basis.tap_shares();
            d_error_ratio = 1;
            d_symbols = 0;
            d_started = true;
        }
        d_tracking = d_tracking && d_state.to_information(information);
        if (!d_tracking)
            d_fallback->expect(channel_power, information);
    }

    bool drop_track() override { return std::exchange(d_tracking, false); }

    void learn(const bem_moments& posterior, double /*misfit*/) override
    {
        if (d_tracking && d_age == 1)
            update_moments(posterior);
        d_state.mean = posterior.mean;
        d_state.covariance = posterior.covariance;
        d_age = 0;
        d_tracking = d_started = fit_model();
    }

    void reset() override { d_tracking = d_started = false; }

private:
    static constexpr int longest_gap = 64; // symbols; a learned model need not be stable for ever

    auto before() { return d_pairs.leftCols(d_functions); }
    auto now() { return d_pairs.rightCols(d_functions); }

    // The forward step of (26).
    void predict()
    {
        auto mean = matrix::Map(d_state.mean.data(), d_taps, d_functions);
        before() = mean;
        mean = before().lazyProduct(d_transition.transpose());

        matrix& covariance = d_state.covariance;
        d_half_step.setZero();
        for (Eigen::Index q = 0; q < d_functions; ++q)
            for (Eigen::Index p = 0; p < d_functions; ++p)
                d_half_step.middleCols(q * d_taps, d_taps) +=
                    std::conj(d_transition(q, p)) * covariance.middleCols(p * d_taps, d_taps);
        covariance.setZero();
        for (Eigen::Index q = 0; q < d_functions; ++q)
            for (Eigen::Index p = 0; p < d_functions; ++p) {
                covariance.middleRows(q * d_taps, d_taps) +=
                    d_transition(q, p) * d_half_step.middleRows(p * d_taps, d_taps);
                covariance.block(q * d_taps, p * d_taps, d_taps, d_taps).diagonal() +=
                    d_process_noise(q, p) * d_tap_shares;
            }
    }

    // The running moments of (23), with a forgetting factor by a rule other than that of (27).
    // It shortens while the predictions miss by more than the model says they should.
    void update_moments(const bem_moments& posterior)
    {
        constexpr double usual_rate = 0.01, smoothing = 0.2, most_error_ratio = 10;
        const double squared_error = (posterior.mean - d_state.mean).squaredNorm();
        const double error_ratio =
            std::min(squared_error / d_state.covariance.trace().real(), most_error_ratio);
        d_error_ratio += smoothing * (error_ratio - d_error_ratio);
        const double memory =
            std::clamp(1 - usual_rate * d_error_ratio * d_error_ratio, least_memory,
                       std::min(most_memory, early_memory(d_symbols++)));

        now() = matrix::Map(posterior.mean.data(), d_taps, d_functions);
        d_moments = memory * d_moments +
                    (1 - memory) * d_pairs.transpose().lazyProduct(d_pairs.conjugate());
        for (Eigen::Index tap = 0; tap < d_taps; ++tap) {
            const double power =
                now().row(tap).squaredNorm() + posterior.covariance(tap, tap).real();
            d_tap_powers[tap] += (1 - memory) * (power - d_tap_powers[tap]);
        }
    }

    // The Yule-Walker equations (22), read off the Cholesky factor of the moments of (before, now).
    bool fit_model()
    {
        // Motion that the filter stops expecting it also stops seeing, so this floor is higher.
        constexpr double motion_share = 10 * model_share;
        d_factor = d_moments + motion_share * d_channel_power * d_model;
        if (!cholesky_in_place(d_factor) || !d_factor.allFinite())
            return false;
        d_factor.triangularView<Eigen::StrictlyUpper>().setZero();
        d_transition = d_factor.bottomLeftCorner(d_functions, d_functions).adjoint();
        solve_lower_adjoint(d_factor.topLeftCorner(d_functions, d_functions), d_transition);
        d_transition.adjointInPlace();
        const auto root = d_factor.bottomRightCorner(d_functions, d_functions);
        d_process_noise = root.lazyProduct(root.adjoint());
        d_tap_shares = d_tap_powers + model_share * d_channel_power * d_basis.tap_shares();
        d_tap_shares /= d_tap_shares.sum();
        return true;
    }

    const bem_basis& d_basis;
    Eigen::Index d_taps, d_functions;
    std::unique_ptr<bem_prior> d_fallback;
    matrix d_model, d_moments, d_factor; //!< of (before, now), summed over the taps
    matrix d_transition, d_process_noise;
    matrix d_pairs; //!< [taps][before, now]
    Eigen::VectorXd d_tap_powers, d_tap_shares;
    bem_moments d_state;
    matrix d_half_step;
    double d_channel_power = 1;
    double d_error_ratio = 1;
    int d_age = 0; //!< symbols since the state was last measured
    double d_symbols = 0;
    bool d_started = false;
    bool d_tracking = false;
};

} // namespace

std::unique_ptr<bem_prior> make_kalman_prior(const bem_basis& basis)
{
    return std::make_unique<kalman_bem_prior>(basis);
}

} // namespace gr::chanpred::kernel
