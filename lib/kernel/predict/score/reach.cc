// SPDX-License-Identifier: GPL-3.0-or-later
#include "reach.h"
#include "kernel/predict/dct_bem/band_fit.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr double table_doppler = 0.01;
constexpr double table_step = 0.02; // wavelengths
constexpr int table_steps = 76;

//! [rung][distance] logarithms of the band fits' errors.
const Eigen::MatrixXd& log_error_table()
{
    static const Eigen::MatrixXd table = [] {
        const doppler_band band{ 0, table_doppler };
        const band_fit fit(cascade(band, 16, 0), band);
        Eigen::MatrixXd errors(band_fit::rungs, table_steps);
        for (int step = 0; step < table_steps; ++step)
            errors.col(step) = fit.at(step * table_step / table_doppler).error.array().log();
        return errors;
    }();
    return table;
}

//! The fractional index at which rising values first reach \p level.
double crossing(const Eigen::VectorXd& values, double level)
{
    if (values[0] >= level)
        return 0;
    for (Eigen::Index i = 1; i < values.size(); ++i)
        if (values[i] >= level)
            return static_cast<double>(i) - (values[i] - level) / (values[i] - values[i - 1]);
    return static_cast<double>(values.size() - 1);
}

Eigen::VectorXd column_between(const Eigen::MatrixXd& table, double index)
{
    index = std::clamp(index, 0.0, static_cast<double>(table.cols() - 1));
    const Eigen::Index below = std::min(static_cast<Eigen::Index>(index), table.cols() - 2);
    const double part = index - static_cast<double>(below);
    return (1 - part) * table.col(below) + part * table.col(below + 1);
}

double reach_at_rung(double rung, double tolerated)
{
    return table_step *
           crossing(column_between(log_error_table().transpose(), rung), std::log(tolerated));
}

} // namespace

double reach_from_error(double error, double wavelengths, double tolerated)
{
    const Eigen::VectorXd by_rung = column_between(log_error_table(), wavelengths / table_step);
    return reach_at_rung(crossing(-by_rung, -std::log(error)), tolerated);
}

double reach_from_snr(double snr_per_wavelength, double tolerated)
{
    const double snr_db = 10 * std::log10(snr_per_wavelength * table_doppler);
    const double lowest = band_fit::rung_snr_db(0);
    return reach_at_rung((snr_db - lowest) / (band_fit::rung_snr_db(1) - lowest), tolerated);
}

} // namespace gr::chanpred::kernel
