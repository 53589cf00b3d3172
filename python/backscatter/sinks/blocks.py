# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that take packets on the message port `packets`."""

import sys
from collections.abc import Callable

from gnuradio import gr

from .. import _native
from ..ports import expose_input
from ..settings import checked
from ..values import Choice
from .text import TEXT_FORMATS, PacketWriter


def take_packets(
    hier: gr.hier_block2, function: PacketWriter, after_burst: Callable[[], None] | None = None
) -> None:
    """Gives the block a port `packets`, whose PDUs go to `function` as dicts."""
    expose_input(hier, "packets", _native.packet_sink(function, after_burst), "packets")


class BurstSink(gr.hier_block2):
    """A packet_callback that calls `after_burst` when it has had all that came together."""

    def __init__(self, function: PacketWriter, after_burst: Callable[[], None]) -> None:
        super().__init__("burst_sink", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
        take_packets(self, function, after_burst)


class packet_callback(gr.hier_block2):
    """Calls `function` with each packet as a dict, from the block's own thread."""

    def __init__(self, function: PacketWriter) -> None:
        super().__init__("packet_callback", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
        take_packets(self, function)


class packet_printer(packet_callback):
    """Prints packets to standard output, as a `table`, as `json` lines or as `csv`."""

    def __init__(self, format: str = "table") -> None:
        super().__init__(TEXT_FORMATS[checked("format", Choice(*TEXT_FORMATS), format)](sys.stdout))
