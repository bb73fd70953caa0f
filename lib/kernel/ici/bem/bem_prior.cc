// SPDX-License-Identifier: GPL-3.0-or-later
#include "bem_prior.h"
#include <algorithm>

namespace gr::chanpred::kernel {

namespace {

class fixed_bem_prior : public bem_prior
{
public:
    explicit fixed_bem_prior(Eigen::VectorXd variances) : d_variances(std::move(variances)) {}

    void expect(double channel_power, bem_information& information) override
    {
        information.precision.setZero();
        information.precision.diagonal().real() = (channel_power * d_variances).cwiseInverse();
        information.weighted_mean.setZero();
    }

private:
    Eigen::VectorXd d_variances;
};

// Subtracting the noise from the observations' covariance, as (29) does, can leave it indefinite.
// Averaging each estimate's second moment has the same fixed point and cannot.
class learned_bem_prior : public bem_prior
{
public:
    explicit learned_bem_prior(const bem_basis& basis)
        : d_model(basis.jakes_variances()),
          d_fallback(d_model),
          d_moment(d_model.size(), d_model.size()),
          d_expected(basis.shape().unknowns())
    {}

    void expect(double channel_power, bem_information& information) override
    {
        if (!d_started) {
            d_moment.setZero();
            d_moment.diagonal().real() = channel_power * d_model;
            d_memory = usual_memory;
            d_symbols = 0;
            d_started = true;
        }
        d_expected.covariance = d_moment;
        d_expected.covariance.diagonal().real() += model_share * channel_power * d_model;
        if (!d_expected.to_information(information)) {
            d_fallback.expect(channel_power, information);
            reset();
        }
    }

    void learn(const bem_moments& posterior, double misfit) override
    {
        // The forgetting factor of (29), with alpha = 0.5 and K = 0.01 / the noise.
        const double wanted = 1 - (1 - usual_memory) * misfit;
        d_memory = std::clamp((d_memory + wanted) / 2, least_memory, most_memory);
        const double memory = std::min(d_memory, early_memory(d_symbols++));
        d_moment = memory * d_moment +
                   (1 - memory) * (posterior.covariance +
                                   posterior.mean.lazyProduct(posterior.mean.adjoint()));
    }

    void reset() override { d_started = false; }

private:
    static constexpr double usual_memory = 0.99;

    Eigen::VectorXd d_model;
    fixed_bem_prior d_fallback;
    matrix d_moment;
    bem_moments d_expected;
    double d_memory = usual_memory;
    double d_symbols = 0;
    bool d_started = false;
};

} // namespace

std::unique_ptr<bem_prior> make_flat_prior(const bem_basis& basis)
{
    constexpr double vast = 1e4; // only keeps a singular layout finite
    return std::make_unique<fixed_bem_prior>(
        Eigen::VectorXd::Constant(basis.shape().unknowns(), vast));
}

std::unique_ptr<bem_prior> make_jakes_prior(const bem_basis& basis)
{
    return std::make_unique<fixed_bem_prior>(basis.jakes_variances());
}

std::unique_ptr<bem_prior> make_learned_prior(const bem_basis& basis)
{
    return std::make_unique<learned_bem_prior>(basis);
}

} // namespace gr::chanpred::kernel
