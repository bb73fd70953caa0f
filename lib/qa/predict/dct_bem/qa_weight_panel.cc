// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/dct_bem/weight_panel.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_weight_panel)

//! A panel that is tried on white features, with a target that each lane takes from one of them.
struct panel_on_trial {
    explicit panel_on_trial(bool per_column) : panel(bank, per_column, false, 1, 1) {}

    //! \param levels the amplitude of each feature
    void run(int trials, int (*feature_of)(int lane), const std::vector<float>& levels = {})
    {
        const floats all = floats{} + 1;
        std::vector<pack> features(bank.features());
        for (int n = 0; n < trials; ++n) {
            pack target;
            for (int lane = 0; lane < lanes; ++lane) {
                for (size_t i = 0; i < features.size(); ++i)
                    features[i].set(lane, gr_complex(draw()) * (i < levels.size() ? levels[i] : 1));
                target.set(lane, weight * features[feature_of(lane)].get(lane) +
                                     gr_complex(0.1 * draw()));
            }
            panel.open_trial(0, features.data(), all);
            panel.judge(0, 0, target);
            panel.close_trial(0, weight_panel::phase::steady);
        }
    }

    void expect_weights(int (*feature_of)(int lane)) const
    {
        for (int lane = 0; lane < lanes; ++lane)
            for (int i = 0; i < bank.features(); ++i) {
                const gr_complex wanted = i == feature_of(lane) ? weight : 0;
                BOOST_TEST(std::abs(panel.weights(0)[i].get(lane) - wanted) < 0.05,
                           "lane " << lane << ", feature " << i);
            }
    }

    const gr_complex weight{ 0.6F, -0.8F };
    const cascade bank{ { 0, 0.1 }, 3, 0 };
    weight_panel panel;
    qa::noise draw{ 1 };
};

BOOST_AUTO_TEST_CASE(it_starts_as_hold)
{
    const panel_on_trial fresh(false);
    for (int i = 0; i < fresh.bank.features(); ++i)
        BOOST_TEST(fresh.panel.weights(0)[i].get(3) == gr_complex(i == 0 ? 1 : 0));
}

BOOST_AUTO_TEST_CASE(it_learns_shared_weights_and_each_lanes_own)
{
    const auto same = [](int) { return 7; };
    panel_on_trial shared(false);
    shared.run(150, same);
    shared.expect_weights(same);
    BOOST_TEST(std::abs(shared.panel.recent_error() / (lanes * 0.01) - 1) < 0.25);

    const auto own = [](int lane) { return lane % 9; };
    panel_on_trial apart(true);
    apart.run(400, own);
    apart.expect_weights(own);
}

// Fitted to the noise, the weight would be in the thousands, and multiply whatever came later.
BOOST_AUTO_TEST_CASE(a_feature_that_has_been_nearly_empty_gets_no_large_weight)
{
    panel_on_trial young(true);
    young.run(200, [](int) { return 0; }, { 1, 1, 1e-5F });
    for (int lane = 0; lane < lanes; ++lane)
        BOOST_TEST(std::abs(young.panel.weights(0)[2].get(lane)) < 2);
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
