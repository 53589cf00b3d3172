# SPDX-License-Identifier: GPL-3.0-or-later
"""The options for a tag's sound, which several commands share."""

from pathlib import Path
from typing import Any

import click
from gnuradio import gr

from ..errors import InputError, about
from ..links.fm.demodulator import AUDIO_RATE
from ..links.interface import Profile, sound_tag_of
from ..sinks.sound import Speaker, WavRecorder
from ..sources import Recording, open_recording
from .outputs import STANDARD_OUTPUT, Outputs

sound = click.option(
    "--sound",
    "sound_name",
    metavar="FILE",
    help="An FM tag sends this sound file in place of frames.",
)
audio = click.option(
    "--audio", metavar="OUT.wav", type=click.Path(path_type=Path), help="Save an FM tag's sound."
)
play = click.option("--play", is_flag=True, help="Play an FM tag's sound.")


def open_sound(name: str | None) -> Recording | None:
    return None if name is None else open_recording(name, expects_audio=True)


def receiver_options(profile: Profile, audio: Path | None, play: bool) -> dict[str, bool]:
    if not (audio or play):
        return {}
    with about("--audio" if audio else "--play"):
        sound_tag_of(profile)
    if audio == STANDARD_OUTPUT:
        raise InputError("--audio cannot go to stdout, where the packets go; use a named pipe")
    return {"audio": True}


def connect_sound(
    graph: gr.top_block, receiver: Any, outputs: Outputs, audio: Path | None, play: bool
) -> list[Any]:
    """Returns the sinks. The speaker is first, so that its absence leaves no file behind."""
    sinks: list[Any] = [Speaker(AUDIO_RATE)] if play else []
    if audio:
        with about(str(audio)):
            sinks.append(WavRecorder(audio, AUDIO_RATE))
        outputs.close_later(str(audio), sinks[-1].close)
    for sink in sinks:
        graph.connect(receiver, sink)
    return sinks
