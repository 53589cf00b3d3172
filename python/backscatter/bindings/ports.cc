// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/hier_block2.h>

namespace {

/*
 * A hier block that is one end of its own message connection holds a shared pointer to itself,
 * and so never frees its blocks or their buffers (gnuradio/gnuradio#7706). After some thousand
 * flowgraphs the system has no shared memory left. This pointer does not count.
 */
gr::basic_block_sptr unowned(gr::hier_block2& block)
{
    return { gr::basic_block_sptr(), &block };
}

void expose_input(gr::basic_block& outer,
                  const std::string& port,
                  gr::basic_block_sptr inner,
                  const std::string& inner_port)
{
    auto& hier = dynamic_cast<gr::hier_block2&>(outer);
    hier.message_port_register_hier_in(pmt::mp(port));
    hier.msg_connect(unowned(hier), port, inner, inner_port);
}

void expose_output(gr::basic_block& outer, const std::string& port, gr::basic_block_sptr inner)
{
    auto& hier = dynamic_cast<gr::hier_block2&>(outer);
    hier.message_port_register_hier_out(pmt::mp(port));
    hier.msg_connect(inner, port, unowned(hier), port);
}

} // namespace

void bind_ports(py::module& m)
{
    m.def("expose_input", &expose_input);
    m.def("expose_output", &expose_output);
}
