# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples under analysis, and the receivers run over them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import _native
from ..errors import InputError
from ..framing.packet import Packet
from ..links.any_receiver import receiver
from ..links.broadcasts import Broadcast, standards_for
from ..links.interface import Profile
from ..links.reception import Reception
from ..measure.survey.broadcasts import rebuilt
from ..sinks import packet_callback
from ..sources import open_recording, recording_source
from .waves import Array, Wave

REBUILT_RATE = 256e3


@dataclass(frozen=True)
class Capture:
    samples: Array  # complex64 or float32
    rate: float
    frequency: float | None = None

    @property
    def is_iq(self) -> bool:
        return bool(np.iscomplexobj(self.samples))

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    def first(self, samples: int) -> "Capture":
        return replace(self, samples=self.samples[:samples])

    def packets(self, profile: Profile) -> list[Packet]:
        """Raises InputError if the profile does not suit such samples."""
        kind = "complex" if self.is_iq else "float"
        block = receiver(profile, self.rate, frequency=self.frequency, input_type=kind, inputs=1)
        graph, found = gr.top_block(), list[Packet]()
        graph.connect(self._source(), block)
        graph.msg_connect(block, "packets", packet_callback(found.append), "packets")
        graph.run()
        return found

    def packets_if_suited(self, profile: Profile) -> list[Packet]:
        with suppress(InputError):
            return self.packets(profile)
        return []

    def envelope(self, profile: Profile) -> Wave:
        """As the first stage of its receiver gives it."""
        reception = Reception(profile, self.rate, width=1)
        design = profile.link.stages(reception).demodulator(reception)
        graph, sink = gr.top_block(), blocks.vector_sink_f()
        graph.connect(self._source(), _native.converter(design), sink)
        graph.run()
        return Wave(np.array(sink.data(), np.float32), design.output_rate)

    def rebuilt(self, carrier: str) -> tuple[Wave, Broadcast | None]:
        """The steady carrier that stands for a digital broadcast."""
        standards = standards_for(carrier, self.rate)
        samples, found = rebuilt(self._source(), self.rate, standards, REBUILT_RATE)
        return Wave(samples, REBUILT_RATE), found

    def _source(self) -> Any:
        return recording_source(open_recording(self.samples, sample_rate=self.rate))
