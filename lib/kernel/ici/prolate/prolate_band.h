// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "delay_prolates.h"
#include "kernel/ici/model/varying_channel.h"
#include <optional>

namespace gr::chanpred::kernel {

//! Where a symbol's pilots are and how strong. Symbols that differ only in phases share one.
struct pilot_layout {
    int index;
    std::vector<int> bins;
    std::vector<float> powers;
    float mean_power; //!< over all used carriers
};

//! The measurements of the window's symbols, and their precisions. The same for every band.
struct window_model {
    struct measurement {
        int slot = 0; //!< where the bands keep its measurements
        const pilot_layout* pilots = nullptr;
        float pilot_precision = 0; //!< 1 / the noise on a pilot; 0 if none count
        float data_precision = 0;  //!< 1 / the noise on a decided gain; 0 if none
        int data_terms = 0;        //!< how many terms the decided gains hold
    };

    int terms;
    int centre;
    std::vector<measurement> symbols;
    /*!
     * [symbol * terms + term][sequence]: the sequences in time, mixed so that the measurements see
     * them as about orthogonal, and scaled to the channel's power.
     */
    Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> sequences;
    Eigen::VectorXf precisions; //!< per sequence, the precision with which they see it
    float tolerance;            //!< of the solution, relative to its own error variance
};

//! The two-dimensional fit in one stretch of carriers.
class prolate_band
{
public:
    /*!
     * \param prolates over the bins that the band sees
     * \param sequences how many there are in time
     */
    prolate_band(const sub_band& band,
                 std::shared_ptr<const delay_prolates> prolates,
                 int slots,
                 int terms,
                 int sequences);

    //! \param matched [fft_len] received * conj(pilot), read on the pilots only
    void measure_pilots(int slot, const pilot_layout& pilots, const gr_complex* matched);
    //! \param gains [terms][fft_len] noisy values of each term
    void measure_data(int slot, const gr_complex* gains, int terms, int fft_len);

    /*!
     * Writes the band's part of the centre symbol's channel.
     * \return its error variance, summed over the bins written
     */
    float solve(const window_model& model, varying_channel& channel);

private:
    //! Vectors over the delay prolates, each padded to whole packs.
    class vector_list
    {
    public:
        vector_list(int count, int length)
            : d_length(length),
              d_values(static_cast<size_t>(count) * length)
        {}
        pack* operator[](int index) { return &d_values[index * d_length]; }

    private:
        int d_length;
        std::vector<pack> d_values;
    };

    //! The pilots of one layout that the band sees.
    struct pilot_view {
        std::vector<int> bins;
        std::vector<pack> ramp;
        real_matrix analysis;
        //! Their Gram matrix, less the even spread of their power that the precisions assume.
        real_matrix excess_gram;
    };

    const pilot_view& view_of(const pilot_layout& pilots);
    gr_complex ramp_at(int place) const
    {
        return d_prolates->ramp[place / lanes].get(place % lanes);
    }
    void gather_measurements(const window_model& model);
    void apply_information(const window_model& model, vector_list& input, vector_list& output);
    void iterate(const window_model& model);

    sub_band d_band;
    std::shared_ptr<const delay_prolates> d_prolates;
    int d_length; //!< packs in a vector over the prolates
    int d_terms;
    float d_written_share;
    smooth_functions d_written;
    std::vector<pack> d_written_ramp;
    std::vector<std::optional<pilot_view>> d_views; //!< by layout, made when first needed

    std::vector<gr_complex> d_on_pilots;
    std::vector<pack> d_moments;  //!< [term][block of bins]
    std::vector<pack> d_carriers; //!< [term][pack of bins], without the ramp
    vector_list d_pilot_measures; //!< [slot]
    vector_list d_data_measures;  //!< [slot * terms + term]
    vector_list d_weights;        //!< [sequence], as are the next four
    vector_list d_residual;
    vector_list d_direction;
    vector_list d_image;
    vector_list d_diagonal;
    vector_list d_scratch;
};

} // namespace gr::chanpred::kernel
