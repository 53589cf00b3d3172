# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tags of all links have in common, and the carriers that keep in step with them."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from gnuradio import blocks, gr

from .. import _native
from ..errors import as_warning
from ..framing.coded_frame import CodedFrame
from ..ports import NO_STREAMS, streams
from ..settings import Settings
from .chip_settings import ChipSettings
from .interface import Profile, settings_of
from .schedule import AUTO_GAP_CHIPS, Schedule, SentFrame, TagSettings
from .switching import Player, Switching, Table, keyed, level_constants, packed

LEAST_GAP_BITS = 3  # for a spreading code


class FrameTag(gr.hier_block2):
    """Sends frames as a switch waveform, for a scene or a transmitter."""

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        payloads: Sequence[bytes | str] = (),
        *,
        packets: int | None = None,
        seed: int = 0,
        on_frame: Callable[[SentFrame], None] | None = None,
        **timing: object,
    ) -> None:
        """It cycles through `payloads` (bytes or hex), or makes random ones if there are none,
        and ends after `packets` frames, or never. Further keywords: `clock_error_ppm`, `gap`,
        `jitter`.
        """
        super().__init__(type(self).__name__, NO_STREAMS, streams(1, "float"))
        settings_of(profile, Settings)
        error = self._typical_clock_error(profile)
        self._schedule = _schedule(profile, payloads, packets, seed, timing, error, on_frame)
        self._source, *rest = self._blocks(profile, sample_rate, self._schedule)
        self.connect(self._source, *rest, self)

    def failure(self) -> str:
        return str(self._source.failure())

    def _typical_clock_error(self, profile: Profile) -> float:
        raise NotImplementedError

    def _blocks(self, profile: Profile, sample_rate: float, schedule: Schedule) -> list[Any]:
        """A C++ source, and any blocks after it."""
        raise NotImplementedError


class FreeTag(FrameTag):
    """A tag that keeps in step with no exciter, and so can be changed while it runs."""

    def set_payloads(self, payloads: Sequence[bytes | str]) -> None:
        with as_warning():
            self._schedule.set_payloads(payloads)

    def set_gap(self, gap: float | None) -> None:
        with as_warning():
            self._schedule.set_gap(gap)


class InStepCarrier(gr.hier_block2):
    """A carrier that waits for its tag, or asks it. It draws the tag's schedule over again."""

    _tag_clock_error: float  # its tag's typical one

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        payloads: Sequence[bytes | str] = (),
        *,
        packets: int | None = None,
        seed: int = 0,
        **timing: object,
    ) -> None:
        super().__init__(type(self).__name__, NO_STREAMS, streams(1, "complex"))
        error = self._tag_clock_error
        self._wire(
            profile,
            sample_rate,
            partial(_schedule, profile, payloads, packets, seed, timing, error),
        )

    def _wire(
        self, profile: Profile, sample_rate: float, new_schedule: Callable[[], Schedule]
    ) -> None:
        """A schedule can be gone through only once, so each source needs a new one."""
        raise NotImplementedError


def _schedule(
    profile: Profile,
    payloads: Sequence[bytes | str],
    packets: int | None,
    seed: int,
    timing: Mapping[str, object],
    typical_clock_error: float,
    on_frame: Callable[[SentFrame], None] | None = None,
) -> Schedule:
    settings, rules = TagSettings().changed(timing), profile.link.payload_rules(profile)
    return Schedule(rules, payloads, packets, seed, settings, typical_clock_error, on_frame)


def switch_source(sample_rate: float, bursts: Iterator[_native.burst]) -> Any:
    return _native.switch_source(sample_rate, lambda: next(bursts, None))


class ChipTag(FreeTag):
    settings_kind = ChipSettings

    def _typical_clock_error(self, profile: Profile) -> float:
        return settings_of(profile, self.settings_kind).clock_tolerance / 3

    def _blocks(self, profile: Profile, sample_rate: float, schedule: Schedule) -> list[Any]:
        settings = settings_of(profile, self.settings_kind)
        source = switch_source(settings.usable_rate(sample_rate), chip_bursts(profile, schedule))
        if settings.code.is_binary:
            return [source]
        return [source, blocks.multiply_const_ff(1 / (settings.code.symbols - 1))]


def chip_bursts(profile: Profile, schedule: Schedule) -> Iterator[_native.burst]:
    settings = settings_of(profile, ChipSettings)
    coded = settings.coded(profile.frame)
    if coded.frame.is_stream:
        return schedule.stream(coded.code, coded.frame.bit_order, settings.chip_rate)
    gap = max(AUTO_GAP_CHIPS, LEAST_GAP_BITS * coded.code.chips_per_bit)
    return schedule.bursts(coded.chips, settings.chip_rate, gap)


def chip_switching(profile: Profile, payload: bytes) -> Switching:
    settings = settings_of(profile, ChipSettings)
    chips = settings.coded(profile.frame).chips(payload)
    return keyed(chips, settings.chip_rate, settings.code.symbols)


def chip_player(profile: Profile) -> Player:
    """It walks through runs of chips: first the preamble and sync word, then one for each bit."""
    settings = settings_of(profile, ChipSettings)
    coded = settings.coded(profile.frame)
    runs = [(coded.head, coded.state_after_sync), *itertools.chain(*coded.code.table)]
    every_chip = [chip for chips, _ in runs for chip in chips]
    tables = {
        "chips": packed(every_chip) if coded.code.is_binary else Table("uint8_t", every_chip),
        "run_starts": Table(
            "uint32_t", [0, *itertools.accumulate(len(chips) for chips, _ in runs)]
        ),
        "state_after": Table("uint8_t", [state for _, state in runs]),
    }
    constants = level_constants(coded.code.symbols)
    return Player(coded.frame, (), settings.chip_rate, _walk(coded), tables, constants=constants)


def _walk(coded: CodedFrame) -> str:
    if coded.code.is_binary:
        loop, filler, chip = "if", 1, "$get($chips, frame->step++)"
        has_ended = f"frame->bit == frame->length{' + 1' * (coded.closing_bit is not False)}"
    else:  # a symbol's first bits have empty runs, and zeros fill the last symbol
        loop, filler, chip = "while", 0, "$chips[frame->step++]"
        has_ended = "frame->bit >= frame->length && $state_after[frame->run] == 0"
    return f"""\
{loop} (frame->step == $run_starts[frame->run + 1]) {{
    if ({has_ended})
        return -1;
    const uint8_t bit = frame->bit < frame->length ? $get(frame->bits, frame->bit) : {filler};
    frame->run = (uint16_t)(1 + 2 * $state_after[frame->run] + bit);
    frame->step = $run_starts[frame->run];
    frame->bit++;
}}
return {chip};"""
