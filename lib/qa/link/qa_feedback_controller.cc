// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/feedback_controller.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_feedback_controller)

struct adapting_link {
    frame_format format{ qa::small_grid() };
    int length = format.frame_len(), delay = 2 * length + 3;
    feedback_controller controller{ format, delay, 0.1 };
    std::vector<gr_complex> flat = std::vector<gr_complex>(controller.gains(), 1);
    std::vector<uint8_t> qpsk = std::vector<uint8_t>(format.sub_bands(), 2);

    feedback_controller::feedback next_feedback()
    {
        for (;;)
            if (const auto due = controller.step(flat.data(), nullptr))
                return *due;
    }
    void fail(bool header_ok)
    {
        controller.add_outcome({ header_ok, false, false, qpsk.data(), qpsk.size() });
    }
};

BOOST_FIXTURE_TEST_CASE(each_frame_is_named_exactly_the_delay_before_it_starts, adapting_link)
{
    for (int symbol = 0; symbol < 10 * length; ++symbol) {
        const auto due = controller.step(flat.data(), nullptr);
        BOOST_TEST(due.has_value() == ((symbol + delay) % length == 0));
        if (due)
            BOOST_TEST(static_cast<int>(due->frame) * length == symbol + delay);
    }
}

BOOST_FIXTURE_TEST_CASE(the_count_follows_losses_and_the_transmitter, adapting_link)
{
    BOOST_TEST(next_feedback().frame == 3U);
    controller.skip(5 * length);
    BOOST_TEST(next_feedback().frame == 8U);
    controller.set_frame_number(1000);
    BOOST_TEST(next_feedback().frame >= 1002U);
    controller.set_frame_number(0);
    BOOST_TEST(next_feedback().frame <= 4U);
}

BOOST_FIXTURE_TEST_CASE(a_new_delay_is_kept_exactly_and_no_frame_is_named_twice, adapting_link)
{
    BOOST_TEST(!next_feedback().symbol.has_value());
    controller.set_frame_number(100);
    next_feedback();
    uint64_t last = next_feedback().frame;
    for (const int changed : { 7 * length + 1, 5, delay }) {
        controller.set_delay(changed);
        const auto due = next_feedback();
        BOOST_TEST(due.frame > last);
        BOOST_TEST(due.frame * length == due.symbol.value_or(0) + changed);
        last = due.frame;
    }
}

BOOST_FIXTURE_TEST_CASE(bpsk_is_asked_for_while_the_noise_is_unknown, adapting_link)
{
    BOOST_TEST(next_feedback().modulation->front() == 1);
    controller.set_noise_power(1e-5);
    BOOST_TEST(next_feedback().modulation->front() == 6);
    controller.reset();
    BOOST_TEST(next_feedback().modulation->front() == 1);
}

BOOST_FIXTURE_TEST_CASE(only_a_frame_that_was_loaded_and_found_moves_the_margin, adapting_link)
{
    const double start = controller.loop().margin_db();
    controller.set_noise_power(0.01);
    const uint64_t loaded = next_feedback().frame;
    fail(true);
    controller.set_frame_number(loaded);
    fail(false);
    BOOST_TEST(controller.loop().margin_db() == start);
    fail(true);
    BOOST_TEST(controller.loop().margin_db() > start);
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
