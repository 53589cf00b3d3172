# SPDX-License-Identifier: GPL-3.0-or-later
"""Weighing the witnesses: an option beats metadata, which beats the file's name."""

import os
import stat
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ...errors import InputError, about
from ...settings import checked
from ...values import FREQUENCY, SAMPLE_RATE, OrAuto
from . import audio, edges
from .arrays import hold_array
from .container import Container, Description
from .formats import COMMON_FORMATS, SampleFormat, parse_format
from .kinds import open_container, size_of
from .names import describe_name
from .pipes import Pipe
from .plausibility import judge
from .recording import ARRAY_NAME, Recording

OPTIONS = "the options"
GNU_RADIO_DEFAULT = Description("GNU Radio's default", parse_format("cf32"))
_PAIRINGS = {"iq": True, "audio": False, "real": False}


def open_recording(
    path: str | os.PathLike[str] | NDArray[Any],
    *,
    sample_rate: object = None,
    frequency: object = None,
    format: object = None,
    default_rate: float | None = None,
    expects_audio: bool = False,
    variable: str | None = None,
) -> Recording:
    """`format` is a sample format, or for a sound file or a table `iq`, `audio` or `real`.

    With `expects_audio`, a sound file at an audio rate is never taken for IQ unasked.
    """
    is_iq = _PAIRINGS.get(str(format).strip().lower())
    given = Description(
        OPTIONS,
        checked("format", OrAuto(parse_format), format) if is_iq is None else None,
        checked("sample rate", OrAuto(SAMPLE_RATE), sample_rate),
        checked("frequency", OrAuto(FREQUENCY), frequency),
    )
    if isinstance(path, np.ndarray):
        with about(ARRAY_NAME):
            if format is not None:
                raise InputError("its dtype is its format, so --format cannot be given")
            container = hold_array(path, "its dtype")
            return _lay_out(container, _settle(None, [given, container.description]))
    if os.fspath(path) == "-":
        with about("standard input"):
            return _open_pipe(None, given, is_iq, expects_audio)
    path = Path(os.path.expanduser(path))
    with about(str(path)):
        if stat.S_ISFIFO(path.stat().st_mode):
            return _open_pipe(path, given, is_iq, expects_audio)
        pairing = given.format.is_complex if given.format else is_iq
        container = open_container(path, is_iq, variable or None, pairing)
        if is_iq is None and expects_audio and _may_be_sound(container, given):
            container = open_container(path, False, None, False)
        if container.table is not None:
            container, given = _as_given(container, given.format), replace(given, format=None)
        elif container.decode and given.format and not container.is_raw:
            raise InputError("this is a compressed file, so --format can only be iq or audio")
        witnesses = [given, container.description, describe_name(path.name), GNU_RADIO_DEFAULT]
        witnesses.append(Description("the flowgraph", sample_rate=default_rate))
        recording = _settle(container.path, witnesses)
        if container.edge_times is not None and container.table is not None:
            table = edges.sampled(container.edge_times, container.table, recording.sample_rate)
            container = replace(container, table=table)
        if container.is_raw and not container.decode:
            recording = _checked_against_bytes(path, recording, is_iq)
        return _lay_out(container, recording)


def _may_be_sound(container: Container, given: Description) -> bool:
    rate = given.sample_rate or container.description.sample_rate or 0
    return container.table is None and rate <= audio.MAX_AUDIO_RATE


def _as_given(container: Container, format: SampleFormat | None) -> Container:
    """A table has its own type, but the codes of an unsigned converter need their middle."""
    table = container.table
    if format and format.number == "u" and table is not None and table.dtype.kind == "f":
        return replace(container, table=(table + 0.5) / 2 ** (format.bits - 1) - 1)
    return container


def _open_pipe(
    path: Path | None, given: Description, is_iq: bool | None, expects_audio: bool
) -> Recording:
    named = describe_name(path.name if path else "")
    is_told = (given.format or named.format) and (given.sample_rate or named.sample_rate)
    pipe = Pipe(path)
    container = pipe.examine(is_iq, can_do_without=bool(is_told))
    said, warnings = container.description, []
    if said.format and said.format.is_complex and is_iq is None and expects_audio:  # noqa: SIM102
        if _may_be_sound(container, given):
            said = replace(said, format=replace(said.format, is_complex=False))
            container = replace(container, channels=2 * container.channels, doubt="")
    if said.format and given.format and said.format != given.format:
        warnings.append(
            f"its WAV header says {said.format}, not {given.format}; leave out --format"
        )
    return replace(
        _settle(path, [given, said, named]),
        channels=container.channels,
        pipe=pipe,
        warnings=tuple(warnings),
        doubt=warnings[0] if warnings else container.doubt,
    )


