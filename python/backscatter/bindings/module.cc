// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(_native, m)
{
    m.doc() = "The C++ blocks. Private: the blocks in gnuradio.backscatter wrap them.";
    py::module::import("gnuradio.gr"); // registers the base classes
    bind_log(m);
    bind_pdus(m);
    bind_ports(m);
    bind_probes(m);
    bind_frames(m);
    bind_stages(m);
    bind_receiving(m);
    bind_plugins(m);
    bind_sources(m);
    bind_transmitting(m);
    bind_fm(m);
    bind_simulation(m);
    bind_ble(m);
    bind_gen2(m);
    bind_subcarrier(m);
    bind_ambient(m);
}
