# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated tags that listen to a reader."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from gnuradio import gr

from ... import _native
from ...errors import InputError, about
from ...ports import streams
from ...settings import Settings, checked, setting
from ...values import SEED, Integer, ListOf, Number, OrAuto, parse_hex
from ..interface import rate_of_at_least
from . import messages
from .air import TYPICAL_CLOCK_ERROR
from .settings import DELIMITER_SECONDS, TURNAROUND_PERIODS, Gen2Settings
from .tag_logic import Ack, Heard, TagLogic, parse

MOST_TAGS, USUAL_TAGS = 64, 3
WAKING_SECONDS = 1.5e-3
ACK_PERIODS = 20  # T2, from a reply to the ACK's start


@dataclass(frozen=True)
class PopulationSettings(Settings):
    tags: int | None = setting(
        None, OrAuto(Integer(0, MOST_TAGS)), "how many there are; auto is one for each EPC, or 3"
    )
    epcs: tuple[bytes, ...] = setting(
        (), ListOf(parse_hex, MOST_TAGS), "of the first tags, in hex; the others' are random"
    )
    miss_share: float = setting(0.0, Number(0, 1), "of the commands, which each tag misses")
    leaving: int = setting(
        0, Integer(0, MOST_TAGS), "how many of the last tags lose power for good"
    )
    leave_seconds: float = setting(1.0, Number(0, 1e6), "each at a random time within so long")

    @property
    def count(self) -> int:
        return (len(self.epcs) or USUAL_TAGS) if self.tags is None else self.tags


@dataclass
class _Tag:
    logic: TagLogic
    speed: float  # of its clock
    leaves_at: float
    ack_deadline: float = 0.0


class rfid_tags(gr.hier_block2):
    """Simulated EPC Gen2 tags. A reader's carrier goes in, and each tag's switch comes out.

    The carrier has amplitude 1. With no tags, there is still one output. Keywords: `tags`, `epcs`,
    `miss_share`, `leaving` and `leave_seconds`. The attribute `epcs` has every tag's, as bytes.
    """

    def __init__(self, sample_rate: float, *, seed: int = 0, **settings: object) -> None:
        given = PopulationSettings().changed(settings)
        outputs = max(1, given.count)
        super().__init__("rfid_tags", streams(1, "complex"), streams(outputs, "float"))
        rate = rate_of_at_least(2 / DELIMITER_SECONDS, sample_rate, "to simulate Gen2 tags")
        for name, size in (("epcs", len(given.epcs)), ("leaving", given.leaving)):
            if size > given.count:
                raise InputError(f"{name} asks for {size} tags, but tags is {given.count}")
        random = Random(f"tags {checked('seed', SEED, seed)}")
        drawn = range(len(given.epcs), given.count)
        self.epcs = [*given.epcs, *(random.randbytes(messages.USUAL_EPC_BYTES) for _ in drawn)]
        with about("epcs"):
            population = _Population(self.epcs, given, random)
        self._switches = _native.gen2_tag_switches(rate, outputs, population.respond)
        self.connect(self, self._switches)
        for port in range(outputs):
            self.connect((self._switches, port), (self, port))

    def failure(self) -> str:
        return self._switches.failure()


class _Population:
    """Apart from the block, because a C++ callback that held it would keep it alive for ever."""

    def __init__(self, epcs: Sequence[bytes], settings: PopulationSettings, random: Random) -> None:
        rules, staying = messages.Epcs(len(epcs)), len(epcs) - settings.leaving
        self._tags = [
            _Tag(
                TagLogic(rules.reported(epc), random),
                1 + random.uniform(-1, 1) * TYPICAL_CLOCK_ERROR,
                math.inf if index < staying else random.uniform(0, settings.leave_seconds),
            )
            for index, epc in enumerate(epcs)
        ]
        self._random, self._miss_share = random, settings.miss_share
        self._powered_since = -1.0

    def respond(self, heard: _native.gen2_heard_command) -> list[_native.gen2_tag_reply]:
        if heard.powered_since != self._powered_since:
            self._powered_since = heard.powered_since
            for tag in self._tags:
                tag.logic.lose_power(heard.off_seconds)
        command, start = parse(heard.bits, heard.trcal), heard.start
        if command is None or start < heard.powered_since + WAKING_SECONDS:
            return []
        replies = (
            self._reply(index, command, heard)
            for index, tag in enumerate(self._tags)
            if start < tag.leaves_at and self._random.random() >= self._miss_share
        )
        return [each for each in replies if each]

    def _reply(
        self, index: int, command: Heard, heard: _native.gen2_heard_command
    ) -> _native.gen2_tag_reply | None:
        tag = self._tags[index]
        if isinstance(command, Ack) and heard.start > tag.ack_deadline:
            tag.logic.time_out()
        bits, query = tag.logic.hear(command, heard.end), tag.logic.round
        if bits is None or query is None:
            return None
        link = Gen2Settings(coding=query.coding, long_pilot=query.long_pilot)
        chips, period = messages.reply_chips(bits, link), 1 / (query.link_frequency * tag.speed)
        start = heard.end + max(heard.rtcal / tag.speed, TURNAROUND_PERIODS * period)
        tag.ack_deadline = start + (len(chips) / 2 + ACK_PERIODS) * period
        return _native.gen2_tag_reply(index, start, period / 2, chips)
