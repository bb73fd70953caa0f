// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"
#include <optional>
#include <vector>

namespace gr::chanpred::kernel {

//! A uniform panel. Its antennas are numbered by polarisation, then column, then row.
struct panel_layout {
    int polarisations;
    int columns;
    int rows;
    std::vector<int> antennas; //!< those that a record holds, ascending

    //! Work across a panel grows with the cube of its elements.
    static constexpr int most_elements = 256;

    //! Empty if too few of the antennas work for the geometry to help.
    static std::optional<panel_layout>
    of(int64_t polarisations, int64_t columns, int64_t rows, const std::vector<int>& antennas);

    int elements() const { return columns * rows; }
    int size() const { return polarisations * elements(); }
};

//! The directions from which a panel may be reached: a grid of phase steps, which wraps around.
struct angle_grid {
    angle_grid(const panel_layout& panel, int angles_per_element);
    //! Fine enough for clusters a few degrees wide, which are far narrower than a small panel's
    //! beam.
    explicit angle_grid(const panel_layout& panel)
        : angle_grid(panel, panel.elements() <= 64 ? 4 : 2)
    {}

    int across;
    int up;
    //! [element, across * up + up], of unit norm, and with phase 0 at the panel's centre.
    matrix steering;
};

/*!
 * [panel's antenna, record's antenna]: the linear MMSE estimate of a whole panel from the antennas
 * that work, under the angular spectrum that is most likely for them.
 *
 * \param series [row, record's antenna], of one component
 */
matrix panel_completion(const panel_layout& panel, const matrix& series, double noise);

} // namespace gr::chanpred::kernel
