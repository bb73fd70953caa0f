// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/score/blender.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_blender)

//! Three experts that predict a channel of 0, so that each prediction is its own error.
struct contest {
    static constexpr int columns = 200;

    explicit contest(int horizon = 3, int spacing = 1, double memory = 200)
        : blend({ 3, columns, horizon, spacing, memory, 0, 1 })
    {}

    //! \param mixing each expert's error in terms of three independent ones; empty if it is absent
    //! \param period only one row in so many is measured
    //! \return the error power of the last blend
    double run(int rows, const std::array<std::vector<float>, 3>& mixing, int period = 1)
    {
        std::vector<gr_complex> blended(columns);
        for (int n = 0; n < rows; ++n) {
            const std::vector<uint8_t> lost(columns, n % period != 0);
            const std::vector<gr_complex> measured(columns, n % period != 0 ? NAN : 0);
            blend.score(measured.data(), lost.data());
            const std::vector<gr_complex> sources = draw.values(size_t{ 3 } * columns);
            std::array<std::vector<gr_complex>, 3> errors;
            blender::predictions offered{};
            for (int i = 0; i < 3; ++i) {
                errors[i].resize(columns);
                for (size_t j = 0; j < mixing[i].size(); ++j)
                    for (int k = 0; k < columns; ++k)
                        errors[i][k] += mixing[i][j] * sources[j * columns + k];
                offered[i] = mixing[i].empty() ? nullptr : errors[i].data();
            }
            blend.blend(offered, blended.data());
        }
        double power = 0;
        for (const gr_complex value : blended)
            power += std::norm(value) / columns;
        return power;
    }

    qa::noise draw{ 1 };
    blender blend;
};

BOOST_AUTO_TEST_CASE(independent_errors_share_by_their_inverse_variances)
{
    contest game;
    const double error = game.run(500, { { { 1 }, { 0, 2 }, { 0, 0, 0.5F } } });
    const double total = 1 + 0.25 + 4;
    BOOST_TEST(std::abs(game.blend.share(0) - 1 / total) < 0.015);
    BOOST_TEST(std::abs(game.blend.share(1) - 0.25 / total) < 0.015);
    BOOST_TEST(std::abs(game.blend.share(2) - 4 / total) < 0.015);
    BOOST_TEST(std::abs(error * total - 1) < 0.25);
    BOOST_TEST(std::abs(game.blend.error() * total - 1) < 0.15);
    BOOST_TEST(std::abs(game.blend.benefit(2) - (total / 1.25 - 1)) < 0.2);
}

BOOST_AUTO_TEST_CASE(opposite_errors_cancel_but_no_share_is_negative)
{
    contest opposite;
    BOOST_TEST(opposite.run(300, { { { 1 }, { -3 }, {} } }) < 1e-3);
    BOOST_TEST(std::abs(opposite.blend.share(0) - 0.75) < 0.01);
    contest alike;
    alike.run(300, { { { 2 }, { 1 }, { 3 } } });
    BOOST_TEST(alike.blend.share(1) > 1 - 1e-9);
    BOOST_TEST(alike.blend.benefit(0) == 0);
}

BOOST_AUTO_TEST_CASE(experts_come_and_go_without_a_burst)
{
    contest game;
    game.run(100, { { { 1 }, {}, {} } });
    for (int row = 0; row < 50; ++row)
        BOOST_TEST(game.run(1, { { { 1 }, { 0, 1000 }, { NAN } } }) < 1.3);
    // The wild spell is forgotten in less than one memory.
    BOOST_TEST(game.run(150, { { { 1 }, { 0, 0.1F }, {} } }) < 0.3);
    BOOST_TEST(game.run(1, { { { 1 }, {}, {} } }) < 1.3);
    BOOST_TEST(game.blend.share(0) > 1 - 1e-9);
}

BOOST_AUTO_TEST_CASE(no_regular_pattern_of_lost_rows_stops_the_rounds)
{
    for (const int period : { 2, 4, 5, 8 }) {
        contest game(8, 4);
        game.run(400, { { { 1 }, { 0, 0.1F }, {} } }, period);
        BOOST_TEST(game.blend.rounds() > 35, "period " << period);
        BOOST_TEST(game.blend.share(1) > 0.95, "period " << period);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
