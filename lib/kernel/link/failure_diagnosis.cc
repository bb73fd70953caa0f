// SPDX-License-Identifier: GPL-3.0-or-later
#include "failure_diagnosis.h"
#include "air_format.h"
#include "kernel/common/require.h"
#include <algorithm>
#include <cmath>

namespace gr::chanpred::kernel {

std::string failure_diagnosis::observe(const frame_report& report, double signal_power)
{
    d_version = report.version;
    d_signal += signal_power;
    d_noise += report.noise_power;
    if (!report.header_ok) {
        ++d_bad_headers;
    } else if (!report.ok) {
        ++d_bad_payloads;
        if (report.rate.value() > d_highest_rate.value())
            d_highest_rate = report.rate;
        d_most_bits = std::max<int>(
            d_most_bits, *std::max_element(report.modulation.begin(), report.modulation.end()));
    }
    if (++d_frames < batch)
        return {};
    std::string cause = verdict();
    *this = {};
    return cause;
}

std::string failure_diagnosis::verdict() const
{
    if (4 * (d_bad_headers + d_bad_payloads) < 3 * batch)
        return {};
    const double ratio = d_signal / d_noise;
    const long snr_db = std::lround(10 * std::log10(ratio > 1e-3 ? std::min(ratio, 1e9) : 1e-3));
    if (d_bad_headers > d_bad_payloads && d_other_version > 0 && d_other_version != d_version)
        return text("the transmitter sends air format ", d_other_version,
                    ", and this receiver reads ", d_version, ": ",
                    d_other_version == air::uncoded_version ? "give frame_format the coding 'none'"
                    : d_other_version == air::coded_version
                        ? "give frame_format the coding 'convolutional'"
                        : "it needs a newer gr-chanpred");
    if (d_bad_headers > d_bad_payloads)
        return text("frames lock, but ", d_bad_headers, " of ", batch,
                    " headers failed at an SNR of ", snr_db, " dB: ",
                    snr_db < 10
                        ? "the signal is too weak, or the transmitter's grid has other pilots"
                        : "the transmitter probably has another grid or other sub_bands");

    // Frames need about this much without fading, and deep fades take far more.
    const bool coded = d_highest_rate != code_rates.back();
    const double needed_db = (coded ? 4 : 8) + 3 * d_most_bits * d_highest_rate.value();
    const std::string at_rate = coded ? " at rate " + d_highest_rate.name() : "";
    const std::string facts = text("headers arrive, but ", d_bad_payloads, " of ", batch,
                                   " payloads failed at an SNR of ", snr_db, " dB: ");
    if (static_cast<double>(snr_db) < needed_db)
        return text(facts, "that is too little for ", d_most_bits, " bits per carrier", at_rate,
                    " (clipping and fast fading count as noise)");
    return text(facts, "some carriers fade too deeply for ", d_most_bits, " bits each", at_rate,
                " or are jammed, or the transmitter has other payload_symbols");
}

} // namespace gr::chanpred::kernel
