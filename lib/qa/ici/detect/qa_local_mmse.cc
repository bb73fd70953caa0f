// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ici/detect/local_mmse.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_local_mmse)

constexpr int size = 64;

struct equalized {
    std::vector<gr_complex> estimates = std::vector<gr_complex>(size);
    std::vector<float> errors = std::vector<float>(size);
};

//! Without noise, and with no carrier known but for the part \p known of each.
equalized equalize(const varying_channel& channel,
                   const std::vector<gr_complex>& sent,
                   float known,
                   float noise)
{
    ici_operator mixing(size, channel.terms);
    std::vector<gr_complex> means(size), rest(size), residual(size);
    for (int k = 0; k < size; ++k) {
        means[k] = known * sent[k];
        rest[k] = sent[k] - means[k];
    }
    mixing.apply(channel, rest.data(), residual.data());
    const std::vector<float> variances(size, (1 - known) * (1 - known));
    local_mmse mmse(size, channel.terms, mixing);
    mmse.set_channel(channel);
    equalized result;
    mmse.equalize(means.data(), variances.data(), residual.data(), noise, result.estimates.data(),
                  result.errors.data());
    return result;
}

std::vector<gr_complex> unit_values(qa::noise& draw)
{
    std::vector<gr_complex> values = draw.values(size);
    for (gr_complex& value : values)
        value /= std::abs(value);
    return values;
}

BOOST_AUTO_TEST_CASE(a_still_channel_is_divided_out_without_bias)
{
    qa::noise draw(1);
    varying_channel channel(size, 1);
    channel.responses = draw.values(size);
    const std::vector<gr_complex> sent = unit_values(draw);
    const equalized found = equalize(channel, sent, 0, 0.1F);
    for (int k = 0; k < size; ++k) {
        BOOST_TEST(std::abs(found.estimates[k] - sent[k]) < 1e-4);
        BOOST_TEST(std::abs(found.errors[k] * std::norm(channel.term(0)[k]) / 0.1 - 1) < 1e-3);
    }
}

BOOST_AUTO_TEST_CASE(known_neighbours_leave_the_matched_filter_bound_of_the_window)
{
    qa::noise draw(2);
    varying_channel channel(size, 2);
    std::fill_n(channel.term(0), size, 0.2F);
    std::fill_n(channel.term(1), size, 1.0F);
    // A ramp of mean square 1 leaves 3 / ((size^2 - 1) sin^2(pi d / size)) at distance d.
    double energy = 0.04;
    for (int distance = 1; distance <= local_mmse::reach; ++distance)
        energy += 2 * 3 / ((size * size - 1) * std::pow(std::sin(M_PI * distance / size), 2));
    const equalized found = equalize(channel, unit_values(draw), 1, 0.01F);
    for (const float error : found.errors)
        BOOST_TEST(std::abs(error * energy / 0.01 - 1) < 1e-3);
}

BOOST_AUTO_TEST_CASE(a_faded_carrier_is_heard_through_its_leakage_among_strong_ones)
{
    for (const int faded : { 0, 15, 16, size - 1 }) {
        qa::noise draw(3);
        varying_channel channel(size, 2);
        std::fill_n(channel.term(0), size, 1.0F);
        std::fill_n(channel.term(1), size, 0.1F);
        channel.term(0)[faded] = 0;
        const double energy = 0.01 * 2 * 3 / (pi * pi) * (1 + 0.25);
        const equalized found = equalize(channel, unit_values(draw), 1, 1e-4F);
        for (int k = 0; k < size; ++k)
            BOOST_TEST(std::abs(found.errors[k] * (k == faded ? energy : 1) / 1e-4 - 1) < 0.02);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
