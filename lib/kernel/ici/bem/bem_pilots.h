// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bem_basis.h"
#include "bem_gaussian.h"
#include "kernel/ici/model/varying_estimator.h"

namespace gr::chanpred::kernel {

/*!
 * What one symbol's pilots say about the coefficients. The receive window, a short convolution
 * across the carriers, keeps the data's leakage off the bins around each pilot. What is left of it
 * counts as coloured noise.
 */
class bem_pilots
{
public:
    static constexpr int max_reach = 2;

    //! Half the gap between any pilot and data: the bins observed, and windowed, on each side.
    static int reach_of(const ofdm_grid& grid);

    bem_pilots(const ofdm_grid& grid, bem_basis& basis);

    void observe(const gr_complex* received, uint64_t symbol, const signal_levels& levels);
    void add_to(bem_information& information) const;
    //! Learns the power of the data, which sets that of its leakage.
    void note_data(uint64_t symbol, const detection& found);
    //! The power that \p coefficients leave unexplained, over what noise and leakage would.
    double misfit(const column& coefficients);
    double data_power() const { return d_data_power; }

    //! y of (14), not whitened. It takes the place of what observe() found.
    Eigen::Ref<const column> windowed_bins(const gr_complex* received, uint64_t symbol);
    Eigen::Index most_observations() const { return d_observations.size(); }

    // These three allocate, and serve to design a fixed filter. Matrices have a row for each of y.
    //! P of (14), not whitened.
    matrix regressors_of(uint64_t symbol);
    //! inverse(R_n) * columns, for noise of unit power.
    matrix over_noise(uint64_t symbol, matrix columns);
    //! The power of the leakage in each of adjoint(filters) * y, at unit channel and data power.
    Eigen::ArrayXd leakage_through(uint64_t symbol, const matrix& filters);

private:
    static constexpr int max_run = 10;

    //! One symbol of the pattern. Noise is taken as correlated only within a run of adjacent bins.
    struct layout {
        int symbol = -1;
        std::vector<int> bins;
        std::vector<int> run_ends;
        matrix regressors; //!< [bins][unknowns]
        matrix leakage;    //!< [bins][max_run]: each run's covariance, at unit channel power
    };

    void design_window(const matrix& spectra);
    column::Scalar windowed(const Eigen::Ref<const column>& carriers, int bin) const;
    const layout& layout_of(uint64_t symbol);
    void find_bins(layout& place);
    void find_regressors(layout& place);
    void find_leakage(layout& place);

    ofdm_grid d_grid;
    bem_basis& d_basis;
    int d_reach;
    column d_window;
    matrix d_window_noise; //!< covariance of white noise on adjacent windowed bins
    matrix d_spread;       //!< [functions][fft_len]: how the window and fading spread a carrier
    std::vector<layout> d_layouts;

    double d_data_power = 1;
    Eigen::Index d_count = 0;
    matrix d_regressors; //!< whitened, as are the observations
    column d_observations, d_errors;
    matrix d_factor;
    std::vector<char> d_marks;
    std::vector<gr_complex> d_pilots;
    column d_sent, d_samples, d_carriers;
};

} // namespace gr::chanpred::kernel
