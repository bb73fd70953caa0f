// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

template <typename Block>
using sync_block_class =
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <typename Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <typename Value>
using dense_array = py::array_t<Value, py::array::c_style | py::array::forcecast>;

//! The number of rows of a [rows, columns] array; any other shape raises ValueError.
inline py::ssize_t count_rows(const py::array& array, py::ssize_t columns, const char* name)
{
    if (array.ndim() != 2 || array.shape(1) != columns)
        throw py::value_error(std::string(name) + " has shape " +
                              std::string(py::str(array.attr("shape"))) + ": it must be [rows, " +
                              std::to_string(columns) + "]");
    return array.shape(0);
}
