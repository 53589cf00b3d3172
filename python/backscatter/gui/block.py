# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor as a block."""

from typing import Any

from gnuradio import gr

from ..errors import as_warning
from ..links.interface import INPUT_TYPE
from ..ports import NO_STREAMS, expose_input, streams
from ..settings import checked
from ..values import FREQUENCY, SAMPLE_RATE, OrAuto
from .application import application
from .probes import Probes


class monitor(gr.hier_block2):
    """A Qt `widget` that shows a receiver at work. Make it in the main thread.

    Connect the receiver's input to its input, and the receiver's ports `packets`, `status` and
    any `trace` to its own. `frequency` is the input's centre, for the spectrum's axis.
    """

    def __init__(
        self, sample_rate: float, *, frequency: float | None = None, input_type: str = "complex"
    ) -> None:
        input_type = checked("input_type", INPUT_TYPE, input_type)
        super().__init__("monitor", streams(1, input_type), NO_STREAMS)
        rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        self._probes = probes = Probes(rate, input_type == "complex")
        probes.centre = _centre(frequency)
        self.connect(self, probes.samples)
        for port in ("packets", "status", "trace"):
            expose_input(self, port, getattr(probes, port), "in")

        application()
        from .view import MonitorView

        self.widget: Any = MonitorView(probes)

    def set_frequency(self, frequency: float | None) -> None:
        with as_warning():
            self._probes.centre = _centre(frequency)


def _centre(frequency: float | None) -> float:
    return checked("frequency", OrAuto(FREQUENCY), frequency) or 0
