// SPDX-License-Identifier: GPL-3.0-or-later
//
// SoapySDR devices with the antennas and ranges of three common radios, and no samples. They open
// as "driver=chanpred_mock,model=rtlsdr", "hackrf" or "plutosdr".
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <map>

namespace {

using names = std::vector<std::string>;
using SoapySDR::RangeList;

struct radio_model {
    std::string antenna;
    double most_gain;
    RangeList frequencies, rates, bandwidths;
    bool removes_dc;
    double rate_shortfall; //!< in Hz, as the clock's divider rounds down
};

RangeList megahertz(std::initializer_list<double> values)
{
    RangeList ranges;
    for (const double value : values)
        ranges.emplace_back(value * 1e6, value * 1e6);
    return ranges;
}

radio_model model_named(const std::string& name)
{
    const RangeList rtlsdr_rates = { { 225001, 300e3 }, { 900001, 3.2e6 } };
    const RangeList hackrf_rates = megahertz({ 1, 2, 3, 4, 5, 8, 10, 20 });
    const RangeList hackrf_filters = megahertz({ 1.75, 2.5, 3.5, 5, 7, 10, 20, 28 });
    const RangeList pluto_filters = megahertz({ 0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 });
    const std::map<std::string, radio_model> models = {
        { "rtlsdr", { "RX", 49.6, { { 24e6, 1764e6 } }, rtlsdr_rates, { { 0, 8e6 } }, false, 0 } },
        { "hackrf", { "TX/RX", 116, { { 0, 7.25e9 } }, hackrf_rates, hackrf_filters, false, 0 } },
        { "plutosdr",
          { "A_BALANCED", 73, { { 70e6, 6e9 } }, { { 65105, 61.44e6 } }, pluto_filters, true, 1 } },
    };
    return models.at(name);
}

class mock_receiver : public SoapySDR::Device
{
public:
    explicit mock_receiver(const std::string& model) : d_model(model_named(model)) {}

    size_t getNumChannels(int) const override { return 1; }
    names listAntennas(int, size_t) const override { return { d_model.antenna }; }

    bool hasDCOffsetMode(int, size_t) const override { return d_model.removes_dc; }
    void setDCOffsetMode(int, size_t, bool automatic) override { d_removing_dc = automatic; }
    bool getDCOffsetMode(int, size_t) const override { return d_removing_dc; }

    names listGains(int, size_t) const override { return { "PGA" }; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return { 0, d_model.most_gain };
    }
    void setGain(int, size_t, const std::string&, double gain) override { d_gain = gain; }
    double getGain(int, size_t, const std::string&) const override { return d_gain; }

    names listFrequencies(int, size_t) const override { return { "RF" }; }
    RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return d_model.frequencies;
    }
    void setFrequency(int, size_t, const std::string&, double hz, const SoapySDR::Kwargs&) override
    {
        d_frequency = hz;
    }
    double getFrequency(int, size_t, const std::string&) const override { return d_frequency; }

    RangeList getSampleRateRange(int, size_t) const override { return d_model.rates; }
    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }
    double getSampleRate(int, size_t) const override { return d_rate - d_model.rate_shortfall; }

    RangeList getBandwidthRange(int, size_t) const override { return d_model.bandwidths; }
    void setBandwidth(int, size_t, double hz) override
    {
        d_bandwidth = std::max(hz, d_model.bandwidths.front().minimum());
    }
    double getBandwidth(int, size_t) const override { return d_bandwidth; }

private:
    radio_model d_model;
    double d_gain = 0, d_frequency = 0, d_rate = 0, d_bandwidth = 0;
    bool d_removing_dc = false;
};

SoapySDR::KwargsList find_mock(const SoapySDR::Kwargs& args)
{
    return args.count("model") ? SoapySDR::KwargsList{ args } : SoapySDR::KwargsList{};
}

SoapySDR::Device* make_mock(const SoapySDR::Kwargs& args)
{
    return new mock_receiver(args.at("model"));
}

const SoapySDR::Registry registration("chanpred_mock", find_mock, make_mock, SOAPY_SDR_ABI_VERSION);

} // namespace
