// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/score/pending_queue.h"
#include <boost/test/unit_test.hpp>
#include <cmath>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_pending_queue)

BOOST_AUTO_TEST_CASE(it_finds_exactly_the_latest_entries)
{
    constexpr int capacity = 5;
    pending_queue<int> queue(capacity);
    for (int newest = 0; newest < 23; ++newest) {
        queue.push(newest * newest) = newest;
        for (int row = -1; row < 500; ++row) {
            const int root = static_cast<int>(std::lround(std::sqrt(std::abs(row))));
            const bool held = root * root == row && root <= newest && root > newest - capacity;
            const int* found = queue.made_at(row);
            BOOST_REQUIRE_EQUAL(found ? *found : -1, held ? root : -1);
        }
    }
}

BOOST_AUTO_TEST_CASE(it_is_full_while_its_oldest_entry_is_awaited)
{
    pending_queue<int> queue(2);
    queue.push(10);
    BOOST_TEST(!queue.full_since(0));
    queue.push(12);
    BOOST_TEST(queue.full_since(9));
    BOOST_TEST(!queue.full_since(10));
    queue.clear();
    BOOST_TEST(!queue.full_since(9));
    BOOST_TEST(!queue.made_at(12));
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
