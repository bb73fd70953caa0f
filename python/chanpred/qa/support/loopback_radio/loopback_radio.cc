// SPDX-License-Identifier: GPL-3.0-or-later
//
// A SoapySDR device that receives what it sends. UHD opens it as
// "type=soapy,driver=chanpred_loopback". Its clock counts samples; nothing is paced. Arguments:
//   drop_at=N, drop=M   an overflow loses the M samples from sample N on
//   tx_buffer=N         the transmit buffer holds N samples, or those of a "b210" or an "x310"
//   underflow_at=N, underflow=M, underflow_every=K
//                       M samples of silence go out from sample N on, and again every K samples
//   record=FILE         what is sent goes to a file instead
//   replay=FILE         what is received comes from a file instead
//   inputs=2            a second input hears the same, a quarter turn on and 6 dB down
//   dead_input=N        this input gives zeros
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>
#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <complex>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <mutex>
#include <stdexcept>
#include <thread>

namespace {

using sample = std::complex<float>;
using names = std::vector<std::string>;
using std::chrono::microseconds;

constexpr const char* driver = "chanpred_loopback";
constexpr size_t packet_len = 2000;

size_t count_argument(const SoapySDR::Kwargs& args, const std::string& key)
{
    return args.count(key) ? std::stoull(args.at(key)) : 0;
}

size_t transmit_buffer(const SoapySDR::Kwargs& args)
{
    if (!args.count("tx_buffer"))
        return 4 * packet_len;
    // What UHD 4.3 holds between a usrp_sink and the converter.
    const std::string& size = args.at("tx_buffer");
    const size_t samples = size == "b210" ? 32640 : size == "x310" ? 131072 : std::stoull(size);
    if (samples == 0)
        throw std::runtime_error("tx_buffer is 0: it must be 1 or more samples");
    return samples;
}

class loopback_radio : public SoapySDR::Device
{
public:
    explicit loopback_radio(const SoapySDR::Kwargs& args)
        : d_drop_at(count_argument(args, "drop_at")),
          d_to_drop(count_argument(args, "drop")),
          d_inputs(std::clamp<size_t>(count_argument(args, "inputs"), 1, 2)),
          d_dead_input(args.count("dead_input") ? count_argument(args, "dead_input") : d_inputs),
          d_queue_len(transmit_buffer(args)),
          d_underflow_len(count_argument(args, "underflow")),
          d_underflow_every(count_argument(args, "underflow_every")),
          d_underflow_at(count_argument(args, "underflow_at")),
          d_silence_left(d_underflow_len)
    {
        if (d_underflow_every > 0 && d_underflow_every <= d_underflow_len)
            throw std::runtime_error("underflow_every must be more than underflow");
        if (args.count("record"))
            d_record.open(args.at("record"), std::ios::binary);
        if (args.count("replay"))
            d_replay.open(args.at("replay"), std::ios::binary);
        if (!d_record || !d_replay)
            throw std::runtime_error("cannot open the file to record or replay");
    }

    std::string getDriverKey() const override { return driver; }
    std::string getHardwareKey() const override { return driver; }
    size_t getNumChannels(int way) const override { return way == SOAPY_SDR_RX ? d_inputs : 1; }
    bool getFullDuplex(int, size_t) const override { return true; }
    names listAntennas(int, size_t) const override { return { "TX/RX", "RX2", "RX" }; }

    names listGains(int, size_t) const override { return { "PGA" }; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return { 0, 90 };
    }
    void setGain(int way, size_t, const std::string&, double gain) override { d_gain[way] = gain; }
    double getGain(int way, size_t, const std::string&) const override { return d_gain[way]; }

    names listFrequencies(int, size_t) const override { return { "RF" }; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return { { 50e6, 6e9 } };
    }
    void setFrequency(
        int way, size_t, const std::string&, double frequency, const SoapySDR::Kwargs&) override
    {
        d_frequency[way] = std::clamp(frequency, 50e6, 6e9);
    }
    double getFrequency(int way, size_t, const std::string&) const override
    {
        return d_frequency[way];
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return { { 1e5, 25e6 } }; }
    void setSampleRate(int, size_t, double rate) override { d_rate = std::clamp(rate, 1e5, 25e6); }
    double getSampleRate(int, size_t) const override { return d_rate; }

    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string& what) const override
    {
        // UHD waits for the time of the last pulse to change.
        return what == "PPS" ? ++d_pulses * 1000000000LL : now();
    }

