// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel {

/*!
 * \brief Finds the carriers whose noise stands above the rest, and measures it on each.
 *
 * Neighbours are tested in groups against the lower quartile of all groups. Only a group that is
 * louder than chance allows gets levels of its own, so white noise gains no estimation error.
 * An error in the response is no interference. It shows by following the values sent, alike on
 * adjacent carriers. Were it taken for noise, the estimator would stop correcting it.
 */
class noise_profile
{
public:
    noise_profile(const std::vector<int>& used_bins, int fft_len);

    void reset();
    //! At most once per bin and symbol. \param error what was received less what was expected
    void add(int bin, gr_complex error, gr_complex sent);
    //! \param white_noise the level as measured by one who takes it to be the same everywhere
    void end_symbol(double white_noise);

    bool white() const { return d_white; }
    double clean_noise() const { return d_clean_noise; } //!< of the carriers without interference
    const std::vector<float>& noise() const { return d_noise; } //!< [fft_len]
    //! Whether this bin's noise is raised, and adjacent cells have shown that it is interference.
    bool interfered(int bin) const
    {
        const group& neighbours = d_groups[d_group_of[bin]];
        return neighbours.loud && neighbours.pair_power > 0;
    }

private:
    struct group {
        std::vector<int> bins;
        double level = 0, count = 0; //!< the mean over its bins, and the samples behind that
        double new_sum = 0, new_count = 0;
        double pair_product = 0, pair_power = 0; //!< running sums over adjacent d_gain_errors
        bool loud = false;
    };
    void correlate(group& neighbours, double memory);
    void update(group& neighbours);
    void find_loud_groups();

    std::vector<group> d_groups;
    std::vector<size_t> d_group_of;
    std::vector<float> d_new, d_levels, d_counts, d_noise; //!< per bin; d_new is negative if none
    std::vector<gr_complex> d_gain_errors;                 //!< per bin, of this symbol; 0 if none
    std::vector<double> d_sorted;
    double d_floor = 0, d_clean_noise = 0;
    bool d_white = true;
};

inline void noise_profile::add(int bin, gr_complex error, gr_complex sent)
{
    const float power = std::norm(error);
    if (!(power < 1e30F))
        return;
    d_new[bin] = power;
    d_gain_errors[bin] = error * std::conj(sent);
    group& neighbours = d_groups[d_group_of[bin]];
    neighbours.new_sum += power;
    ++neighbours.new_count;
}

} // namespace gr::chanpred::kernel
