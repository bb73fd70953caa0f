// SPDX-License-Identifier: GPL-3.0-or-later
#include "resonator_bank.h"

namespace gr::chanpred::kernel {

namespace {

using bank_group = resonator_bank::group;
using bank_doubles = resonator_bank::doubles;
using bank_complexes = resonator_bank::complexes;
using bank_prior = resonator_bank::scalar_covariance;

//! Added to each state's variance at every step, so that rounding cannot make it negative.
constexpr double rounding_guard = 1e-14;

std::vector<complex128> chebyshev_upper_poles(int pairs)
{
    constexpr double ripple = 0.5; // 1 dB
    const double spread = std::asinh(1 / ripple) / (2 * pairs);
    std::vector<complex128> poles;
    for (int k = 0; k < pairs; ++k) {
        const double angle = pi * (2 * k + 1) / (4 * pairs);
        poles.emplace_back(-std::sinh(spread) * std::sin(angle),
                           std::cosh(spread) * std::cos(angle));
    }
    return poles;
}

//! The covariance of the all-pole filter's partial fractions, driven by white noise.
std::vector<bank_prior> stationary_covariance(const std::vector<complex128>& poles)
{
    std::vector<complex128> residues(poles.size(), 1.0);
    for (size_t k = 0; k < poles.size(); ++k)
        for (size_t l = 0; l < poles.size(); ++l)
            residues[k] /= (poles[k] - std::conj(poles[l])) * (l == k ? 1.0 : poles[k] - poles[l]);

    std::vector<bank_prior> blocks;
    double power = 0;
    for (size_t k = 0; k < poles.size(); ++k)
        for (size_t l = k; l < poles.size(); ++l) {
            const auto proper =
                -residues[k] * std::conj(residues[l]) / (poles[k] + std::conj(poles[l]));
            const auto pseudo = -residues[k] * residues[l] / (poles[k] + poles[l]);
            blocks.push_back({ (proper + pseudo).real(), (pseudo - proper).imag(),
                               (pseudo + proper).imag(), (proper - pseudo).real() });
            power += blocks.back().ii * (l == k ? 1 : 2);
        }
    for (auto& block : blocks)
        block = { block.ii / power, block.iq / power, block.qi / power, block.qq / power };
    return blocks;
}

CHANPRED_INLINE void turn_states(bank_doubles& i, bank_doubles& q, const bank_complexes& turn)
{
    const bank_doubles turned = i * turn.re - q * turn.im;
    q = i * turn.im + q * turn.re;
    i = turned;
}

CHANPRED_INLINE void sum_states(bank_group& group, int order)
{
    bank_complexes output;
    for (int k = 0; k < order; ++k) {
        output.re += group.in_phase[k].re;
        output.im += group.in_phase[k].im;
    }
    group.output = output;
}

CHANPRED_INLINE void sum_errors(bank_group& group, int order)
{
    bank_doubles variance{};
    for (int k = 0, pair = 0; k < order; ++k) {
        bank_doubles row = group.error[pair++].ii;
        for (int l = k + 1; l < order; ++l)
            row += 2 * group.error[pair++].ii;
        variance += row;
    }
    const bank_doubles least = rounding_guard * group.power;
    group.variance = variance > least ? variance : least;
}

//! Each resonator's turn in that many symbols, by repeated squaring. \p room may hold the result.
CHANPRED_INLINE const bank_complexes*
turns_over(const bank_group& group, int order, uint64_t symbols, bank_complexes* room)
{
    if (symbols == 1)
        return group.turn.data();
    for (int k = 0; k < order; ++k) {
        bank_complexes squared = group.turn[k], all{ bank_doubles{} + 1, {} };
        for (uint64_t left = symbols; left; left >>= 1) {
            if (left & 1)
                turn_states(all.re, all.im, squared);
            turn_states(squared.re, squared.im, bank_complexes(squared));
        }
        room[k] = all;
    }
    return room;
}

CHANPRED_INLINE void
step_errors(bank_group& group, int order, const bank_complexes* turn, const bank_prior* stationary)
{
    const bank_doubles power = group.power;
    for (int k = 0, pair = 0; k < order; ++k) {
        for (int l = k; l < order; ++l, ++pair) {
            // Only the departure from the stationary covariance rotates and decays.
            auto& error = group.error[pair];
            const bank_prior prior = stationary[pair];
            bank_doubles ii = error.ii - power * prior.ii, iq = error.iq - power * prior.iq;
            bank_doubles qi = error.qi - power * prior.qi, qq = error.qq - power * prior.qq;
            turn_states(ii, qi, turn[k]);
            turn_states(iq, qq, turn[k]);
            turn_states(ii, iq, turn[l]);
            turn_states(qi, qq, turn[l]);
            const double guard = l == k ? rounding_guard : 0;
            error.ii = ii + power * (prior.ii + guard);
            error.iq = iq + power * prior.iq;
            error.qi = qi + power * prior.qi;
            error.qq = qq + power * (prior.qq + guard);
        }
    }
}

CHANPRED_VECTORISED void
advance_resonators(std::vector<bank_group>& groups, int order, uint64_t symbols)
{
    bank_complexes room[resonator_bank::max_order];
    for (auto& group : groups) {
        const bank_complexes* turn = turns_over(group, order, symbols, room);
        for (int k = 0; k < order; ++k) {
            turn_states(group.in_phase[k].re, group.quadrature[k].re, turn[k]);
            turn_states(group.in_phase[k].im, group.quadrature[k].im, turn[k]);
        }
        sum_states(group, order);
    }
}

CHANPRED_VECTORISED void advance_resonator_errors(std::vector<bank_group>& groups,
                                                  int order,
                                                  const bank_prior* stationary,
                                                  uint64_t symbols)
{
    bank_complexes room[resonator_bank::max_order];
    for (auto& group : groups) {
        if (symbols > 0)
            step_errors(group, order, turns_over(group, order, symbols, room), stationary);
        sum_errors(group, order);
    }
}

CHANPRED_VECTORISED void preview_resonator_errors(std::vector<bank_group>& groups,
                                                  int order,
                                                  const bank_prior* stationary,
                                                  uint64_t symbols)
{
    bank_complexes room[resonator_bank::max_order];
    for (auto& group : groups) {
        const bank_complexes* turn = turns_over(group, order, symbols, room);
        const bank_doubles power = group.power, least = rounding_guard * power;
        bank_doubles variance = least * static_cast<double>(order);
        for (int k = 0, pair = 0; k < order; ++k)
            for (int l = k; l < order; ++l, ++pair) {
                const auto& error = group.error[pair];
                const bank_prior prior = stationary[pair];
                const bank_doubles by_i = (error.ii - power * prior.ii) * turn[k].re -
                                          (error.qi - power * prior.qi) * turn[k].im;
                const bank_doubles by_q = (error.iq - power * prior.iq) * turn[k].re -
                                          (error.qq - power * prior.qq) * turn[k].im;
                variance += (l == k ? 1.0 : 2.0) *
                            (by_i * turn[l].re - by_q * turn[l].im + power * prior.ii);
            }
        group.variance = variance > least ? variance : least;
    }
}

CHANPRED_VECTORISED void correct_resonators(std::vector<bank_group>& groups, int order)
{
    for (auto& group : groups) {
        // The covariance of each state with the output.
        bank_doubles i[resonator_bank::max_order] = {}, q[resonator_bank::max_order] = {};
        for (int k = 0, pair = 0; k < order; ++k)
            for (int l = k; l < order; ++l, ++pair) {
                const auto& error = group.error[pair];
                i[k] += error.ii;
                q[k] += error.qi;
                if (l != k) {
                    i[l] += error.ii;
                    q[l] += error.iq;
                }
            }
        const bank_doubles change_re = group.change.re / group.variance;
        const bank_doubles change_im = group.change.im / group.variance;
        const bank_doubles shrink = group.precision / (1 + group.precision * group.variance);
        for (int k = 0, pair = 0; k < order; ++k) {
            group.in_phase[k].re += i[k] * change_re;
            group.in_phase[k].im += i[k] * change_im;
            group.quadrature[k].re += q[k] * change_re;
            group.quadrature[k].im += q[k] * change_im;
            const bank_doubles gain_i = i[k] * shrink, gain_q = q[k] * shrink;
            for (int l = k; l < order; ++l, ++pair) {
                auto& error = group.error[pair];
                error.ii -= gain_i * i[l];
                error.iq -= gain_i * q[l];
                error.qi -= gain_q * i[l];
                error.qq -= gain_q * q[l];
            }
        }
        sum_states(group, order);
        sum_errors(group, order);
    }
}

//! The variance that one block of a covariance adds to the sum of the turned in-phase states.
template <typename Block>
CHANPRED_INLINE auto turned_variance(const Block& block, complex128 left, complex128 right)
{
    return (block.ii * left.real() - block.qi * left.imag()) * right.real() -
           (block.iq * left.real() - block.qq * left.imag()) * right.imag();
}

CHANPRED_VECTORISED void forecast_resonators(const std::vector<bank_group>& groups,
                                             int order,
                                             const bank_prior* stationary,
                                             const complex128* turns,
                                             int count,
                                             gr_complex* gains,
                                             float* variance)
{
    // What the present state does not determine, as a share of the power.
    double renewed = 1;
    for (int k = 0, pair = 0; variance && k < order; ++k)
        for (int l = k; l < order; ++l)
            renewed -= (l == k ? 1 : 2) * turned_variance(stationary[pair++], turns[k], turns[l]);
    for (const auto& group : groups) {
        bank_complexes sum;
        bank_doubles error = group.power * std::max(renewed, rounding_guard);
        for (int k = 0, pair = 0; k < order; ++k) {
            sum.re +=
                group.in_phase[k].re * turns[k].real() - group.quadrature[k].re * turns[k].imag();
            sum.im +=
                group.in_phase[k].im * turns[k].real() - group.quadrature[k].im * turns[k].imag();
            for (int l = k; variance && l < order; ++l)
                error +=
                    (l == k ? 1.0 : 2.0) * turned_variance(group.error[pair++], turns[k], turns[l]);
        }
        for (int lane = 0; lane < resonator_bank::width && count > 0; ++lane, --count) {
            *gains++ = gr_complex(complex128(sum.re[lane], sum.im[lane]));
            if (variance)
                *variance++ = static_cast<float>(std::max(error[lane], 0.0));
        }
    }
}

//! Adds to eight gains their shares of one lane of \p source.
CHANPRED_VECTORISED void add_mixed_gain(
    bank_group& target, const bank_group& source, int lane, const bank_complexes& share, int order)
{
    for (int k = 0; k < order; ++k)
        for (const auto states : { &bank_group::in_phase, &bank_group::quadrature }) {
            const double re = (source.*states)[k].re[lane], im = (source.*states)[k].im[lane];
            (target.*states)[k].re += share.re * re - share.im * im;
            (target.*states)[k].im += share.re * im + share.im * re;
        }
    const bank_doubles squared = share.re * share.re + share.im * share.im;
    for (int pair = 0; pair < order * (order + 1) / 2; ++pair) {
        target.error[pair].ii += squared * source.error[pair].ii[lane];
        target.error[pair].iq += squared * source.error[pair].iq[lane];
        target.error[pair].qi += squared * source.error[pair].qi[lane];
        target.error[pair].qq += squared * source.error[pair].qq[lane];
    }
}

} // namespace

resonator_bank::resonator_bank(int gains, int order)
    : d_gains(gains),
      d_order(order),
      d_poles(chebyshev_upper_poles(order)),
      d_stationary(stationary_covariance(d_poles)),
      d_groups((gains + width - 1) / width)
{
    // Spare lanes keep this power, which keeps their arithmetic finite.
    for (auto& each : d_groups)
        each.power += 1;
    restart();
}

std::array<complex128, resonator_bank::max_order> resonator_bank::turns_in(double cycles) const
{
    std::array<complex128, max_order> turns;
    for (int k = 0; k < d_order; ++k)
        turns[k] = std::exp(2 * pi * cycles * d_poles[k]);
    return turns;
}

void resonator_bank::set_doppler(int gain, double doppler)
{
    settle();
    const auto turns = turns_in(doppler);
    for (int k = 0; k < d_order; ++k) {
        d_groups[gain / width].turn[k].re[gain % width] = turns[k].real();
        d_groups[gain / width].turn[k].im[gain % width] = turns[k].imag();
    }
}

void resonator_bank::set_doppler(double doppler)
{
    settle();
    const auto turns = turns_in(doppler);
    for (auto& each : d_groups)
        for (int k = 0; k < d_order; ++k)
            each.turn[k] = { doubles{} + turns[k].real(), doubles{} + turns[k].imag() };
}

void resonator_bank::forecast(double cycles, gr_complex* gains, float* variance) const
{
    forecast_resonators(d_groups, d_order, d_stationary.data(), turns_in(cycles).data(), d_gains,
                        gains, variance);
}

void resonator_bank::restart()
{
    d_coasted = 0;
    for (auto& each : d_groups) {
        each.in_phase = each.quadrature = {};
        each.output = {};
        each.variance = each.power;
        for (size_t pair = 0; pair < d_stationary.size(); ++pair) {
            const auto& prior = d_stationary[pair];
            each.error[pair] = { each.power * prior.ii, each.power * prior.iq,
                                 each.power * prior.qi, each.power * prior.qq };
        }
    }
}

void resonator_bank::advance(uint64_t symbols)
{
    coast(symbols);
    settle();
}

void resonator_bank::coast(uint64_t symbols)
{
    if (d_coasted + symbols < symbols)
        settle();
    d_coasted += symbols;
    advance_resonators(d_groups, d_order, symbols);
}

void resonator_bank::preview_variances()
{
    if (d_coasted > 0)
        preview_resonator_errors(d_groups, d_order, d_stationary.data(), d_coasted);
}

void resonator_bank::settle()
{
    if (d_coasted > 0)
        advance_resonator_errors(d_groups, d_order, d_stationary.data(), d_coasted);
    d_coasted = 0;
}

void resonator_bank::add_uncertainty(int gain, double fraction)
{
    settle();
    auto& each = d_groups[gain / width];
    const int lane = gain % width;
    const double added = fraction * each.power[lane];
    each.variance[lane] += added;
    for (size_t pair = 0; pair < d_stationary.size(); ++pair) {
        each.error[pair].ii[lane] += added * d_stationary[pair].ii;
        each.error[pair].iq[lane] += added * d_stationary[pair].iq;
        each.error[pair].qi[lane] += added * d_stationary[pair].qi;
        each.error[pair].qq[lane] += added * d_stationary[pair].qq;
    }
}

void resonator_bank::rotate(const matrix& mix)
{
    settle();
    const std::vector<group> before = d_groups;
    for (int first = 0; first < d_gains; first += width) {
        auto& target = d_groups[first / width];
        target.in_phase = target.quadrature = {};
        target.error = {};
        for (int from = 0; from < d_gains; ++from) {
            complexes share;
            for (int lane = 0; lane < std::min(width, d_gains - first); ++lane) {
                share.re[lane] = mix(first + lane, from).real();
                share.im[lane] = mix(first + lane, from).imag();
            }
            add_mixed_gain(target, before[from / width], from % width, share, d_order);
        }
    }
    advance_resonators(d_groups, d_order, 0);
    advance_resonator_errors(d_groups, d_order, d_stationary.data(), 0);
}

motion_moments resonator_bank::motion(int gain, double doppler) const
{
    const auto& each = d_groups[gain / width];
    const int lane = gain % width;
    complex128 slope;
    double slope_variance = 0;
    for (int k = 0, pair = 0; k < d_order; ++k) {
        const double by_i = d_poles[k].real(), by_q = -d_poles[k].imag();
        slope += by_i * complex128(each.in_phase[k].re[lane], each.in_phase[k].im[lane]) +
                 by_q * complex128(each.quadrature[k].re[lane], each.quadrature[k].im[lane]);
        for (int l = k; l < d_order; ++l, ++pair) {
            const auto& error = each.error[pair];
            slope_variance += (l == k ? 1 : 2) *
                              ((by_i * error.ii[lane] + by_q * error.qi[lane]) * d_poles[l].real() -
                               (by_i * error.iq[lane] + by_q * error.qq[lane]) * d_poles[l].imag());
        }
    }
    return { std::norm(mean(gain)) + variance(gain),
             doppler * (slope * std::conj(mean(gain))).imag(),
             doppler * doppler * (std::norm(slope) + slope_variance) };
}

void resonator_bank::observe(int gain, complex128 change, double precision)
{
    auto& each = d_groups[gain / width];
    each.change.re[gain % width] = change.real();
    each.change.im[gain % width] = change.imag();
    each.precision[gain % width] = precision;
}

void resonator_bank::correct() { correct_resonators(d_groups, d_order); }

} // namespace gr::chanpred::kernel
