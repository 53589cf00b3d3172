# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter demo"""

from pathlib import Path

import click
from gnuradio import blocks, gr

from ..framing.packet import Packet
from ..measure.score import score
from ..measure.simulation import Simulation
from ..profiles import load_profile, locate_profile
from ..sinks import packet_callback
from ..values import format_number
from . import options, sound
from .console import count, say
from .inputs import files_behind
from .outputs import Outputs, check_outputs
from .running import raise_failures, run_to_end
from .summary import summarise


@click.command()
@click.argument("profile_name", metavar="[PROFILE]", default="fm0-sensor")
@options.packets
@options.tag_db
@options.seed
@options.changes
@options.detector
@options.json_lines
@sound.sound
@sound.audio
@sound.play
@options.force
def demo(
    profile_name: str,
    packets: int,
    tag_db: str | None,
    seed: int,
    changes: dict[str, str],
    detector: str,
    as_json: bool,
    sound_name: str | None,
    audio: Path | None,
    play: bool,
    force: bool,
) -> int:
    """Simulate a tag and decode it, with no hardware."""
    profile, recording = load_profile(profile_name), sound.open_sound(sound_name)
    wants_sound = sound.receiver_options(profile, audio, play)
    read = [locate_profile(profile_name), *files_behind(sound_name, recording)]
    check_outputs({"--audio": audio}, read, force)
    simulation = Simulation(
        profile, options.with_tag_db(changes, tag_db), packets=packets, seed=seed, sound=recording
    )
    profile, rate = simulation.profile, simulation.sample_rate
    receiver = simulation.receiver(profile, detector=detector, **wants_sound)
    graph = gr.top_block()
    received: list[Packet] = []
    outputs = Outputs(graph.stop)
    outputs.add("score", received.append)
    outputs.add_standard_output("json" if as_json else "table")
    sink, counter = packet_callback(outputs), blocks.null_sink(gr.sizeof_gr_complex)
    simulation.feed(graph, receiver)
    graph.connect(simulation, counter)
    graph.msg_connect(receiver, "packets", sink, "packets")

    with outputs:
        sinks = sound.connect_sound(graph, receiver, outputs, audio, play)
        at_rate = f"{profile.name} at {format_number(rate, 'S/s')}"
        say(f"Simulating {at_rate}: {profile.summary}".rstrip(": "))
        status = run_to_end(graph, graph.stop)
    summarise(receiver, counter.nitems_read(0) / rate, profile.link, recording is not None)
    if recording is None:
        result = score(simulation.sent, received)
        sent = count(result.sent, "frame")
        say(f"Of {sent} sent, {result.right} came out right, {result.wrong} wrong.")
    raise_failures([simulation, receiver, *sinks, outputs])
    return status
