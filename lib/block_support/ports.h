// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>

namespace gr::chanpred {

//! Adds an input message port, and calls handler(message) for what arrives there.
template <typename Handler>
void add_message_input(gr::basic_block& block, const char* port, Handler handler)
{
    block.message_port_register_in(pmt::mp(port));
    block.set_msg_handler(pmt::mp(port), std::move(handler));
}

//! Adds the port `reset`, where any message calls target.request_reset().
template <typename Target>
void add_reset_port(gr::basic_block& block, Target& target)
{
    add_message_input(block, "reset", [&target](const pmt::pmt_t&) { target.request_reset(); });
}

} // namespace gr::chanpred
