# SPDX-License-Identifier: GPL-3.0-or-later
"""When a simulated tag sends what. The same for every link."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import Protocol

import numpy as np

from .. import _native
from ..errors import InputError, about
from ..framing.bits import BitOrder, Bits
from ..framing.frames import Frame
from ..framing.line_codes import LineCode
from ..framing.patterns import prbs_named, prbs_payloads
from ..settings import Settings, checked, setting
from ..values import SEED, Integer, Number, OrAuto, parse_hex

PACKET_COUNT = Integer(0, 10**9)
GAP_JITTER = 0.25
MOST_JITTER = 0.49  # chips, so that edges keep their order
AUTO_GAP_CHIPS = 50


@dataclass(frozen=True)
class TagSettings(Settings):
    clock_error_ppm: float | None = setting(
        None, OrAuto(Number(-250e3, 250e3)), "how fast the tag's clock is; auto draws from the seed"
    )
    gap: float | None = setting(
        None, OrAuto(Number(0, 3600)), "seconds between frames, ±25%; auto suits the link"
    )
    jitter: float = setting(0.0, Number(0, 0.25), "of each edge, RMS, in chips, symbols or bits")


@dataclass(frozen=True)
class SentFrame:
    time: float
    duration: float
    payload: bytes  # as a receiver would report it
    clock_error: float = 0


class PayloadRules(Protocol):
    def reported(self, payload: bytes) -> bytes:
        """What a receiver makes of it. Refuses one that cannot be sent."""

    def random_payload(self, random: Random) -> bytes: ...

    def data_bits(self, payload: bytes) -> Bits:
        """What the sender chose, of a payload as it is reported."""


class Schedule:
    """A gap before each frame and one after the last. With `packets` None there is no last."""

    def __init__(
        self,
        rules: PayloadRules,
        payloads: Sequence[bytes | str],
        packets: int | None,
        seed: int,
        settings: TagSettings,
        typical_clock_error: float,
        on_frame: Callable[[SentFrame], None] | None = None,
    ) -> None:
        self._on_frame = on_frame
        self._rules = rules
        self._settings = settings
        self._packets = checked("packets", OrAuto(PACKET_COUNT), packets)
        self.seed = seed = checked("seed", SEED, seed)
        self._random, self._edges = Random(f"tag {seed}"), np.random.default_rng(seed)
        drawn_error = self._random.uniform(-1, 1) * typical_clock_error
        ppm = settings.clock_error_ppm
        self.is_clock_given = ppm is not None
        self.clock_error = drawn_error if ppm is None else ppm * 1e-6
        self.set_payloads(payloads)

    def set_payloads(self, payloads: Sequence[bytes | str]) -> None:
        with about("payload"):
            given = [payloads] if isinstance(payloads, str | bytes) else payloads
            parsed = [each for payload in given for each in self._parsed(payload)]
            for payload in parsed:
                self._rules.reported(payload)
        self._payloads = itertools.cycle(parsed)

    def _parsed(self, payload: bytes | str) -> list[bytes]:
        if not (name := prbs_named(payload)):
            return [parse_hex(payload)]
        if not (isinstance(self._rules, Frame) and self._rules.is_stream):
            raise InputError(f"{name} is for a profile with `frame: stream`")
        return prbs_payloads(name, self._rules.bit_order)

    def set_gap(self, gap: object) -> None:
        self._settings = self._settings.changed({"gap": gap})

    def bursts(
        self,
        to_chips: Callable[[bytes], list[int]],
        chip_rate: float,
        gap_chips: float = AUTO_GAP_CHIPS,
    ) -> Iterator[_native.burst]:
        chip_seconds = 1 / (chip_rate * (1 + self.clock_error))
        gap, time = gap_chips * chip_seconds, 0.0
        for payload in self.payloads():
            idle, chips = self.next_gap(gap), to_chips(payload)
            duration = len(chips) * chip_seconds
            self.note_sent(time + idle, duration, self._rules.reported(payload))
            yield _native.burst(idle, chips, chip_seconds, self.jitter(len(chips)))
            time += idle + duration
        yield _native.burst(self.last_gap(gap), [], chip_seconds)

    def stream(self, code: LineCode, order: BitOrder, chip_rate: float) -> Iterator[_native.burst]:
        """Without gaps. A receiver cuts its packets elsewhere, so more is sent at each end."""
        chip_seconds, state = 1 / (chip_rate * (1 + self.clock_error)), 0
        idle = time = self.next_gap(AUTO_GAP_CHIPS * chip_seconds)
        payloads = self._all_payloads()
        counted = (
            itertools.repeat(True)
            if self._packets is None
            else itertools.repeat(True, self._packets)
        )
        for is_counted in itertools.chain([False], counted, [False, False]):
            payload = next(payloads)
            chips, state = code.encode(order.from_bytes(payload), state)
            if is_counted:
                self.note_sent(time, len(chips) * chip_seconds, payload)
            yield _native.burst(idle, chips, chip_seconds, self.jitter(len(chips)))
            idle, time = 0, time + len(chips) * chip_seconds
        yield _native.burst(self.last_gap(AUTO_GAP_CHIPS * chip_seconds), [], chip_seconds)

    def jitter(self, chips: int) -> _native.edge_jitter:
        return _native.edge_jitter(self.lateness(chips) if self._settings.jitter and chips else [])

    def lateness(self, chips: int) -> list[float]:
        """Of each edge, in chips."""
        inner = self._edges.normal(0, self._settings.jitter, chips - 1)
        return [0, *np.clip(inner, -MOST_JITTER, MOST_JITTER), 0]

    def payloads(self) -> Iterator[bytes]:
        return itertools.islice(self._all_payloads(), self._packets)

    def next_gap(self, usual: float) -> float:
        return self.last_gap(usual) * self._random.uniform(1 - GAP_JITTER, 1 + GAP_JITTER)

    def last_gap(self, usual: float) -> float:
        return usual if self._settings.gap is None else self._settings.gap

    def note_sent(
        self, time: float, duration: float, reported: bytes, clock_error: float | None = None
    ) -> None:
        """`clock_error` is for one of several tags, which each have their own."""
        if self._on_frame:
            error = self.clock_error if clock_error is None else clock_error
            self._on_frame(SentFrame(time, duration, reported, error))

    def _all_payloads(self) -> Iterator[bytes]:
        rules, random = self._rules, self._random
        drawn: Iterator[bytes] = map(rules.random_payload, itertools.repeat(random))
        if isinstance(rules, Frame) and rules.sends_roles:
            drawn = rules.random_payloads(random)
        while True:
            given = next(self._payloads, None)
            yield next(drawn) if given is None else given
