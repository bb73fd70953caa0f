// SPDX-License-Identifier: GPL-3.0-or-later
#include "bem_prior.h"
#include <algorithm>

namespace gr::chanpred::kernel {

namespace {

Eigen::VectorXd jakes_variances(const bem_basis& basis)
{
    return (basis.tap_shares() * basis.function_shares().transpose()).reshaped();
}

class fixed_bem_prior : public bem_prior
{
public:
    explicit fixed_bem_prior(Eigen::VectorXd variances) : d_variances(std::move(variances)) {}

    void expect(double channel_power, bem_evidence& evidence) override
    {
        evidence.precision.setZero();
        evidence.precision.diagonal().real() = (channel_power * d_variances).cwiseInverse();
        evidence.pull.setZero();
    }

private:
    Eigen::VectorXd d_variances;
};

// Subtracting the noise from the observations' covariance can leave it indefinite. Averaging each
// estimate's second moment has the same fixed point and cannot.
class recursive_bem_prior : public bem_prior
{
public:
    explicit recursive_bem_prior(const bem_basis& basis)
        : d_model(jakes_variances(basis)),
          d_fallback(d_model),
          d_moment(d_model.size(), d_model.size()),
          d_expected(basis.shape().unknowns())
    {}

    void expect(double channel_power, bem_evidence& evidence) override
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
        if (!d_expected.to_evidence(evidence)) {
            d_fallback.expect(channel_power, evidence);
            reset();
        }
    }

    void learn(const bem_belief& belief, double misfit) override
    {
        const double wanted = 1 - (1 - usual_memory) * misfit;
        d_memory = std::clamp((d_memory + wanted) / 2, least_memory, most_memory);
        const double memory = std::min(d_memory, early_memory(d_symbols++));
        d_moment =
            memory * d_moment +
            (1 - memory) * (belief.covariance + belief.mean.lazyProduct(belief.mean.adjoint()));
    }

    void reset() override { d_started = false; }

private:
    static constexpr double usual_memory = 0.99;

    Eigen::VectorXd d_model;
    fixed_bem_prior d_fallback;
    matrix d_moment;
    bem_belief d_expected;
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
    return std::make_unique<fixed_bem_prior>(jakes_variances(basis));
}

std::unique_ptr<bem_prior> make_recursive_prior(const bem_basis& basis)
{
    return std::make_unique<recursive_bem_prior>(basis);
}

} // namespace gr::chanpred::kernel
