# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter demo"""

from pathlib import Path

import click
from click.core import ParameterSource
from gnuradio import blocks, gr

from ..framing.packet import Packet
from ..gui import monitor
from ..links.interface import Receiver
from ..measure.score import score
from ..measure.setup import Setup
from ..measure.simulation import Simulation
from ..profiles import load_profile, locate_profile
from ..sinks import packet_callback
from ..values import format_number
from . import monitoring, options, sound
from .console import count, say
from .inputs import files_behind
from .outputs import Outputs, check_outputs
from .running import raise_failures, run_to_end
from .summary import summarise

TAG_SLIDER_DB = (-60, 0)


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
@monitoring.gui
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
    gui: bool,
    force: bool,
) -> int:
    """Simulate a tag and decode it, with no hardware.

    With --gui it runs in real time, and without --packets until the window is closed.
    """
    is_given = (
        click.get_current_context().get_parameter_source("packets") != ParameterSource.DEFAULT
    )
    is_endless = gui and not is_given and sound_name is None
    profile, recording = load_profile(profile_name), sound.open_sound(sound_name)
    wants_sound = sound.receiver_options(profile, audio, play)
    read = [locate_profile(profile_name), *files_behind(sound_name, recording)]
    check_outputs({"--audio": audio}, read, force)
    setup = Setup.of(profile, options.with_tag_db(changes, tag_db))
    simulation = Simulation(
        setup, packets=None if is_endless else packets, seed=seed, sound=recording
    )
    profile, rate = simulation.profile, simulation.sample_rate
    receiver = simulation.receiver(profile, detector=detector, **wants_sound)
    graph = gr.top_block()
    received: list[Packet] = []
    outputs = Outputs(graph.stop)
    if not is_endless:
        outputs.add("score", received.append)
    outputs.add_standard_output("json" if as_json else "table")
    sink, counter = packet_callback(outputs), blocks.null_sink(gr.sizeof_gr_complex)
    simulation.feed(graph, receiver)
    graph.connect(simulation, counter)
    graph.msg_connect(receiver, "packets", sink, "packets")
    shown = _show(graph, simulation, receiver, is_paced=not play) if gui else None

    with outputs:
        sinks = sound.connect_sound(graph, receiver, outputs, audio, play)
        at_rate = f"{profile.name} at {format_number(rate, 'S/s')}"
        say(f"Simulating {at_rate}: {profile.summary}".rstrip(": "))
        status = run_to_end(graph, graph.stop, attend=shown.attend if shown else None)
    summarise(receiver, counter.nitems_read(0) / rate, profile.link, recording is not None)
    if recording is None and not is_endless:
        result = score(simulation.sent, received)
        sent = count(result.sent, "frame")
        say(f"Of {sent} sent, {result.right} came out right, {result.wrong} wrong.")
    raise_failures([simulation, receiver, *sinks, outputs])
    if shown and not status:
        shown.stay_open()
    return 0 if is_endless else status


def _show(
    graph: gr.top_block, simulation: Simulation, receiver: Receiver, is_paced: bool
) -> monitoring.Monitoring:
    rate, scene = simulation.sample_rate, simulation.scene
    block = monitor(rate, frequency=simulation.frequency)
    pace = [blocks.throttle(gr.sizeof_gr_complex, rate)] if is_paced else []
    graph.connect(simulation, *pace, block)
    shown = monitoring.Monitoring(f"{simulation.profile.name}, simulated", graph, receiver, block)
    if (settings := simulation.setup.scene).distance is None and simulation.setup.usual.has_tag:
        shown.window.add_slider("Tag / dB", TAG_SLIDER_DB, round(settings.tag_db), scene.set_tag_db)
    return shown
