# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter tag"""

from contextlib import closing
from pathlib import Path
from typing import Any

import click
from gnuradio import blocks, gr

from ... import _native
from ...errors import InputError, about
from ...links.interface import Profile
from ...links.switching import Switching
from ...pipeline.running import raise_failures, run_whole
from ...profiles import load_profile, locate_profile
from ...sinks.avr_cost import AvrCost
from ...sinks.encoder import write_encoder
from ...sinks.firmware import c_name, write_header, write_steps
from ...sinks.output_files import check_writable, in_place_when_whole
from ...sinks.sound import WavRecorder
from ...values import SAMPLE_RATE, duration, format_number, parse_hex
from .. import options
from ..console import say

SUFFIXES = (".h", ".csv", ".wav")
LEAST_WAV_RATE, SAMPLES_PER_STEP = 48e3, 4


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.argument(
    "outputs",
    metavar="OUT.h|OUT.csv|OUT.wav...",
    nargs=-1,
    required=True,
    type=click.Path(path_type=Path),
)
@click.option("--payload", metavar="HEX", help="What the frame carries.")
@click.option(
    "--encoder",
    is_flag=True,
    help="Write C that builds the frame for any reading, in place of one payload.",
)
@options.changes
@click.option("--rate", type=options.Value(SAMPLE_RATE, "HZ"), help="The WAV's sample rate.")
@click.option(
    "--baseband", is_flag=True, help="For FM: the WAV holds the audio for a generator's FM input."
)
@options.force
@options.plugins
def tag(
    profile_name: str,
    outputs: tuple[Path, ...],
    payload: str | None,
    encoder: bool,
    changes: dict[str, str],
    rate: float | None,
    baseband: bool,
    force: bool,
) -> None:
    """Write what a tag must send, for its firmware.

    That is an encoder in C, or one frame as C, CSV or WAV.
    """
    profile = load_profile(profile_name).changed(changes)
    settings = "".join(f", {key}={value}" for key, value in changes.items())
    if encoder:
        if payload is not None or rate or baseband:
            raise InputError(
                "--encoder takes any reading, so --payload, --rate and --baseband do not go with it"
            )
        _write_encoders(
            profile,
            f"The frames of {profile.name}{settings}.",
            outputs,
            locate_profile(profile_name),
            force,
        )
        return
    if payload is None:
        raise InputError("give --payload for one frame, or --encoder for C that builds any")
    with about("--payload"):
        data = parse_hex(payload)
        profile.link.payload_rules(profile).reported(data)
    switching = profile.link.switching(profile, data)
    for path in outputs:
        if path.suffix.lower() not in SUFFIXES:
            raise InputError(f"{path}: the name must end in one of {', '.join(SUFFIXES)}")
        check_writable(path, [locate_profile(profile_name)], force)
    has_wav = any(path.suffix.lower() == ".wav" for path in outputs)
    if (rate or baseband) and not has_wav:
        raise InputError("--rate and --baseband are for a WAV")
    wav = _wav_chain(profile, data, switching, rate, baseband) if has_wav else None

    for path in outputs:
        with in_place_when_whole(path) as partial:
            if path.suffix.lower() == ".wav":
                _write_wav(*_wav_chain(profile, data, switching, rate, baseband), partial)
                continue
            with partial.open("w", encoding="utf-8") as file:
                if path.suffix.lower() == ".csv":
                    write_steps(switching, file)
                else:
                    about_it = (
                        f"One frame of {profile.name}{settings}, with the payload {data.hex()}."
                    )
                    write_header(switching, c_name(path.stem), about_it, file)
        if path.suffix.lower() == ".h":
            _warn_of_cost(path, switching.step_rate)
    steps, step_rate = len(switching.values), switching.step_rate
    line = f"{steps} steps at {format_number(step_rate, 'Hz')}, {duration(steps / step_rate)}"
    say(line + (f"; the WAV has {format_number(wav[1], 'S/s')}" if wav else ""))


def _write_encoders(
    profile: Profile, about_it: str, outputs: tuple[Path, ...], source: Path, force: bool
) -> None:
    if not profile.link.player or profile.frame.is_stream:
        raise InputError(
            f"--encoder is for a frame that a profile describes, and {profile.name} has none"
        )
    player = profile.link.player(profile)
    for path in outputs:
        if path.suffix.lower() != ".h":
            raise InputError(f"{path}: an encoder's name must end in .h")
        check_writable(path, [source], force)
    for path in outputs:
        name = c_name(path.stem)
        with in_place_when_whole(path) as partial, partial.open("w", encoding="utf-8") as file:
            write_encoder(player, name, about_it, file)
        _warn_of_cost(path, player.step_rate)
        say(
            f"{path}: call {name}_encode, and then {name}_next "
            f"at {format_number(player.step_rate, 'Hz')}"
        )


def _warn_of_cost(header: Path, step_rate: float) -> None:
    if header.is_file():
        for warning in AvrCost.of(header.read_text("utf-8")).warnings(step_rate):
            say(f"warning: {header} is {warning}")


def _wav_chain(
    profile: Profile, data: bytes, switching: Switching, rate: float | None, baseband: bool
) -> tuple[list[Any], float]:
    """Blocks that end in the waveform, from -1 to 1, and their rate."""
    if rate and rate != int(rate):
        raise InputError("a WAV's sample rate must be a whole number")
    if baseband:
        if "DEVIATION_HZ" not in switching.constants:
            raise InputError(f"--baseband is for the fm profiles, not for {profile.name}")
        shift, deviation = (switching.constants[key][0] for key in ("SHIFT_HZ", "DEVIATION_HZ"))
        source = blocks.vector_source_f((switching.values - shift) / deviation)
        rate = rate or switching.step_rate
        return [
            source,
            _native.converter(_native.resampler(switching.step_rate, rate, False)),
        ], rate
    if switching.is_frequency:
        rate = rate or profile.link.surroundings(profile).sample_rate
    rate = rate or round(max(LEAST_WAV_RATE, SAMPLES_PER_STEP * switching.step_rate))
    source = profile.link.tag(profile, rate, [data], packets=1, clock_error_ppm=0)
    return [source, blocks.multiply_const_ff(2), blocks.add_const_ff(-1)], rate


def _write_wav(chain: list[Any], rate: float, path: Path) -> None:
    with closing(WavRecorder(path, rate)) as recorder:
        graph = gr.top_block()
        graph.connect(*chain, recorder)
        run_whole(graph, graph.stop)
        raise_failures([recorder])
