// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"
#include "kernel/common/simd.h"
#include <memory>
#include <string>

namespace gr::chanpred::kernel {

//! The channel that a basis must span. Delays are in samples.
struct delay_model {
    enum class family { prolate, dft, dct };

    //! \param interpolation the name of a family
    delay_model(const std::string& interpolation, int fft_len, double max_delay);

    family shape;
    int fft_len;
    double earliest;
    double latest;
};

//! Bins [first, last) are written from the pilots in the wider [first_seen, last_seen).
struct sub_band {
    int first_seen, first, last, last_seen;
};

//! Splits the used bins so that no band needs much more than \p whole_cells components.
std::vector<sub_band> split_into_bands(const std::vector<int>& used_bins,
                                       const delay_model& model,
                                       double whole_cells = 80);

//! A gain measured on one bin. Its noise variance is the noise power over \c weight.
struct observation {
    int bin;
    float weight;
    gr_complex gain;
};

/*!
 * The components of a sub-band's response. Under the delay model they are uncorrelated and have
 * about the channel's power each, and the pilots of a whole period see them as orthogonal.
 */
class frequency_basis
{
public:
    //! \param weights per bin, the pilot power over a period
    frequency_basis(const sub_band& band,
                    const delay_model& model,
                    const std::vector<int>& used_bins,
                    const std::vector<double>& weights);

    int size() const { return d_size; }
    const sub_band& band() const { return d_band; }

    //! Each function's energy over the seen bins.
    Eigen::VectorXd energies() const;
    //! Replaces the functions by their product with \p mix.
    void rotate(const matrix& mix);
    //! Goes back to the functions as designed; false if they were in use already.
    bool restore();

    //! values[i] = the sum of the components on the bin of at[i].
    void evaluate(const std::vector<observation>& at, const pack* gains, gr_complex* values) const;
    //! The adjoint of evaluate(), applied to the values times their weights.
    void project(const std::vector<observation>& at, const gr_complex* values, pack* gains) const;
    //! As evaluate(), with the squared magnitude of each function. Only the real parts of the packs
    //! are used.
    void
    evaluate_power(const std::vector<observation>& at, const pack* powers, float* values) const;
    //! As project(), with the squared magnitude of each function.
    void project_power(const std::vector<observation>& at, const float* values, pack* powers) const;

    //! Writes the band's bins of a whole response.
    void synthesise(const gr_complex* gains, gr_complex* response) const;
    void synthesise_variance(const float* variances, float* variance) const;

private:
    void tabulate();

    sub_band d_band;
    int d_size = 0;
    std::vector<pack> d_by_bin;       //!< [seen bin][pack of components]
    std::vector<pack> d_by_component; //!< [pack of written bins][component]
    //! As designed: [pack of seen bins][component]. Mixing from these lets no rounding build up.
    std::shared_ptr<const std::vector<pack>> d_designed;
    matrix d_mix;
    bool d_rotated = false;
    std::vector<gr_complex> d_shares, d_function;
};

} // namespace gr::chanpred::kernel