def _checked_against_bytes(path: Path, recording: Recording, is_iq: bool | None) -> Recording:
    verdict, origin = judge(path, recording.format), recording.origins["format"]
    if verdict.likely and origin == GNU_RADIO_DEFAULT.origin:
        origins = recording.origins | {"format": "its bytes"}
        recording = replace(recording, format=parse_format(verdict.likely), origins=origins)
    elif not verdict.fits and origin != OPTIONS:
        raise InputError(verdict.advice)
    elif not verdict.fits:
        recording = replace(recording, warnings=(verdict.advice,), doubt=verdict.advice)
    elif is_iq is None:
        recording = replace(recording, doubt=verdict.advice)
    if is_iq is None:
        return recording
    return replace(recording, format=replace(recording.format, is_complex=is_iq))


def _settle(path: Path | None, witnesses: list[Description]) -> Recording:
    facts: dict[str, Any] = {}
    origins = {}
    for key in ("format", "sample_rate", "frequency"):
        for witness in witnesses:
            if key not in facts and getattr(witness, key) is not None:
                facts[key], origins[key] = getattr(witness, key), witness.origin
    if "format" not in facts:
        raise InputError(f"the format is unknown; give --format ({', '.join(COMMON_FORMATS)})")
    if "sample_rate" not in facts:
        raise InputError("the sample rate is unknown; give it with --rate, such as --rate 2.4M")
    rate = checked(
        f"the sample rate from {origins['sample_rate']}", SAMPLE_RATE, facts["sample_rate"]
    )
    own = next((each for each in witnesses if each.frequency and each.origin != OPTIONS), None)
    origins |= {"own_frequency": own.origin} if own else {}
    centre, own_centre = facts.get("frequency"), own.frequency if own else None
    return Recording(path, facts["format"], rate, centre, origins, own_frequency=own_centre)


def _lay_out(container: Container, recording: Recording) -> Recording:
    recording = replace(
        recording,
        channels=container.channels,
        warnings=container.warnings + recording.warnings,
        doubt=recording.doubt or container.doubt,
        companions=container.companions,
    )
    if container.decode:
        samples = container.frames or (container.byte_count or 0) // recording.format.sample_bytes
        return replace(recording, decode=container.decode, samples=samples)
    if container.table is not None:
        whole = _native.segment(0, len(container.table), False, None)
        return replace(
            recording, table=container.table, segments=[whole], samples=len(container.table)
        )

    assert container.path
    segments, samples, spare_bytes = _segments(container, recording, size_of(container.path))
    if samples == 0:
        raise InputError("the file is empty: it holds not one whole sample")
    warnings = ("the file ends in the middle of a sample",) * bool(spare_bytes)
    return replace(
        recording, segments=segments, samples=samples, warnings=recording.warnings + warnings
    )


def _segments(
    container: Container, recording: Recording, file_size: int
) -> tuple[list[_native.segment], int, int]:
    """The segments, their total of samples, and the bytes that are left over."""
    frame_bytes = recording.format.sample_bytes * container.channels
    position, end = container.first_byte, file_size
    if container.byte_count is not None:
        end = min(end, position + container.byte_count)
    segments, total = [], 0
    is_gap, is_break, centre = False, False, None  # an empty capture hands these on
    for capture, following in zip(container.captures, [*container.captures[1:], None], strict=True):
        position += capture.header_bytes
        samples = max(0, end - position) // frame_bytes
        if following:
            samples = min(samples, following.first_sample - capture.first_sample)
        is_gap, is_break = is_gap or capture.after_gap, is_break or capture.after_break
        if capture.retuned_by is not None:
            centre = (recording.frequency or 0) + capture.retuned_by
        if samples:
            segments.append(
                _native.segment(position, samples, is_gap, capture.utc, is_break, centre)
            )
            is_gap, is_break, centre = False, False, None
        position += samples * frame_bytes
        total += samples
    return segments, total, max(0, end - position)
