# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter demo"""

from pathlib import Path

import click
from click.core import ParameterSource
from gnuradio import blocks, gr

from ...gui import monitor
from ...measure.setup import Setup
from ...measure.simulation import Simulation
from ...pipeline.demonstration import Demonstration
from ...pipeline.inputs import files_behind
from ...pipeline.sound import open_sound
from ...profiles import load_profile, locate_profile
from .. import monitor_window, options
from ..console import ConsoleReport, print_packets
from ..options import sound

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
@monitor_window.gui
@options.force
@options.plugins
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
    profile, recording = load_profile(profile_name), open_sound(sound_name)
    setup = Setup.of(profile, options.with_tag_db(changes, tag_db))
    simulation = Simulation(
        setup, packets=None if is_endless else packets, seed=seed, sound=recording
    )
    read = [locate_profile(profile_name), *files_behind(sound_name, recording)]
    demonstration = Demonstration(simulation, detector, audio, play, read, force)
    shown = _show(demonstration, is_paced=not play) if gui else None
    printer = print_packets("json" if as_json else "table")
    status = demonstration.run(printer, ConsoleReport(), shown.attend if shown else None)
    if shown and not status:
        shown.stay_open()
    return 0 if is_endless else status


def _show(demonstration: Demonstration, is_paced: bool) -> monitor_window.MonitorWindow:
    graph, simulation = demonstration.graph, demonstration.simulation
    rate, scene = simulation.sample_rate, simulation.scene
    block = monitor(rate, frequency=simulation.frequency)
    pace = [blocks.throttle(gr.sizeof_gr_complex, rate)] if is_paced else []
    graph.connect(simulation, *pace, block)
    title = f"{simulation.profile.name}, simulated"
    shown = monitor_window.MonitorWindow(title, graph, demonstration.receiver, block)
    if (settings := simulation.setup.scene).distance is None and simulation.setup.usual.has_tag:
        shown.window.add_slider("Tag / dB", TAG_SLIDER_DB, round(settings.tag_db), scene.set_tag_db)
    return shown
