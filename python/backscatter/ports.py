# SPDX-License-Identifier: GPL-3.0-or-later
"""Ports for hier blocks.

GNU Radio's own way to expose a message port leaks the block; see bindings/ports.cc.
`inner` must be a C++ block, however deep it lies: msg_disconnect looks only one level down.
"""

from typing import Any

from gnuradio import gr

from . import _native

NO_STREAMS = gr.io_signature(0, 0, 0)


def streams(count: int, kind: str) -> Any:
    return gr.io_signature(
        count, count, gr.sizeof_gr_complex if kind == "complex" else gr.sizeof_float
    )


def expose_input(hier: Any, port: str, inner: Any, inner_port: str) -> None:
    _native.expose_input(hier.to_basic_block(), port, inner.to_basic_block(), inner_port)


def expose_output(hier: Any, port: str, inner: Any) -> None:
    _native.expose_output(hier.to_basic_block(), port, inner.to_basic_block())
