// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"
#include "kernel/common/simd.h"
#include "kernel/predict/shared/doppler_spectrum.h"
#include <array>

namespace gr::chanpred::kernel {

/*!
 * The recursive filter bank: a cascade of first-order all-pass sections whose poles are spaced
 * like DCT frequencies across the Doppler band. White input gives white states, so that weights
 * fitted to the states stay small.
 *
 * A column's features are its latest gain, three running means and then the sections' states.
 */
class cascade
{
public:
    static constexpr std::array<int, 3> mean_spans{ 4, 32, 512 };
    static constexpr int first_section = 1 + mean_spans.size();

    /*!
     * \param order G: there are 2G - 1 wide sections
     * \param narrow_sections further sections, with the long memory that resolves single rays
     */
    cascade(const doppler_band& band, int order, int narrow_sections);

    const doppler_band& band() const { return d_band; }
    int features() const { return d_features; }
    //! The features that come before the narrow sections.
    int wide_features() const { return d_wide_features; }

    //! The features that the input exp(j 2 pi frequency n) leaves at n = 0; means left at 0.
    column response(double frequency, int count) const;

    //! Sets the sections as if the latest gain had always been there, turning at the band's centre.
    void settle(pack* features) const;

    //! One row through the cascade, and the weighted sum of the new features.
    struct row_job {
        int columns;
        int width;                  //!< features()
        const gr_complex* gains;    //!< [columns]
        pack* features;             //!< [pack][feature]
        const pack* const* weights; //!< [pack], each [feature]
        gr_complex* sums;           //!< [columns]
    };
    //! \param rows counts the rows so far, this one included, so that the means start unbiased
    void advance(const row_job& job, uint64_t rows) const;

    struct stage {
        float gain; //!< on the way in
        std::vector<gr_complex>
            pole_offsets; //!< pole - 1, which a float holds far better than a pole
    };
    using rates = std::array<float, mean_spans.size()>;

private:
    void add_sections(int count, double damping);

    doppler_band d_band;
    std::vector<stage> d_stages;
    int d_features = first_section;
    int d_wide_features;
};

//! The sum of features[i] * weights[i], lane by lane.
void weigh(const pack* features, const pack* weights, int count, pack& sum);

} // namespace gr::chanpred::kernel
