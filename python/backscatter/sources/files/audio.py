# SPDX-License-Identifier: GPL-3.0-or-later
"""Compressed sound files: libsndfile where it can, and ffmpeg for the rest."""

import json
import os
import shutil
import subprocess
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from ...errors import InputError
from ...system import install_command
from ..source import MAX_CHANNELS
from .container import Container, Description, Feed
from .formats import SampleFormat
from .names import names_iq

SUFFIXES = (
    ".flac",
    ".mp3",
    ".m4a",
    ".mp4",
    ".aac",
    ".ogg",
    ".opus",
    ".aif",
    ".aiff",
    ".amr",
    ".3gp",
)
MAGICS = (b"fLaC", b"OggS")
MAX_AUDIO_RATE = 96e3
BLOCK_FRAMES = 1 << 16
PROBE_SECONDS = 20
# A playlist under a sound file's name must not make ffmpeg open anything else.
_FFMPEG_INPUT = (
    *("-v", "error", "-protocol_whitelist", "file"),
    *("-format_whitelist", "aac,aiff,amr,flac,matroska,mov,mp3,ogg,wav"),
)

Decoder = Callable[[int, Feed], None]


def pair_channels(channels: int, is_iq: bool) -> int:
    """How many channels a sound file has, if each takes two for I and Q."""
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"it has {channels} channels; 1 to {MAX_CHANNELS} are supported")
    if is_iq and channels % 2:
        raise InputError(f"IQ needs an even number of channels, and it has {channels}")
    return channels // 2 if is_iq else channels


def doubt_about_sound(channels: int, rate: float, is_iq: bool) -> str:
    if is_iq and rate <= MAX_AUDIO_RATE:
        return "its two channels were read as I and Q; if they are sound, give --format audio"
    if not is_iq and channels % 2 == 0:
        return "its two channels were read as sound; if they are I and Q, give --format iq"
    return ""


def open_compressed(path: Path, is_iq: bool | None) -> Container:
    rate, channels, frames, decode = _probe_with_libsndfile(path) or _probe_with_ffmpeg(path)
    doubt = ""
    if is_iq is None:
        named = names_iq(path.name)
        is_iq = channels % 2 == 0 and (rate > MAX_AUDIO_RATE if named is None else named)
        doubt = doubt_about_sound(channels, rate, is_iq)
    description = Description("the file's header", SampleFormat("f", 32, is_iq), rate)
    return Container(
        path,
        description,
        channels=pair_channels(channels, is_iq),
        decode=decode,
        frames=frames,
        doubt=doubt,
    )


def _probe_with_libsndfile(path: Path) -> tuple[float, int, int, Decoder] | None:
    with path.open("rb") as start:
        if path.suffix.lower() == ".mp3" and not start.read(3).startswith((b"ID3", b"\xff")):
            return None  # its MP3 library would print its search for a frame
    try:
        import soundfile  # only when it is needed, as it takes a while

        with soundfile.SoundFile(os.fsencode(path)) as file:
            frames = file.frames if file.frames < 2**48 else 0  # a stream of unknown length
            return file.samplerate, file.channels, frames, partial(_decode_with_libsndfile, path)
    except (ImportError, RuntimeError):
        return None


def _decode_with_libsndfile(path: Path, pipe: int, feed: Feed) -> None:
    import soundfile

    with suppress(BrokenPipeError), open(pipe, "wb") as out:
        try:
            with soundfile.SoundFile(os.fsencode(path)) as file:
                while block := file.buffer_read(BLOCK_FRAMES, "float32"):
                    out.write(block)
        except RuntimeError as error:
            feed.failure = f"the rest of the file cannot be decoded: {error}"


def _probe_with_ffmpeg(path: Path) -> tuple[float, int, int, Decoder]:
    if not (shutil.which("ffmpeg") and shutil.which("ffprobe")):
        cure = install_command("ffmpeg")
        raise InputError(f"reading this file needs ffmpeg, which is missing: {cure}")
    url = f"file:{path.absolute()}"
    entries = ("-select_streams", "a:0", "-show_entries", "stream=sample_rate,channels,duration")
    command = ["ffprobe", *_FFMPEG_INPUT, *entries, "-of", "json", url]
    try:
        report = subprocess.run(command, capture_output=True, timeout=PROBE_SECONDS).stdout
        stream = json.loads(report)["streams"][0]
        rate, channels = float(stream["sample_rate"]), int(stream["channels"])
    except (subprocess.TimeoutExpired, ValueError, LookupError):
        raise InputError("this is not a sound file that libsndfile or ffmpeg can read") from None
    frames = round(float(stream.get("duration", 0)) * rate)
    return rate, channels, frames, partial(_decode_with_ffmpeg, url)


def _decode_with_ffmpeg(url: str, pipe: int, feed: Feed) -> None:
    command = ["ffmpeg", "-nostdin", *_FFMPEG_INPUT, "-i", url, "-map", "0:a:0", "-f", "f32le", "-"]
    # The pipe stays open until the failure is noted, so that its reader cannot miss it. In a
    # session of its own, ffmpeg is spared Ctrl-C, and ends when the reader closes the pipe.
    with open(pipe, "wb") as out:
        if subprocess.call(command, stdout=out, stderr=subprocess.DEVNULL, start_new_session=True):
            feed.failure = "ffmpeg cannot decode the rest of the file"
