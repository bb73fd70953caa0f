// SPDX-License-Identifier: GPL-3.0-or-later
#include "component_spectra.h"
#include "row_covariance.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

//! More gain little on moving channels, and start to fit the noise of still ones.
constexpr int likelihood_iterations = 5;
//! A straight line is believed while its misfit is below this share of the power.
constexpr double line_tolerance = 1e-3;

//! Of a component's power. It keeps the condition number of R within what doubles can solve.
constexpr double least_noise_share = 1e-9;
//! No bin falls to 0, from which a product could not raise it.
constexpr double least_bin_power = 1e-20;

constexpr int first_even_bin = doppler_grid::first_even;

CHANPRED_VECTORISED void sum_bin_powers(const real_lanes* power, int count, real_lanes& sum)
{
    doubles total{};
    for (int bin = 0; bin < count; ++bin)
        total += power[bin].value;
    sum.value = total;
}

//! sums += values * weight
CHANPRED_VECTORISED void
add_weighted_bins(const real_lanes* values, int count, const real_lanes& weight, real_lanes* sums)
{
    for (int bin = 0; bin < count; ++bin)
        sums[bin].value += values[bin].value * weight.value;
}

double total_of_lanes(const real_lanes& values)
{
    double sum = 0;
    for (int lane = 0; lane < double_lanes; ++lane)
        sum += values.value[lane];
    return sum;
}

//! Smooths around the circle of frequencies, and replaces some of the power by the pooled \p shape.
CHANPRED_VECTORISED void smooth_and_shrink(real_lanes* power,
                                           int count,
                                           const real_lanes& total,
                                           const double* shape,
                                           spectrum_prior prior)
{
    const doubles first = power[0].value;
    doubles before = power[count - 1].value;
    for (int bin = 0; bin < count; ++bin) {
        const doubles here = power[bin].value;
        const doubles after = bin + 1 < count ? power[bin + 1].value : first;
        const doubles smooth = here + prior.smoothing * (before + after - 2 * here);
        power[bin].value = (1 - prior.pooling) * smooth + prior.pooling * shape[bin] * total.value;
        before = here;
    }
}

/*!
 * Turns each |a^H R^-1 z|^2 in \p ratios into its ratio to the expected value. Adds the ratios to
 * \p weighted, each by how far its bin stands above the rest of R, and those weights to \p weights.
 */
CHANPRED_VECTORISED void form_likelihood_ratios(real_lanes* ratios,
                                                const real_lanes* forms,
                                                const real_lanes* power,
                                                int bins,
                                                int snapshots,
                                                const real_lanes& used,
                                                real_lanes* weighted,
                                                real_lanes* weights)
{
    for (int bin = 0; bin < bins; ++bin) {
        doubles form = forms[bin].value;
#pragma omp simd
        for (int lane = 0; lane < double_lanes; ++lane)
            form[lane] = form[lane] > 1e-6 ? form[lane] : 1e-6;
        ratios[bin].value /= form * static_cast<double>(snapshots);
        const doubles weight = power[bin].value * form * used.value;
        weighted[bin].value += weight * ratios[bin].value;
        weights[bin].value += weight;
    }
}

CHANPRED_VECTORISED void apply_likelihood_ratios(
    real_lanes* power, const real_lanes* ratios, int bins, const double* pooled, double share)
{
    for (int bin = 0; bin < bins; ++bin) {
        const bool even = bin >= first_even_bin && bin < bins - first_even_bin;
        const doubles own = ratios[bin].value;
        power[bin].value *= even ? own + share * (pooled[bin] - own) : own;
        power[bin].value += least_bin_power;
    }
}

//! The straight line through one component's rows, and what it leaves, as means over snapshots.
struct line_summary {
    double mean_power = 0;
    double slope_power = 0;
    double residual = 0;
    double slope_noise = 0; //!< the part of slope_power that the residual explains
    double misfit = 0;      //!< the part of the residual that is not white
};

} // namespace

