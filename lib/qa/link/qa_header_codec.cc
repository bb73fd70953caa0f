// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/air_format.h"
#include "kernel/link/header_codec.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_header_codec)

struct header_link {
    frame_format format{ qa::small_grid(), 7, 11 };
    header_codec codec{ format };
    std::vector<gr_complex> symbols =
        std::vector<gr_complex>(static_cast<size_t>(format.header_symbols()) * 64);
    std::vector<float> variances = std::vector<float>(64, 0.1F);
    frame_header sent{ 0xFEDCBA98, true, { 0, 1, 2, 4, 6, 6, 4, 2, 1, 0, 6 } }, found;

    bool decode()
    {
        for (int index = 0; index < format.header_symbols(); ++index)
            codec.take(index, &symbols[index * 64], variances.data());
        return codec.decode(found);
    }
    bool arrives()
    {
        return decode() && found.frame == sent.frame && found.filled == sent.filled &&
               found.modulation == sent.modulation;
    }
};

BOOST_AUTO_TEST_CASE(the_scrambler_is_splitmix64)
{
    BOOST_TEST(air::random_word(air::purpose::header, 0, 0) == 0xE220A8397B1DCDAFULL);
    BOOST_TEST(air::random_word(air::purpose::header, 0, 1) == 0x6E789E6AA1B965F4ULL);
}

BOOST_FIXTURE_TEST_CASE(any_header_comes_back, header_link)
{
    std::mt19937 random(1);
    for (int trial = 0; trial < 50; ++trial) {
        codec.encode(sent, symbols.data());
        BOOST_TEST(arrives());
        sent.frame = random();
        sent.filled = trial % 2 != 0;
        for (uint8_t& bits : sent.modulation)
            bits = air::bits_per_carrier[random() % 5];
    }
}

BOOST_FIXTURE_TEST_CASE(half_the_band_may_be_wrong_if_its_variance_says_so, header_link)
{
    codec.encode(sent, symbols.data());
    for (size_t i = 0; i < symbols.size(); ++i)
        if (i % 64 < 32)
            symbols[i] *= -3;
    BOOST_TEST(!decode());
    std::fill_n(variances.begin(), 32, 10);
    BOOST_TEST(arrives());
}

BOOST_FIXTURE_TEST_CASE(noise_and_silence_are_no_header, header_link)
{
    BOOST_TEST(!decode());
    qa::noise draw(2);
    for (int trial = 0; trial < 200; ++trial) {
        symbols = draw.values(symbols.size());
        BOOST_TEST(!decode());
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
