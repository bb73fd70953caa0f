// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/delay_planner.h"
#include <boost/test/unit_test.hpp>
#include <random>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_delay_planner)

struct planned_link {
    delay_planner planner{ 10, 10000 };
    int delay = 174, late = 0, changes = 0;

    void need(int needed, int messages = 1)
    {
        for (int message = 0; message < messages; ++message) {
            late += needed > delay ? 1 : 0;
            planner.add(needed);
            const int next = planner.plan(delay);
            changes += next != delay ? 1 : 0;
            delay = next;
        }
    }
};

BOOST_FIXTURE_TEST_CASE(it_rises_at_once_and_comes_back_down, planned_link)
{
    need(600, 1000);
    BOOST_TEST(late == 1);
    BOOST_TEST(delay < 630);
    need(50, 512);
    BOOST_TEST(delay == 60);
    need(1000000, 20);
    BOOST_TEST(delay == 10000);
}

BOOST_FIXTURE_TEST_CASE(one_stall_does_not_move_it, planned_link)
{
    need(170, 500);
    need(3000, 5);
    need(170, 500);
    BOOST_TEST(changes == 0);
}

BOOST_FIXTURE_TEST_CASE(jitter_leaves_few_late_and_the_delay_steady, planned_link)
{
    std::mt19937 random(1);
    for (int message = 0; message < 5000; ++message)
        need(400 + static_cast<int>(random() % 100 + random() % 100));
    BOOST_TEST(late < 150);
    BOOST_TEST(changes < 10);
    BOOST_TEST(delay < 620);
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
