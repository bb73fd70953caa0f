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

//! A component, with its gain or its variance.
template <typename Value>
struct component_term {
    int component;
    Value value;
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

    //! values[i] = the sum, on the bin of at[i], of the components in the first \p packs.
    void evaluate(const std::vector<observation>& at,
                  const pack* gains,
                  int packs,
                  gr_complex* values) const;
    //! The adjoint of evaluate(), applied to the values times their weights, for a range of packs.
    void project(const std::vector<observation>& at,
                 const gr_complex* values,
                 int first_pack,
                 int last_pack,
                 pack* gains) const;
    //! As evaluate(), with the squared magnitude of each function. Only the real parts of the packs
    //! are used.
    void
    evaluate_power(const std::vector<observation>& at, const pack* powers, float* values) const;
    //! As project(), with the squared magnitude of each function.
    void project_power(const std::vector<observation>& at, const float* values, pack* powers) const;

    //! The length of a row: the seen bins, padded to whole packs.
    int row_size() const { return lanes * packs_for(d_band.last_seen - d_band.first_seen); }
    //! row = base + the sum of these components. \p base may be null.
    void synthesise(const std::vector<component_term<gr_complex>>& gains,
                    const gr_complex* base,
                    gr_complex* row) const;
    void synthesise(const std::vector<component_term<float>>& variances,
                    const float* base,
                    float* row) const;

private:
    void tabulate();

    sub_band d_band;
    int d_size = 0;
    std::vector<pack> d_by_bin;              //!< [pack of components][seen bin]
    std::vector<real_pack> d_squares_by_bin; //!< their squared magnitudes
    std::vector<pack> d_by_component;        //!< [component][pack of seen bins]
    //! As designed: [pack of seen bins][component]. Mixing from these lets no rounding build up.
    std::shared_ptr<const std::vector<pack>> d_designed;
    matrix d_mix;
    bool d_rotated = false;
    std::vector<gr_complex> d_shares, d_function;
};

} // namespace gr::chanpred::kernel
