// SPDX-License-Identifier: GPL-3.0-or-later
#include "diversity_frames.h"
#include "failure_diagnosis.h"
#include "fragments.h"
#include "frame_equalizer.h"
#include "kernel/common/receive_antennas.h"
#include "payload_codec.h"
#include <algorithm>
#include <boost/circular_buffer.hpp>

namespace gr::chanpred::kernel {
namespace {

std::unique_ptr<frame_equalizer> make_antenna_equalizer(const ofdm_grid& grid,
                                                        const frame_decoder::settings& chosen)
{
    if (chosen.equalizer == "prolate")
        return make_prolate_frames(grid, chosen);
    require(chosen.equalizer == "one_tap", "equalizer is '", chosen.equalizer,
            "': it must be one_tap or prolate");
    return make_one_tap_frames(grid, chosen);
}

std::unique_ptr<frame_equalizer> make_frame_equalizer(const ofdm_grid& grid,
                                                      const frame_decoder::settings& chosen)
{
    if (checked_receive_antennas(chosen.antennas) == 1)
        return make_antenna_equalizer(grid, chosen);
    std::vector<std::unique_ptr<frame_equalizer>> each(chosen.antennas);
    for (auto& equalizer : each)
        equalizer = make_antenna_equalizer(grid, chosen);
    return std::make_unique<diversity_frames>(grid, std::move(each));
}

carrier_plan uniform_plan(const ofdm_grid& grid, const constellation* points)
{
    const int first = grid.used_bins().front();
    return { { { first, grid.used_bins().back() + 1 - first, points } },
             std::vector<gr_complex>(grid.fft_len()) };
}

} // namespace

class frame_decoder::engine
{
    static constexpr int outside = -1;

    struct position {
        int symbol;       //!< of its frame, or `outside`
        uint64_t elapsed; //!< symbol periods since the stream began
    };

public:
    engine(const frame_format& format, const settings& chosen)
        : equalizer(make_frame_equalizer(format.frame_grid(), chosen)),
          diversity(dynamic_cast<diversity_frames*>(equalizer.get())),
          waiting(equalizer->latency() + 2),
          d_format(format),
          d_header_coder(format),
          d_other_header_coder(format, !format.coded()),
          d_payload_coder(format),
          d_header_plan(uniform_plan(format.grid(), &d_qpsk)),
          d_blind_plan(uniform_plan(format.grid(), nullptr)),
          d_silence(static_cast<size_t>(chosen.antennas) * format.grid().fft_len()),
          d_response(format.grid().fft_len()),
          d_symbols(d_response.size()),
          d_response_variance(d_response.size()),
          d_variance(d_response.size())
    {
        report.version = format.version();
        report.sub_band_noise_power.resize(format.sub_bands());
    }

    void push(const gr_complex* received, const symbol_context& context)
    {
        require(waiting.size() <= static_cast<size_t>(equalizer->latency()),
                "push() needs pop() to have returned nothing");
        if (context.frame_start)
            d_next.symbol = 0;
        else if (context.reset || context.lost > 0 || d_next.symbol == d_format.frame_len())
            d_next.symbol = outside;
        d_next.elapsed += context.lost;
        equalizer->push(d_next.symbol == outside ? d_silence.data() : received, context);
        waiting.push_back(d_next);
        ++d_next.elapsed;
        d_next.symbol += d_next.symbol != outside;
    }

    std::optional<progress> pop(const outputs& wanted)
    {
        const position place = waiting.empty() ? position{ outside, 0 } : waiting.front();
        const equalized_symbol result{ wanted.symbols ? wanted.symbols : d_symbols.data(),
                                       d_variance.data(), nullptr,
                                       wanted.response ? wanted.response : d_response.data(),
                                       wanted.variance ? wanted.variance
                                                       : d_response_variance.data() };
        if (!equalizer->pop(result, plan_for(place.symbol), place.symbol))
            return std::nullopt;
        waiting.pop_front();

        if (place.symbol < frame_format::sync_symbols)
            return progress::none;
        if (place.symbol < d_format.first_payload_symbol()) {
            for (header_codec* coder : { &d_header_coder, &d_other_header_coder })
                coder->take(place.symbol - frame_format::sync_symbols, result.symbols,
                            result.variance);
            const bool last = place.symbol + 1 == d_format.first_payload_symbol();
            return last && read_header(place.elapsed) ? progress::header : progress::none;
        }
        if (report.header_ok)
            d_payload_coder.take(place.symbol, result.symbols, result.variance);
        if (place.symbol + 1 < d_format.frame_len())
            return progress::none;
        read_payload();
        report_noise();
        report.problem = d_diagnosis.observe(report, mean_power(result.response));
        return progress::frame;
    }

