// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <gnuradio/chanpred/api.h>
#include <gnuradio/chanpred/code_rate.h>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel {

//! Chooses the bits per carrier of each sub-band of an uncoded frame, from an uncertain channel.
class CHANPRED_API bit_loader
{
public:
    static constexpr std::array<uint8_t, 5> bits_per_carrier{ 0, 1, 2, 4, 6 };

    /*!
     * \param sub_band_of for each gain of a prediction, the sub-band that it belongs to
     * \param carriers for each gain, how many data carriers of a frame it stands for; may be 0
     */
    bit_loader(const std::vector<int>& sub_band_of, const std::vector<int>& carriers);

    size_t gains() const { return d_gains; }
    size_t sub_bands() const { return d_sub_bands.size(); }

    /*!
     * \brief Loads bits, the least risky first, while the frame's chance of an error allows.
     *
     * A sub-band with a gain or variance that is not finite gets no bits.
     *
     * \param prediction gains() predicted gains
     * \param variance their error variances, or null for none
     * \param noise_power per carrier, in the unit of |prediction|^2
     * \param margin_db lowers the predicted power against both the noise and the variance
     * \param target_per the largest chance of an error, between 0 and 1
     * \return bits per carrier for each sub-band, valid until the next call
     */
    const std::vector<uint8_t>& load(const gr_complex* prediction,
                                     const float* variance,
                                     double noise_power,
                                     double margin_db,
                                     double target_per);

    //! The same, with a noise power for each sub-band.
    const std::vector<uint8_t>& load(const gr_complex* prediction,
                                     const float* variance,
                                     const std::vector<double>& noise_powers,
                                     double margin_db,
                                     double target_per);

    //! The chance of an error in the frame last loaded, margin included.
    double expected_per() const;

private:
    struct gain_use {
        size_t index;
        int carriers;
    };
    struct sub_band {
        std::vector<gain_use> gains;
        int carriers = 0;
        std::array<double, bits_per_carrier.size()> risk{};
        size_t level = 0;
    };

    void assess(const gr_complex* prediction,
                const float* variance,
                const std::vector<double>& noise_powers,
                double margin);
    bool raise_cheapest(double budget);

    size_t d_gains;
    std::vector<sub_band> d_sub_bands;
    std::vector<uint8_t> d_modulation;
    std::vector<double> d_even_noise;
    double d_risk = 0;
};

/*!
 * \brief Chooses the code rate of a frame and the bits per carrier of each sub-band, from the
 * mutual information that an uncertain channel is expected to give.
 *
 * The frame is one interleaved codeword of channel_code, so its chance of an error follows from the
 * mean information per coded bit. At rate 1 there is no code, and a bit_loader decides.
 */
class CHANPRED_API coded_loader
{
public:
    struct choice {
        std::vector<uint8_t> modulation; //!< bits per carrier, for each sub-band
        code_rate rate = code_rates.front();
        double expected_per = 0; //!< margin included
    };

    //! The arguments are those of bit_loader.
    coded_loader(const std::vector<int>& sub_band_of, const std::vector<int>& carriers);

    size_t gains() const { return d_uncoded.gains(); }
    size_t sub_bands() const { return d_uncoded.sub_bands(); }

    /*!
     * \brief The choice with the most data bits whose chance of an error is within \p target_per.
     *
     * The arguments are those of bit_loader::load(), but with a code the margin only raises the
     * noise. The result is valid until the next call.
     */
    const choice& load(const gr_complex* prediction,
                       const float* variance,
                       const std::vector<double>& noise_powers,
                       double margin_db,
                       double target_per);

private:
    struct sub_band {
        double carriers = 0;
        //! The information lost over all its carriers, in bits, at each level.
        std::array<double, bit_loader::bits_per_carrier.size()> loss{};
        size_t level = 0;
    };
    struct frame_load {
        double bits = 0, loss = 0;
    };

    void assess(const gr_complex* prediction,
                const float* variance,
                const std::vector<double>& noise_powers,
                double margin);
    bool raise_cheapest(frame_load& frame);

    bit_loader d_uncoded;
    std::vector<int> d_sub_band_of, d_carriers;
    std::vector<sub_band> d_sub_bands;
    choice d_choice;
};

/*!
 * \brief Steers a margin until the share of frames that fail is the target.
 *
 * A failure raises the margin by (1 - target) steps and a success lowers it by target steps. The
 * step starts large and shrinks.
 */
class CHANPRED_API outer_loop
{
public:
    explicit outer_loop(double target_per);

    //! \param at_highest the frame used the highest modulation and rate, so a success says
    //! nothing of how far the margin could fall
    void update(bool ok, bool at_highest = false);
    void reset();

    void set_target_per(double target_per);
    double target_per() const { return d_target_per; }
    double margin_db() const { return d_margin_db; }

private:
    double d_target_per = 0;
    double d_margin_db = 0;
    double d_step_db = 0;
};

} // namespace gr::chanpred::kernel
