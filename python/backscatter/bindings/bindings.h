// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <pybind11/complex.h>
#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

template <typename Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <typename Block>
using sync_block_class =
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

inline py::bytes as_bytes(const std::vector<uint8_t>& values)
{
    return { reinterpret_cast<const char*>(values.data()), values.size() };
}

void bind_ambient(py::module& m);
void bind_ble(py::module& m);
void bind_fm(py::module& m);
void bind_frames(py::module& m);
void bind_gen2(py::module& m);
void bind_log(py::module& m);
void bind_pdus(py::module& m);
void bind_plugins(py::module& m);
void bind_ports(py::module& m);
void bind_probes(py::module& m);
void bind_receiving(py::module& m);
void bind_simulation(py::module& m);
void bind_sources(py::module& m);
void bind_stages(py::module& m);
void bind_subcarrier(py::module& m);
void bind_transmitting(py::module& m);
