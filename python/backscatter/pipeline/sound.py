# SPDX-License-Identifier: GPL-3.0-or-later
"""A tag's sound: the file that a simulated one sends, and where a received one's goes."""

from pathlib import Path
from typing import Any

from gnuradio import gr

from ..errors import InputError, about
from ..links.interface import Profile, sound_of
from ..sinks.sound import Speaker, WavRecorder
from ..sources import Recording, open_recording
from .outputs import STANDARD_OUTPUT, Outputs


def open_sound(name: str | None) -> Recording | None:
    return None if name is None else open_recording(name, expects_audio=True)


def receiver_options(profile: Profile, audio: Path | None, play: bool) -> dict[str, Any]:
    if not (audio or play):
        return {}
    with about("--audio" if audio else "--play"):
        sound_of(profile)
    if audio == STANDARD_OUTPUT:
        raise InputError("--audio cannot go to stdout, where the packets go; use a named pipe")
    return {"audio": True}


def connect_sound(
    graph: gr.top_block,
    profile: Profile,
    receiver: Any,
    outputs: Outputs,
    audio: Path | None,
    play: bool,
) -> list[Any]:
    """Returns the sinks. The speaker is first, so that its absence leaves no file behind."""
    sinks: list[Any] = [Speaker(sound_of(profile).rate)] if play else []
    if audio:
        with about(str(audio)):
            sinks.append(WavRecorder(audio, sound_of(profile).rate))
        outputs.close_later(str(audio), sinks[-1].close)
    for sink in sinks:
        graph.connect(receiver, sink)
    return sinks
