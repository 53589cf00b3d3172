# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter simulate"""

import os
import shlex
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path

import click
from gnuradio import gr

from ..errors import InputError, RunError, about
from ..links.interface import Profile
from ..measure.simulation import Simulation
from ..profiles import load_profile, locate_profile
from ..scene.carriers import CARRIER_NAMES
from ..sinks.output_files import check_writable
from ..sinks.sigmf import SigmfRecorder, sigmf_paths
from ..sources import Recording, open_recording
from ..values import SAMPLE_RATE, format_number
from . import options, sound
from .console import count, duration, say
from .inputs import files_behind
from .running import raise_failures, run_to_end


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.argument("output", metavar="OUT.sigmf-data", type=click.Path(path_type=Path))
@click.option(
    "--payload", "payloads", metavar="HEX", multiple=True, help="Random if absent. May be repeated."
)
@options.packets
@options.tag_db
@click.option(
    "--carrier", metavar="RECORDING", help=f"Reflect this, or one of: {', '.join(CARRIER_NAMES)}."
)
@click.option("--rate", type=options.Value(SAMPLE_RATE, "HZ"), help="The sample rate.")
@sound.sound
@options.seed
@options.changes
@options.force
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

    Each frame that was sent is an annotation, labelled with its payload.
    """
    profile, sent_sound = load_profile(profile_name), sound.open_sound(sound_name)
    if sent_sound and payloads:
        raise InputError("a tag sends either --sound or --payload")
    is_named = carrier is None or (carrier in CARRIER_NAMES and not os.path.isfile(carrier))
    recording = None if is_named else _open_carrier(str(carrier), rate, profile)
    changes = options.with_tag_db(changes, tag_db)
    simulation = Simulation(
        profile,
        changes,
        packets=packets,
        payloads=payloads,
        seed=seed,
        sample_rate=rate,
        carrier=recording or carrier,
        sound=sent_sound,
    )
    rate = simulation.sample_rate
    data_path, meta_path = sigmf_paths(output)
    inputs = [locate_profile(profile_name), *files_behind(carrier, recording)]
    inputs += files_behind(sound_name, sent_sound)
    for path in (data_path, meta_path):
        check_writable(path, inputs, force)

    settings = "".join(f", {key}={value}" for key, value in changes.items())
    description = f"Simulated {simulation.profile.name} tag, seed {seed}{settings}"
    frequency = simulation.frequency
    with (
        _in_place_when_whole(data_path) as data,
        _in_place_when_whole(meta_path) as meta,
        closing(
            SigmfRecorder((data, meta), rate, frequency, description, channels=simulation.antennas)
        ) as recorder,
    ):
        graph, writer = gr.top_block(), recorder.block
        simulation.feed(graph, writer)
        if run_to_end(graph, graph.stop):
            raise click.Abort
        if writer.failure():
            raise RunError(f"{data_path}: {writer.failure()}")
        raise_failures([simulation])
        for frame in sorted(simulation.sent, key=lambda frame: frame.time):
            recorder(asdict(frame))

    seconds = writer.items_written() / rate
    sent = "sound" if sent_sound else count(len(simulation.sent), "frame")
    say(f"{data_path}: {sent} in {duration(seconds)} at {format_number(rate, 'S/s')}")
    sets = [word for k, v in simulation.link_changes.items() for word in ("--set", f"{k}={v}")]
    command = ["gr_backscatter", "decode", profile_name, str(data_path), *sets]
    command += ["--play"] if sent_sound else []
    say(f"To decode it: {shlex.join(command)}")
    return 0


def _open_carrier(name: str, rate: float | None, profile: Profile) -> Recording:
    """Where the tag needs more band than its carrier, --rate is that of the scene alone."""
    if profile.link.surroundings(profile).least_rate:
        return open_recording(name, default_rate=rate)
    return open_recording(name, sample_rate=rate)


@contextmanager
def _in_place_when_whole(path: Path) -> Iterator[Path]:
    """A file to write that takes the place of `path` only if all goes well."""
    partial = path.with_name(f".{path.name}.partial")
    with about(str(path)):
        partial.touch()
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
