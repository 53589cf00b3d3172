# SPDX-License-Identifier: GPL-3.0-or-later
"""The reader, simulated tags and a scene in a closed loop."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks, gr

from ....measure.setup import Setup
from ....profiles import load_profile
from ....scene import SceneSettings, scene
from ....scene.carriers import FROM_INPUT
from ....settings import Settings, checked, setting, share_out
from ....sources.source import DURATION
from ....values import count, format_number
from ..listening_tags import PopulationSettings, rfid_tags
from .block import LATENCY, rfid_reader
from .settings import ReaderSettings


@dataclass(frozen=True)
class LoopSettings(Settings):
    latency: float = setting(0.02, LATENCY, "of both radios and their drivers together, seconds")


class SimulatedLoop:
    """`changes` are settings of the reader, the loop, the tags and the scene."""

    def __init__(
        self,
        changes: Mapping[str, object],
        *,
        sample_rate: Any = None,
        seconds: float | str | None = None,
        watch: bool = False,
        seed: int = 0,
    ) -> None:
        groups = ReaderSettings, LoopSettings, PopulationSettings, SceneSettings
        own, loop, population, conditions = share_out(changes, *groups)
        link = ReaderSettings().changed(own).link()
        profile = load_profile("gen2", coding=link.coding, link_frequency=link.link_frequency)
        setup = Setup.of(profile, conditions, sample_rate)
        rate, self._latency = setup.sample_rate, LoopSettings().changed(loop).latency
        self.sample_rate, frequency = rate, setup.scene.carrier_hz
        self.reader = rfid_reader(
            rate, frequency=frequency, watch=watch, latency=self._latency, **own
        )
        self.tags = rfid_tags(rate, seed=seed, **population)
        ports = self.tags.output_signature().min_streams()
        self.scene = scene(rate, FROM_INPUT, seed=seed, tags=ports, **setup.conditions)

        self.graph = gr.top_block()
        self.graph.connect(self.reader, self.tags)
        for port in range(ports):
            self.graph.connect((self.tags, port), (self.scene, port))
        self.graph.connect(self.reader, (self.scene, ports))
        limit = checked("duration", DURATION, seconds)
        head = [blocks.head(gr.sizeof_gr_complex, round(limit * rate))] if limit else []
        self.graph.connect(self.scene, *head, self.reader)

    def describe(self) -> str:
        return (
            f"Simulated: {count(len(self.tags.epcs), 'tag')}, "
            f"{format_number(self.sample_rate, 'S/s')}, a latency of {1e3 * self._latency:g} ms"
        )
