// SPDX-License-Identifier: GPL-3.0-or-later
#include "fragments.h"
#include "kernel/common/require.h"
#include "payload_codec.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/frame_builder.h>
#include <map>

namespace gr::chanpred::kernel {

struct frame_builder::state {
    struct choice {
        std::vector<uint8_t> modulation;
        std::optional<code_rate> rate;
    };

    state(const frame_format& layout, const settings& options) : format(layout), chosen(options) {}

    frame_format format;
    settings chosen;
    header_codec header_coder{ format };
    payload_codec payload_coder{ format };
    frame_header header{};
    packet_cutter packets{};
    std::map<uint64_t, choice> feedback{}; //!< for frames still to come
    uint64_t frame = 0;
    bool silent = false;

    void write(gr_complex* symbols);
};

frame_builder::frame_builder(const frame_format& format, const settings& chosen)
    : d_state(std::make_unique<state>(format, chosen))
{
    require(chosen.queue_size >= 1, "queue_size is ", chosen.queue_size, ": it must be 1 or more");
    set_modulation(chosen.modulation.empty() ? std::vector<uint8_t>(format.sub_bands(), 2)
                                             : chosen.modulation);
    set_rate(chosen.rate.value_or(format.rates().front()));
    d_state->header.filled = chosen.fill;
}

frame_builder::~frame_builder() = default;

bool frame_builder::add_packet(const uint8_t* bytes, size_t size)
{
    require(size <= frame_format::max_packet_bytes, "the packet has ", size,
            " bytes: the limit is ", frame_format::max_packet_bytes);
    constexpr size_t most_queued_bytes = size_t{ 64 } << 20U;
    if (queued_packets() >= static_cast<size_t>(d_state->chosen.queue_size) ||
        d_state->packets.waiting_bytes() + size > most_queued_bytes)
        return false;
    d_state->packets.add({ bytes, bytes + size });
    return true;
}

void frame_builder::add_feedback(uint64_t frame,
                                 const std::vector<uint8_t>& modulation,
                                 std::optional<code_rate> rate)
{
    constexpr size_t most_pending = 65536;
    const code_rate rate_if_now = rate.value_or(d_state->header.rate);
    d_state->format.check(modulation);
    d_state->format.check(rate_if_now);
    if (frame < d_state->frame) {
        set_rate(rate_if_now);
        return set_modulation(modulation);
    }
    auto& feedback = d_state->feedback;
    feedback[frame] = { modulation, rate };
    if (feedback.size() > most_pending)
        feedback.erase(std::prev(feedback.end()));
}

void frame_builder::set_modulation(const std::vector<uint8_t>& modulation)
{
    d_state->format.check(modulation);
    d_state->header.modulation = modulation;
}

void frame_builder::set_rate(code_rate rate)
{
    d_state->format.check(rate);
    d_state->header.rate = rate;
}

bool frame_builder::build(gr_complex* frame)
{
    state& self = *d_state;
    if (finished() || (self.chosen.lockstep && self.frame >= self.chosen.first_feedback_frame &&
                       self.feedback.empty()))
        return false;
    if (auto due = self.feedback.extract(self.frame)) {
        self.header.modulation.swap(due.mapped().modulation);
        self.header.rate = due.mapped().rate.value_or(self.header.rate);
    }

    std::fill_n(frame, self.format.frame_len() * self.format.grid().fft_len(), 0);
    self.silent = !self.chosen.idle_frames && !self.chosen.fill && self.packets.waiting() == 0 &&
                  self.frame >= settling_frames;
    if (!self.silent)
        self.write(frame);
    ++self.frame;
    return true;
}

void frame_builder::state::write(gr_complex* symbols)
{
    const ofdm_grid& grid = format.frame_grid();
    const size_t fft_len = grid.fft_len();
    for (int symbol = 0; symbol < format.frame_len(); ++symbol) {
        const auto& bins = grid.pilot_bins(symbol);
        const auto& values = grid.pilot_values(symbol);
        for (size_t i = 0; i < bins.size(); ++i)
            symbols[symbol * fft_len + bins[i]] = values[i];
    }
    header.frame = static_cast<uint32_t>(frame);
    header_coder.encode(header, symbols + frame_format::sync_symbols * fft_len);
    payload_coder.begin(header);
    if (frame >= settling_frames)
        packets.fill(payload_coder.bytes(), payload_coder.size());
    payload_coder.encode(symbols);
}

bool frame_builder::finished() const { return d_state->chosen.frames == d_state->frame; }
bool frame_builder::silent() const { return d_state->silent; }
uint64_t frame_builder::frames_built() const { return d_state->frame; }
size_t frame_builder::queued_packets() const { return d_state->packets.waiting(); }

} // namespace gr::chanpred::kernel