class component_spectra::learner
{
public:
    learner(component_spectra& spectra, const matrix& values, std::optional<double> noise)
        : d_grid(*spectra.d_grid),
          d_batches(spectra.d_batches),
          d_rows(d_grid.rows()),
          d_bins(d_grid.bins()),
          d_snapshots(static_cast<int>(values.cols()) / d_rows),
          d_learns_noise(!noise),
          d_values(d_batches.size(), std::vector<complex_lanes>(values.cols())),
          d_ratios(d_batches.size(), std::vector<real_lanes>(d_bins)),
          d_forms(d_bins),
          d_weighted(d_bins),
          d_weights(d_bins),
          d_pooled(d_bins),
          d_covariance(d_grid)
    {
        for (int k = 0; k < spectra.count(); ++k) {
            const double scale = 1 / std::sqrt(spectra.d_level(k));
            for (Eigen::Index i = 0; i < values.cols(); ++i)
                d_values[k / double_lanes][i].set(k % double_lanes, values(k, i) * scale);
            d_batches[k / double_lanes].noise.value[k % double_lanes] =
                std::min(noise.value_or(0) / spectra.d_level(k), 1e3);
        }
    }

    /*
     * Starts from the periodogram, unless the rows lie on a straight line: no periodogram is narrow
     * enough for that, so the line's power starts in the static and drift bins.
     */
    void start(const Eigen::VectorXd& level, double pooling)
    {
        std::vector<std::vector<complex_lanes>> residuals = d_values;
        std::vector<line_summary> lines;
        double misfit = 0;
        double mean_slope_power = 0;
        for (int k = 0; k < level.size(); ++k) {
            lines.push_back(remove_line(residuals[k / double_lanes], k % double_lanes));
            misfit += lines.back().misfit * level(k);
            mean_slope_power += lines.back().slope_power / static_cast<double>(level.size());
        }
        // A moving path often looks straight by chance, but seldom do all at once.
        const bool straight = misfit < line_tolerance * level.sum();
        for (size_t b = 0; b < d_batches.size(); ++b)
            start_from_periodogram(d_batches[b], straight ? residuals[b] : d_values[b]);

        const double drift = 2 * pi * d_grid.frequency(1);
        for (int k = 0; k < level.size(); ++k) {
            const line_summary& line = lines[k];
            std::vector<real_lanes>& power = d_batches[k / double_lanes].power;
            const int lane = k % double_lanes;
            const double seen = line.slope_power + pooling * (mean_slope_power - line.slope_power);
            const double slope_power = std::max(seen - 3 * line.slope_noise, 0.002 * seen);
            // The explanation that is not believed keeps enough power to grow from.
            for (int bin = 0; straight && bin < d_bins; ++bin)
                power[bin].value[lane] *= 1e-3;
            power[0].value[lane] = power[d_bins - 1].value[lane] =
                (straight ? 1 : 1e-2) * line.mean_power / 2 + least_bin_power;
            power[1].value[lane] = power[d_bins - 2].value[lane] =
                (straight ? slope_power / (2 * drift * drift) : 0) + least_bin_power;
        }
    }

    void regularise(const spectrum_prior& prior)
    {
        const int count = d_grid.even_bins();
        std::fill(d_weighted.begin(), d_weighted.end(), real_lanes{});
        real_lanes total;
        for (const batch& each : d_batches) {
            // Components well above their noise count alike, and those beneath it hardly at all.
            sum_bin_powers(&each.power[first_even_bin], count, total);
            const real_lanes weight{ used_lanes(each).value / (total.value + each.noise.value) };
            add_weighted_bins(&each.power[first_even_bin], count, weight, d_weighted.data());
        }
        sum_bin_powers(d_weighted.data(), count, total);
        const double scale = 1 / total_of_lanes(total);
        for (int bin = 0; bin < count; ++bin)
            d_pooled[bin] = total_of_lanes(d_weighted[bin]) * scale;
        for (batch& each : d_batches) {
            sum_bin_powers(&each.power[first_even_bin], count, total);
            smooth_and_shrink(&each.power[first_even_bin], count, total, d_pooled.data(), prior);
        }
    }

