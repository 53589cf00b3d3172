# SPDX-License-Identifier: GPL-3.0-or-later
"""The senders of a simulation. With the same arguments and seed, they keep in step."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr
from numpy.typing import NDArray

from ... import _native
from ...errors import InputError
from ..frame_tag import FrameTag, InStepCarrier, switch_source
from ..interface import Profile, rate_of_at_least, settings_of
from ..schedule import Schedule
from ..switching import Switching, keyed
from . import messages
from .air import Air, Command, Ending, Reply
from .settings import Gen2Settings

DEPTH = 0.9
EDGE_TARIS, HILBERT_TARIS = 0.25, 1.0  # how far each filter reaches
LEAST_SAMPLES_PER_TARI, LEAST_SAMPLES_PER_PERIOD = 4, 2

Span = tuple[float, float]


def _usable_rate(settings: Gen2Settings, sample_rate: float) -> float:
    needed = max(
        LEAST_SAMPLES_PER_TARI / settings.timing().tari,
        LEAST_SAMPLES_PER_PERIOD * settings.link_frequency,
    )
    return rate_of_at_least(needed, sample_rate, "to simulate this reader and its tags")


class gen2_tag(FrameTag):
    """The switch of one of the profile's `tags`, the one that `tag_index` names.

    The tags take the `payloads` (EPCs, as bytes or hex) in turn, or have random ones, and end
    after `packets` reads in all, or never. Further keywords: `clock_error_ppm`, `gap`, `jitter`.
    """

    def _typical_clock_error(self, profile: Profile) -> float:
        return 0  # the Air draws one for each tag

    def _blocks(self, profile: Profile, sample_rate: float, schedule: Schedule) -> list[Any]:
        settings = settings_of(profile, Gen2Settings)
        if settings.tag_index >= settings.tags:
            raise InputError(f"tag_index counts from 0, so it must be below tags, {settings.tags}")
        bursts = _replies(Air(settings, schedule), schedule, settings.tag_index)
        return [switch_source(_usable_rate(settings, sample_rate), bursts)]


def _replies(air: Air, schedule: Schedule, tag: int) -> Iterator[_native.burst]:
    time = 0.0
    for event in air.events():
        if isinstance(event, Ending):
            yield _native.burst(event.end - time, [], 0)
        elif isinstance(event, Reply) and event.tag == tag:
            start, count = float(event.edges[0]), len(event.chips)
            if event.reported is not None:
                schedule.note_sent(start, event.end - start, event.reported, air.clock_errors[tag])
            chip = (event.end - start) / count
            lateness = (
                (event.edges - start) / chip - np.arange(count + 1) + schedule.lateness(count)
            )
            yield _native.burst(start - time, event.chips, chip, _native.edge_jitter(lateness))
            time = event.end


class gen2_reader(InStepCarrier):
    """A simulated reader's carrier and commands, of amplitude 1, for a scene's carrier input.

    It takes the arguments of the gen2_tags there, and goes on, steady, after the last command.
    """

    _tag_clock_error = 0

    def _wire(
        self, profile: Profile, sample_rate: float, new_schedule: Callable[[], Schedule]
    ) -> None:
        settings = settings_of(profile, Gen2Settings)
        rate = _usable_rate(settings, sample_rate)
        taps = _edge_filter(settings.timing().tari * rate, settings.modulation == "ssb")

        def dips() -> Iterator[Span]:
            events = Air(settings, new_schedule()).events()
            return (dip for each in events if isinstance(each, Command) for dip in each.dips)

        # What is taken off a carrier of 1.
        taken: Any = _keyed(rate, dips())
        if settings.modulation == "pr":
            inverted, both = _keyed(rate, _between_pairs(dips())), blocks.add_ff()
            self.connect(taken, both)
            self.connect(inverted, blocks.multiply_const_ff(2), (both, 1))
            taken = both
        depth = 1 if settings.modulation == "pr" else DEPTH
        delay = blocks.skiphead(gr.sizeof_gr_complex, len(taps) // 2)
        shaping = filter.fir_filter_fcc(1, list(-depth * taps))
        self.connect(taken, shaping, delay, blocks.add_const_cc(1), self)


def _edge_filter(tari: float, is_single_sideband: bool) -> NDArray[np.complex128]:
    """`tari` is in samples."""
    taps = np.hanning(2 * round(EDGE_TARIS * tari) + 3)[1:-1].astype(complex)
    if is_single_sideband:
        time = np.arange(-round(HILBERT_TARIS * tari), round(HILBERT_TARIS * tari) + 1)
        hilbert = time % 2 * 2 / (np.pi * np.where(time, time, 1)) * np.hanning(len(time))
        taps = np.convolve(taps, (time == 0) + 1j * hilbert)
    return np.asarray(taps / taps.real.sum())


def _between_pairs(dips: Iterator[Span]) -> Iterator[Span]:
    """Where phase reversal leaves the carrier inverted. A last odd dip does so for a second."""
    for _, rise in dips:
        yield rise, next(dips, (rise + 1, 0))[0]


def _keyed(rate: float, spans: Iterable[Span]) -> Any:
    """1 within the spans, and 0 elsewhere, for ever."""

    def bursts() -> Iterator[_native.burst]:
        time = 0.0
        for start, end in spans:
            yield _native.burst(start - time, [1], end - start)
            time = end
        yield from itertools.repeat(_native.burst(1, [], 0))

    return switch_source(rate, bursts())


def switching(profile: Profile, payload: bytes) -> Switching:
    """The reply to an ACK."""
    settings = settings_of(profile, Gen2Settings)
    bits = messages.epc_reply(messages.Epcs(settings.tags).reported(payload))
    return keyed(messages.reply_chips(bits, settings), 2 * settings.link_frequency)