    const std::unique_ptr<frame_equalizer> equalizer;
    diversity_frames* const diversity; //!< the same, if there are several antennas
    boost::circular_buffer<position> waiting;
    frame_report report;

private:
    const carrier_plan& plan_for(int symbol)
    {
        if (symbol < d_format.first_payload_symbol())
            return d_header_plan;
        return report.header_ok ? d_payload_coder.plan(symbol) : d_blind_plan;
    }

    bool read_header(uint64_t elapsed)
    {
        const uint64_t frame_len = d_format.frame_len();
        const uint64_t since =
            elapsed - d_numbered_at.value_or(d_format.first_payload_symbol() - 1);
        report.frame = d_numbered_frame + (since + frame_len / 2) / frame_len;
        report.header_ok = d_header_coder.decode(d_header);
        if (!report.header_ok) {
            report.modulation.assign(d_format.sub_bands(), 0);
            report.rate = {};
            d_other_header_coder.decode(d_header);
            d_diagnosis.note_version(
                std::max(d_header_coder.version(), d_other_header_coder.version()));
            return false;
        }
        // The header has the low 32 bits. Far from the count, they are a new transmitter's.
        constexpr int64_t near = 1 << 16;
        const int64_t ahead =
            static_cast<int32_t>(d_header.frame - static_cast<uint32_t>(report.frame));
        const int64_t counted = static_cast<int64_t>(report.frame) + ahead;
        d_numbered_frame = report.frame =
            std::abs(ahead) < near && counted >= 0 ? counted : d_header.frame;
        d_numbered_at = elapsed;
        report.modulation = d_header.modulation;
        report.rate = d_header.rate;
        d_payload_coder.begin(d_header);
        return true;
    }

    void read_payload()
    {
        report.packets.clear();
        report.ok = report.header_ok && d_payload_coder.decode();
        size_t bytes = report.header_ok ? d_payload_coder.size() : 0;
        if (report.ok) {
            const size_t of_packets =
                d_joiner.read(d_header.frame, d_payload_coder.bytes(), bytes, report.packets);
            bytes = d_header.filled ? bytes : of_packets;
        }
        report.payload_bits = 8 * static_cast<int>(bytes);
    }

    void report_noise()
    {
        report.noise_power = equalizer->noise_power();
        if (diversity)
            report.antenna_noise_power = diversity->noise_powers();
        const std::vector<float>& noise = equalizer->carrier_noise();
        for (int band = 0; band < d_format.sub_bands(); ++band) {
            const auto& bins = d_format.sub_band_bins(band);
            double sum = 0;
            for (const int bin : bins)
                sum += noise[bin];
            report.sub_band_noise_power[band] =
                static_cast<float>(sum / static_cast<double>(bins.size()));
        }
    }

    double mean_power(const gr_complex* response) const
    {
        const auto& used = d_format.grid().used_bins();
        double sum = 0;
        for (const int bin : used)
            sum += std::norm(std::complex<double>(response[bin]));
        return sum / static_cast<double>(used.size());
    }

    frame_format d_format;
    header_codec d_header_coder;
    header_codec d_other_header_coder; //!< only to tell the user that the coding differs
    payload_codec d_payload_coder;
    packet_joiner d_joiner;
    failure_diagnosis d_diagnosis;
    constellation d_qpsk = constellation::named("qpsk");
    carrier_plan d_header_plan, d_blind_plan;
    std::vector<gr_complex> d_silence, d_response, d_symbols;
    std::vector<float> d_response_variance, d_variance;
    position d_next{ outside, 0 };
    frame_header d_header;
    uint64_t d_numbered_frame = 0;
    std::optional<uint64_t> d_numbered_at;
};

frame_decoder::frame_decoder(const frame_format& format, const settings& chosen)
    : d_engine(std::make_unique<engine>(format, chosen))
{}

frame_decoder::~frame_decoder() = default;

void frame_decoder::push(const gr_complex* received, const symbol_context& context)
{
    d_engine->push(received, context);
}

void frame_decoder::flush() { d_engine->equalizer->flush(); }

std::optional<frame_decoder::progress> frame_decoder::pop(const outputs& result)
{
    return d_engine->pop(result);
}

void frame_decoder::antenna_response(int antenna, gr_complex* response, float* variance) const
{
    const diversity_frames* all = d_engine->diversity;
    require(all && antenna >= 0 && static_cast<size_t>(antenna) < all->noise_powers().size(),
            "antenna is ", antenna, ": it must be one of several antennas");
    std::copy(all->response(antenna).begin(), all->response(antenna).end(), response);
    if (variance)
        std::copy(all->response_variance(antenna).begin(), all->response_variance(antenna).end(),
                  variance);
}

const frame_report& frame_decoder::report() const { return d_engine->report; }
int frame_decoder::latency() const { return d_engine->equalizer->latency(); }
int frame_decoder::waiting() const { return static_cast<int>(d_engine->waiting.size()); }

} // namespace gr::chanpred::kernel