    void raise_likelihood(double share)
    {
        std::fill(d_weighted.begin(), d_weighted.end(), real_lanes{});
        std::fill(d_weights.begin(), d_weights.end(), real_lanes{});
        for (size_t b = 0; b < d_batches.size(); ++b) {
            batch& each = d_batches[b];
            d_work = d_values[b];
            d_covariance.assign(each.power.data(), each.noise, each.used);
            d_covariance.solve(d_work.data(), d_snapshots);
            real_lanes trace;
            d_covariance.inverse_forms(d_forms.data(), trace);
            periodogram_of_work(d_ratios[b]);
            form_likelihood_ratios(d_ratios[b].data(), d_forms.data(), each.power.data(), d_bins,
                                   d_snapshots, used_lanes(each), d_weighted.data(),
                                   d_weights.data());
            if (!d_learns_noise)
                continue;
            doubles energy{};
            for (const complex_lanes& value : d_work)
                energy += value.re * value.re + value.im * value.im;
            each.noise.value *= energy / (trace.value * static_cast<double>(d_snapshots));
            each.noise.value += least_noise_share;
        }
        for (int bin = 0; bin < d_bins; ++bin)
            d_pooled[bin] = total_of_lanes(d_weighted[bin]) / total_of_lanes(d_weights[bin]);
        for (size_t b = 0; b < d_batches.size(); ++b)
            apply_likelihood_ratios(d_batches[b].power.data(), d_ratios[b].data(), d_bins,
                                    d_pooled.data(), share);
    }

private:
    static real_lanes used_lanes(const batch& each)
    {
        real_lanes used;
        for (int lane = 0; lane < each.used; ++lane)
            used.value[lane] = 1;
        return used;
    }

    void periodogram_of_work(std::vector<real_lanes>& power) const
    {
        std::fill(power.begin(), power.end(), real_lanes{});
        for (int s = 0; s < d_snapshots; ++s)
            d_grid.add_periodogram(&d_work[s * d_rows], power.data());
    }

    //! Takes each snapshot's straight line out of one lane of \p values.
    line_summary remove_line(std::vector<complex_lanes>& values, int lane) const
    {
        const Eigen::Map<const Eigen::ArrayXd> ages(d_grid.ages().data(), d_rows);
        const double centre = ages.mean();
        const double spread = (ages - centre).square().sum();
        line_summary found;
        complex128 neighbours = 0;
        for (complex_lanes* z = values.data(); z < values.data() + values.size(); z += d_rows) {
            complex128 mean = 0;
            complex128 slope = 0;
            for (int n = 0; n < d_rows; ++n) {
                mean += z[n].get(lane);
                slope += z[n].get(lane) * (ages(n) - centre);
            }
            mean /= d_rows;
            slope /= spread;
            complex128 before = 0;
            for (int n = 0; n < d_rows; ++n) {
                const complex128 left = z[n].get(lane) - mean - slope * (ages(n) - centre);
                z[n].set(lane, left);
                found.residual += std::norm(left);
                neighbours += left * std::conj(before);
                before = left;
            }
            found.mean_power += std::norm(mean) / d_snapshots;
            found.slope_power += std::norm(slope) / d_snapshots;
        }
        const auto count = static_cast<double>(values.size());
        const double coherence = std::norm(neighbours) / (found.residual * found.residual + 1e-60);
        found.residual /= count;
        found.misfit = found.residual * std::max(0.0, coherence - 2 / count);
        found.slope_noise = found.residual / spread;
        return found;
    }

    void start_from_periodogram(batch& each, const std::vector<complex_lanes>& values)
    {
        d_work = values;
        doubles energy{};
        for (int n = 0; n < d_rows; ++n) {
            const double taper = std::sin(pi * (d_grid.ages()[n] + 1) / (d_grid.ages().back() + 2));
            for (int s = 0; s < d_snapshots; ++s) {
                complex_lanes& value = d_work[s * d_rows + n];
                energy += value.re * value.re + value.im * value.im;
                value = { value.re * taper, value.im * taper };
            }
        }
        periodogram_of_work(each.power);
        const int count = d_grid.even_bins();
        real_lanes total;
        sum_bin_powers(&each.power[first_even_bin], count, total);
        const doubles scale = energy / static_cast<double>(values.size()) / (total.value + 1e-60);
        for (real_lanes& bin : each.power)
            bin.value = bin.value * scale + least_bin_power;

        for (int lane = 0; d_learns_noise && lane < each.used; ++lane) {
            for (int bin = 0; bin < count; ++bin)
                d_pooled[bin] = each.power[first_even_bin + bin].value[lane];
            std::nth_element(&d_pooled[0], &d_pooled[count / 4], &d_pooled[count]);
            each.noise.value[lane] = 2 * count * d_pooled[count / 4];
        }
        each.noise.value += least_noise_share;
    }