    names getStreamFormats(int, size_t) const override { return { SOAPY_SDR_CF32 }; }
    std::string getNativeStreamFormat(int, size_t, double& full_scale) const override
    {
        full_scale = 1;
        return SOAPY_SDR_CF32;
    }
    SoapySDR::Stream* setupStream(int way,
                                  const std::string& format,
                                  const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("the only sample format is CF32");
        if (way == SOAPY_SDR_RX)
            d_channels = channels.empty() ? std::vector<size_t>{ 0 } : channels;
        return reinterpret_cast<SoapySDR::Stream*>(&d_gain[way]); // any address will do
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return packet_len; }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override { return 0; }
    int deactivateStream(SoapySDR::Stream*, int, long long) override { return 0; }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t count,
                    int&,
                    long long,
                    long timeout) override
    {
        const auto* samples = static_cast<const sample*>(buffers[0]);
        std::unique_lock lock(d_mutex);
        if (d_record.is_open()) {
            d_record.write(reinterpret_cast<const char*>(samples), bytes(count)).flush();
            return static_cast<int>(count);
        }
        const auto has_room = [&] { return count == 0 || d_queue.size() < d_queue_len; };
        if (!d_changed.wait_for(lock, microseconds(timeout), has_room))
            return SOAPY_SDR_TIMEOUT;
        count = std::min({ count, packet_len, d_queue_len - d_queue.size() });
        d_queue.insert(d_queue.end(), samples, samples + count);
        d_changed.notify_all();
        return static_cast<int>(count);
    }

    int readStream(SoapySDR::Stream*,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& time,
                   long timeout) override
    {
        auto* samples = static_cast<sample*>(buffers[0]);
        flags = SOAPY_SDR_HAS_TIME;
        time = now();
        while (d_to_drop > 0 && d_clock >= d_drop_at) {
            const size_t dropped = take(samples, std::min(count, d_to_drop), timeout);
            if (dropped == 0)
                return SOAPY_SDR_TIMEOUT;
            d_to_drop -= dropped;
            if (d_to_drop == 0)
                return SOAPY_SDR_OVERFLOW;
        }
        if (d_to_drop > 0)
            count = std::min(count, d_drop_at - d_clock);
        count = take(samples, count, timeout);
        // Backwards, since the first buffer is the source of all.
        for (size_t index = d_channels.size(); index-- > 0;) {
            const size_t input = d_channels[index];
            const sample gain = input == d_dead_input ? 0 : input == 0 ? 1 : sample(0, 0.5F);
            std::transform(samples, samples + count, static_cast<sample*>(buffers[index]),
                           [gain](sample value) { return gain * value; });
        }
        return count > 0 ? static_cast<int>(count) : SOAPY_SDR_TIMEOUT;
    }

    int readStreamStatus(SoapySDR::Stream*, size_t&, int&, long long&, long timeout) override
    {
        std::this_thread::sleep_for(microseconds(timeout)); // or UHD's polling spins a core
        return SOAPY_SDR_TIMEOUT;
    }

private:
    static std::streamsize bytes(size_t count)
    {
        return static_cast<std::streamsize>(count * sizeof(sample));
    }

    long long now() const
    {
        return SoapySDR::ticksToTimeNs(static_cast<long long>(d_clock), d_rate);
    }

    size_t take(sample* samples, size_t count, long timeout)
    {
        std::unique_lock lock(d_mutex);
        if (d_silence_left > 0 && d_clock >= d_underflow_at)
            return take_silence(samples, count);
        if (d_silence_left > 0)
            count = std::min(count, d_underflow_at - d_clock);
        if (d_replay.is_open() && d_replay) {
            d_replay.read(reinterpret_cast<char*>(samples), bytes(count));
            count = static_cast<size_t>(d_replay.gcount()) / sizeof(sample);
        } else {
            d_changed.wait_for(lock, microseconds(timeout), [&] { return !d_queue.empty(); });
            count = std::min(count, d_queue.size());
            const auto end = d_queue.begin() + static_cast<std::ptrdiff_t>(count);
            std::copy(d_queue.begin(), end, samples);
            d_queue.erase(d_queue.begin(), end);
            d_changed.notify_all();
        }
        d_clock += count;
        return count;
    }

    //! The clock runs on while nothing is sent, so all that follows comes that much later.
    size_t take_silence(sample* samples, size_t count)
    {
        count = std::min(count, d_silence_left);
        std::fill_n(samples, count, sample{});
        d_clock += count;
        d_silence_left -= count;
        if (d_silence_left == 0 && d_underflow_every > 0) {
            d_underflow_at += d_underflow_every;
            d_silence_left = d_underflow_len;
        }
        return count;
    }

    const size_t d_drop_at;
    size_t d_to_drop;
    const size_t d_inputs, d_dead_input;
    std::vector<size_t> d_channels; // of the receive stream
    const size_t d_queue_len, d_underflow_len, d_underflow_every;
    size_t d_underflow_at, d_silence_left;
    std::ofstream d_record;
    std::ifstream d_replay;
    std::array<double, 2> d_gain{}; // by direction
    std::array<double, 2> d_frequency{ 50e6, 50e6 };
    std::atomic<double> d_rate{ 1e6 };
    std::atomic<size_t> d_clock{ 0 };
    mutable std::atomic<long long> d_pulses{ 0 };
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<sample> d_queue;
};

// Found only by name, so that it never stands in for a missing radio.
SoapySDR::KwargsList find_loopback(const SoapySDR::Kwargs& args)
{
    if (!args.count("driver") || args.at("driver") != driver)
        return {};
    return { { { "driver", driver } } };
}

SoapySDR::Device* make_loopback(const SoapySDR::Kwargs& args) { return new loopback_radio(args); }

const SoapySDR::Registry registration(driver, find_loopback, make_loopback, SOAPY_SDR_ABI_VERSION);

} // namespace
