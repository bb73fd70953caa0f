// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/dct_bem/cascade.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_cascade)

//! The features of one column after each row of the input.
std::vector<std::vector<complex128>> features_of(const cascade& bank,
                                                 const std::vector<gr_complex>& input)
{
    std::vector<pack> features(bank.features());
    const std::vector<pack> zeros(bank.features());
    const pack* weights = zeros.data();
    std::vector<std::vector<complex128>> history;
    for (const gr_complex& gain : input) {
        gr_complex sum;
        bank.advance({ 1, bank.features(), &gain, features.data(), &weights, &sum },
                     history.size() + 1);
        history.emplace_back();
        for (const pack& feature : features)
            history.back().emplace_back(feature.get(0));
    }
    return history;
}

BOOST_AUTO_TEST_CASE(the_impulse_responses_of_the_sections_are_orthonormal)
{
    const cascade bank({ 0.07, 0.05 }, 4, 3);
    std::vector<gr_complex> impulse(600);
    impulse[0] = 1;
    const auto history = features_of(bank, impulse);
    for (int i = cascade::first_section; i < bank.features(); ++i)
        for (int j = cascade::first_section; j <= i; ++j) {
            complex128 overlap = 0;
            for (const auto& row : history)
                overlap += row[i] * std::conj(row[j]);
            BOOST_TEST(std::abs(overlap - (i == j ? 1.0 : 0.0)) < 1e-4, i << " with " << j);
        }
}

BOOST_AUTO_TEST_CASE(a_tone_leaves_the_stated_response)
{
    const cascade bank({ 0.07, 0.05 }, 4, 3);
    for (const double frequency : { 0.07, 0.03, -0.2 }) {
        std::vector<gr_complex> tone;
        for (int n = -600; n <= 0; ++n)
            tone.emplace_back(std::polar(1.0, 2 * pi * frequency * n));
        const std::vector<complex128> found = features_of(bank, tone).back();
        const column stated = bank.response(frequency, bank.features());
        for (int i = cascade::first_section; i < bank.features(); ++i)
            BOOST_TEST(std::abs(found[i] - stated[i]) < 1e-4, i << " at " << frequency);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