    const doppler_grid& d_grid;
    std::vector<batch>& d_batches;
    int d_rows;
    int d_bins;
    int d_snapshots;
    bool d_learns_noise;
    std::vector<std::vector<complex_lanes>> d_values; //!< [batch][snapshot][row]
    std::vector<std::vector<real_lanes>> d_ratios;    //!< [batch][bin]
    std::vector<complex_lanes> d_work;
    std::vector<real_lanes> d_forms;
    std::vector<real_lanes> d_weighted;
    std::vector<real_lanes> d_weights;
    std::vector<double> d_pooled;
    row_covariance d_covariance;
};

matrix wiener_filters::apply(const matrix& values) const
{
    const Eigen::Index rows = weights.cols();
    matrix ahead(values.rows(), values.cols() / rows);
    for (Eigen::Index s = 0; s < ahead.cols(); ++s)
        ahead.col(s) = values.middleCols(s * rows, rows).cwiseProduct(weights).rowwise().sum();
    return ahead;
}

component_spectra::component_spectra(const doppler_grid& grid,
                                     const matrix& values,
                                     std::optional<double> noise,
                                     const spectrum_prior& prior)
    : d_grid(&grid),
      d_level(values.rowwise().squaredNorm().array() / static_cast<double>(values.cols()) + 1e-150)
{
    for (int first = 0; first < count(); first += double_lanes)
        d_batches.push_back(
            { std::min(double_lanes, count() - first), std::vector<real_lanes>(grid.bins()), {} });
    learner fit(*this, values, noise);
    fit.start(d_level, prior.pooling);
    for (int i = 0; i < likelihood_iterations; ++i) {
        fit.regularise(prior);
        fit.raise_likelihood(prior.pooling);
    }
}

double component_spectra::power(int component) const
{
    double sum = 0;
    for (const real_lanes& bin : d_batches[component / double_lanes].power)
        sum += bin.value[component % double_lanes];
    return sum * d_level(component);
}

double component_spectra::noise(int component) const
{
    return d_batches[component / double_lanes].noise.value[component % double_lanes] *
           d_level(component);
}

matrix component_spectra::covariance(int component) const
{
    const batch& each = d_batches[component / double_lanes];
    row_covariance rows(*d_grid);
    rows.assign(each.power.data(), each.noise, each.used);
    return rows.lower_triangle(component % double_lanes) * d_level(component);
}

wiener_filters component_spectra::filters(const prediction_target& target) const
{
    const int rows = d_grid->rows();
    const auto [factors, target_gains] = d_grid->weights_for(target);

    wiener_filters found{ matrix(count(), rows), Eigen::VectorXd(count()) };
    row_covariance covariance(*d_grid);
    std::vector<complex_lanes> cross(rows);
    std::vector<complex_lanes> solved;
    int component = 0;
    for (const batch& each : d_batches) {
        d_grid->synthesise(each.power.data(), factors.data(), cross.data());
        solved = cross;
        covariance.assign(each.power.data(), each.noise, each.used);
        covariance.solve(solved.data(), 1);
        real_lanes total;
        for (int bin = 0; bin < d_grid->bins(); ++bin)
            total.value += each.power[bin].value * target_gains[bin];
        for (int lane = 0; lane < each.used; ++lane, ++component) {
            double error = total.value[lane];
            for (int n = 0; n < rows; ++n) {
                found.weights(component, n) = std::conj(solved[n].get(lane));
                error -= (found.weights(component, n) * cross[n].get(lane)).real();
            }
            // Rounding aside, no filter does better than on a channel that stands still.
            found.error(component) =
                std::max(error, each.noise.value[lane] * total.value[lane] /
                                    (rows * total.value[lane] + each.noise.value[lane])) *
                d_level(component);
        }
    }
    return found;
}

component_spectra component_spectra::pooled(double scale) const
{
    std::vector<real_lanes> sums(d_grid->bins());
    double mean_noise = 0;
    int component = 0;
    for (const batch& each : d_batches) {
        real_lanes weight;
        for (int lane = 0; lane < each.used; ++lane, ++component) {
            weight.value[lane] = scale * d_level(component);
            mean_noise += noise(component) / count();
        }
        add_weighted_bins(each.power.data(), d_grid->bins(), weight, sums.data());
    }
    const double level = scale * d_level.sum();
    for (real_lanes& bin : sums)
        bin.value = doubles{} + total_of_lanes(bin) / level;
    component_spectra one(*d_grid);
    one.d_level.setConstant(1, level);
    one.d_batches.push_back(
        { 1, std::move(sums), { doubles{} + std::max(mean_noise / level, least_noise_share) } });
    return one;
}

} // namespace gr::chanpred::kernel
