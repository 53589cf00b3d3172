# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated tag that is decoded as it sends."""

from collections.abc import Callable, Sequence
from pathlib import Path

from gnuradio import blocks, gr

from ..framing.packet import Packet
from ..measure.score import score
from ..measure.simulation import Simulation
from ..measure.streams import as_sent
from ..sinks import packet_callback
from ..sinks.text import PacketWriter
from ..values import count, format_number
from . import sound
from .outputs import Outputs, check_outputs
from .report import Report
from .running import raise_failures, run_to_end
from .summary import Evidence, summary_of


class Demonstration:
    def __init__(
        self,
        simulation: Simulation,
        detector: str,
        audio: Path | None,
        play: bool,
        read: Sequence[Path],
        overwrite: bool,
    ) -> None:
        """`read` are the files that the simulation was made from."""
        sound_options = sound.receiver_options(simulation.profile, audio, play)
        check_outputs({"--audio": audio}, read, overwrite)
        self.simulation, self._audio, self._play = simulation, audio, play
        self.receiver = simulation.receiver(detector=detector, **sound_options)
        self.graph = gr.top_block()
        self._outputs = Outputs(self.graph.stop)
        self._counter = blocks.null_sink(gr.sizeof_gr_complex)
        simulation.feed(self.graph, self.receiver)
        self.graph.connect(simulation, self._counter)
        self._evidence = Evidence(simulation.profile, self._outputs)
        self.graph.msg_connect(self.receiver, "packets", packet_callback(self._evidence), "packets")

    def run(
        self, take: PacketWriter, report: Report, attend: Callable[[float], bool] | None = None
    ) -> int:
        """Returns 0, or 128 + the signal that ended it."""
        simulation, profile = self.simulation, self.simulation.profile
        is_scored = not (simulation.is_endless or simulation.sends_sound)
        received: list[Packet] = []
        with self._outputs as outputs:
            if is_scored:
                outputs.add("score", received.append)
            outputs.add("packets", take)
            sinks = sound.connect_sound(
                self.graph, profile, self.receiver, outputs, self._audio, self._play
            )
            at_rate = f"{profile.name} at {format_number(simulation.sample_rate, 'S/s')}"
            report.say(f"Simulating {at_rate}: {profile.summary}".rstrip(": "))
            status = run_to_end(
                self.graph, self.graph.stop, attend=attend, is_stuck=outputs.is_stuck
            )
        lines = summary_of(self.receiver, self._counter.nitems_read(0) / simulation.sample_rate)
        if not simulation.sends_sound:
            lines.append(self._evidence.hint(self.receiver))
        if is_scored:
            frames = list(filter(profile.link.is_frame, received))
            result = score(simulation.sent, as_sent(profile, simulation.sent, frames))
            sent = count(result.sent, "frame")
            lines.append(f"Of {sent} sent, {result.right} came out right, {result.wrong} wrong.")
        for line in filter(None, lines):
            report.say(line)
        raise_failures([simulation, self.receiver, *sinks, outputs])
        return status
