# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter simulate"""

import shlex
from pathlib import Path

import click

from ...errors import InputError
from ...measure.setup import Setup, open_carrier
from ...measure.simulation import Simulation
from ...pipeline.inputs import files_behind
from ...pipeline.simulating import simulate_to_file
from ...pipeline.sound import open_sound
from ...profiles import load_profile, locate_profile
from ...sinks.output_files import check_writable
from ...sinks.sigmf import sigmf_paths
from ...sources import Recording
from ...values import count, duration, format_number
from .. import options
from ..console import say
from ..options import sound


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.argument("output", metavar="OUT.sigmf-data", type=click.Path(path_type=Path))
@options.payloads
@options.packets
@options.tag_db
@options.carrier
@options.rate
@sound.sound
@options.seed
@options.changes
@options.force
@options.plugins
def simulate(
    profile_name: str,
    output: Path,
    payloads: tuple[str, ...],
    packets: int,
    tag_db: str | None,
    carrier: str | None,
    rate: float | None,
    sound_name: str | None,
    seed: int,
    changes: dict[str, str],
    force: bool,
) -> int:
    """Write a SigMF recording of a simulated tag.

    Each frame that was sent is an annotation, labelled with its payload. The
    scene's true levels are in the metadata too.
    """
    profile, sent_sound = load_profile(profile_name), open_sound(sound_name)
    if sent_sound and payloads:
        raise InputError("a tag sends either --sound or --payload")
    reflected = open_carrier(carrier, rate, profile)
    recording = reflected if isinstance(reflected, Recording) else None
    changes = options.with_tag_db(changes, tag_db)
    setup = Setup.of(profile, changes, rate, reflected)
    simulation = Simulation(setup, packets=packets, payloads=payloads, seed=seed, sound=sent_sound)
    rate = simulation.sample_rate
    data_path, meta_path = sigmf_paths(output)
    inputs = [locate_profile(profile_name), *files_behind(carrier, recording)]
    inputs += files_behind(sound_name, sent_sound)
    for path in (data_path, meta_path):
        check_writable(path, inputs, force)

    seconds = simulate_to_file(simulation, (data_path, meta_path), seed, changes)
    sent = "sound" if sent_sound else count(len(simulation.sent), "frame")
    say(f"{data_path}: {sent} in {duration(seconds)} at {format_number(rate, 'S/s')}")
    sets = [word for k, v in setup.link_changes.items() for word in ("--set", f"{k}={v}")]
    command = ["gr_backscatter", "decode", profile_name, str(data_path), *sets]
    command += ["--play"] if sent_sound else []
    say(f"To decode it: {shlex.join(command)}")
    return 0
