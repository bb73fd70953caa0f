// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "entry_groups.h"
#include "kernel/common/linalg.h"

namespace gr::chanpred::kernel {

//! The part of a history that a model is fitted to: a bounded number of rows, the newest first.
struct recent_record {
    //! [column, antenna * rows + row]. Lost entries are interpolated in time.
    matrix values;
    //! The same shape; true where the value is not a measurement.
    Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic> lost;
    std::vector<double> ages; //!< in steps, from 0
    double step = 1;          //!< in the unit of the history's times
    double delay = 0;         //!< from the newest row to the history's last, in the same unit
    int averaged = 1;         //!< rows of the history in each row here
};

//! Leaves out the rows in which the group has no measurement, and averages oversampled ones.
recent_record take_recent_record(const channel_history& history, const entry_group& group);

} // namespace gr::chanpred::kernel
