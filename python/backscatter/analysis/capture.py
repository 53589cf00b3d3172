# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples under analysis, and the receivers run over them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import _native
from ..framing.packet import Packet
from ..links.any_receiver import receiver
from ..links.broadcasts import Broadcast, standards_for
from ..links.envelope import envelope_config
from ..links.interface import Profile
from ..links.ook.settings import SAMPLES_PER_CHIP, OokSettings
from ..links.ook.stages import OokStages
from ..links.reception import Reception
from ..sinks import packet_callback
from ..sources import open_recording, recording_source
from .waves import Array, Wave

REBUILT_RATE, SLOWEST_CHIP_RATE = 256e3, 500  # a slower tag's phase is taken for drift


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
        block: Any = receiver(
            profile, self.rate, frequency=self.frequency, input_type=kind, inputs=1
        )
        graph, found = gr.top_block(), list[Packet]()
        graph.connect(self._source(), block)
        graph.msg_connect(block, "packets", packet_callback(found.append), "packets")
        graph.run()
        return found

    def envelope(self, profile: Profile) -> Wave:
        """As the `ook` receiver's first stage gives it."""
        assert isinstance(profile.settings, OokSettings)
        graph, sink = gr.top_block(), blocks.vector_sink_f()
        reception = Reception(profile, self.rate, width=1)
        detector = _native.converter(OokStages(reception).demodulator(reception))
        graph.connect(self._source(), detector, sink)
        graph.run()
        return Wave(
            np.array(sink.data(), np.float32), SAMPLES_PER_CHIP * profile.settings.chip_rate
        )

    def rebuilt(self, carrier: str) -> tuple[Wave, Broadcast | None]:
        """The steady carrier that stands for a digital broadcast, as the receivers make it."""
        per_chip = round(REBUILT_RATE / SLOWEST_CHIP_RATE)
        config = envelope_config(self.rate, SLOWEST_CHIP_RATE, per_chip, True, 0)
        config.broadcasts = standards_for(carrier, self.rate)
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        detector = _native.converter(_native.envelope_detector(config, 2))
        graph.connect(self._source(), detector, sink)
        graph.run()
        both = np.array(sink.data(), np.complex64)  # the power and the phase
        wave = Wave(np.sqrt(both.real) * np.exp(1j * both.imag), REBUILT_RATE)
        return wave, Broadcast.among(detector.findings())

    def _source(self) -> Any:
        return recording_source(open_recording(self.samples, sample_rate=self.rate))
