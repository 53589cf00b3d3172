# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole link, made from a Modulation's two functions."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from gnuradio import blocks
from numpy.typing import NDArray

from ..errors import InputError, users_code
from ..framing.coded_frame import CodedFrame
from ..framing.line_codes import symbol_code
from ..links.chip_settings import usable_rate
from ..links.envelope import WIDE_CARRIERS, channel_width
from ..links.excitation import carrier_if_steady
from ..links.frame_tag import FreeTag, switch_source
from ..links.interface import (
    Link,
    Profile,
    Surroundings,
    radio_rate_for,
    settings_of,
)
from ..links.packet_keys import FRAME_KEYS
from ..links.reception import Reception
from ..links.schedule import AUTO_GAP_CHIPS, Schedule
from ..links.sites import site_of
from ..links.staged_blocks import PlainReceiver
from ..links.switching import Switching, keyed
from ..links.theory import Channel, Theory, q_function
from .settings import PluginSettings, default_settings
from .stages import PluginStages, Symbols

if TYPE_CHECKING:
    from .bases import Modulation

SAMPLES_PER_STEP = 4
SIMULATION_RATE_STEP, WIDE_SIMULATION_RATE = 256e3, 2e6
TOP_LEVEL = 255  # a keyer's chips are bytes
MOST_STEPS = 4096
UNKNOWN_ALLOWANCE_DB = 3


@dataclass(frozen=True)
class _Waveform:
    """A modulation at a profile's settings."""

    kind: type["Modulation"]
    profile: Profile

    @property
    def settings(self) -> PluginSettings:
        return settings_of(self.profile, PluginSettings)

    @cached_property
    def coded(self) -> CodedFrame:
        return CodedFrame.of(self.profile.frame, symbol_code(self.kind.symbols, True), False)

    @property
    def symbol_rate(self) -> float:
        return self.settings.bit_rate / math.log2(self.kind.symbols)

    @cached_property
    def steps(self) -> int:
        return self.levels([0]).shape[1]

    @property
    def step_rate(self) -> float:
        return self.symbol_rate * self.steps

    def levels(self, symbols: Sequence[int]) -> NDArray[np.float64]:
        """A row of steps for each symbol."""
        with users_code(f"{self.kind.__name__}.modulate"):
            plugin = self.kind()
            plugin.settings = self.settings
            levels = np.asarray(plugin.modulate(np.array(symbols, np.int64)))
            if not (
                0 < levels.size <= MOST_STEPS * len(symbols) and levels.size % len(symbols) == 0
            ):
                raise ValueError(
                    f"it must return the same number of levels for each symbol, 1 to {MOST_STEPS}; "
                    f"for {len(symbols)} symbols it gave {levels.size}"
                )
            if levels.dtype.kind not in "biuf" or not np.all((levels >= 0) & (levels <= 1)):
                raise ValueError("it must return real levels from 0 to 1")
        return levels.astype(np.float64).reshape(len(symbols), -1)

    def frame_levels(self, payload: bytes) -> NDArray[np.float64]:
        levels, steps = self.levels(self.coded.chips(payload)), self.steps
        if levels.shape[1] != steps:
            raise InputError(
                f"{self.kind.__name__}.modulate gave {steps} levels for one symbol, and "
                f"{levels.shape[1]} each for a frame's; they must be as many"
            )
        return levels.ravel()

    def usable_rate(self, sample_rate: float) -> float:
        return usable_rate(sample_rate, self.step_rate, f"bit_rate {self.settings.bit_rate:.10g}")


_KINDS: dict[Link, type["Modulation"]] = {}


class plugin_tag(FreeTag):
    """The switch waveform of a link from a plug-in. See __init__ for the arguments."""

    def _typical_clock_error(self, profile: Profile) -> float:
        return settings_of(profile, PluginSettings).clock_tolerance / 3

    def _blocks(self, profile: Profile, sample_rate: float, schedule: Schedule) -> list[Any]:
        waveform = _Waveform(_KINDS[profile.link], profile)
        bursts = schedule.bursts(
            lambda payload: (
                np.rint(TOP_LEVEL * waveform.frame_levels(payload)).astype(int).tolist()
            ),
            waveform.step_rate,
            AUTO_GAP_CHIPS * waveform.steps,
        )
        source = switch_source(waveform.usable_rate(sample_rate), bursts)
        return [source, blocks.multiply_const_ff(1 / TOP_LEVEL)]

    def failure(self) -> str:
        return super().failure().removeprefix("RunError: ")


def _band(waveform: _Waveform) -> float:
    carrier, least = waveform.settings.carrier, SAMPLES_PER_STEP * waveform.step_rate
    return least if carrier == "steady" else max(least, channel_width(carrier, 0))


def _symbols(kind: type["Modulation"], reception: Reception) -> Symbols:
    waveform = _Waveform(kind, reception.profile)
    waveform.usable_rate(reception.sample_rate)
    return Symbols(waveform.coded, waveform.symbol_rate, _band(waveform), waveform.steps)


def _surroundings(kind: type["Modulation"], profile: Profile) -> Surroundings:
    waveform = _Waveform(kind, profile)
    carrier, offset, width = waveform.settings.carrier, waveform.settings.offset, _band(waveform)
    if carrier in WIDE_CARRIERS:
        width = max(WIDE_SIMULATION_RATE, SAMPLES_PER_STEP * waveform.step_rate)
    band = 2 * abs(offset) + width
    rate = SIMULATION_RATE_STEP * math.ceil(band / SIMULATION_RATE_STEP)
    return Surroundings(
        carrier, offset, width, rate, radio_rate_for(band), conditions=site_of(carrier)
    )


def _theory(kind: type["Modulation"], profile: Profile) -> Theory:
    """The union bound for a receiver that knows the carrier, the tag's path and its clock."""
    waveform = _Waveform(kind, profile)
    shapes, step_rate = waveform.levels(range(kind.symbols)), waveform.step_rate
    pairs = [
        (
            ((a ^ a >> 1) ^ (b ^ b >> 1)).bit_count(),
            np.sum((shapes[a] - shapes[b]) ** 2) / step_rate,
        )
        for a, b in itertools.combinations(range(kind.symbols), 2)
    ]

    def bit_error_rate(channel: Channel) -> float:
        power = abs(channel.tag) ** 2 * channel.carrier_to_noise
        wrong = sum(bits * q_function(math.sqrt(power * seconds / 2)) for bits, seconds in pairs)
        return min(0.5, 2 * wrong / kind.symbols / math.log2(kind.symbols))

    return Theory("coherent bound", bit_error_rate, UNKNOWN_ALLOWANCE_DB, suits_comparator=False)


def _switching(kind: type["Modulation"], profile: Profile, payload: bytes) -> Switching:
    waveform = _Waveform(kind, profile)
    levels = waveform.frame_levels(payload)
    if np.any(levels % 1):
        raise InputError(f"{kind.name} has levels between 0 and 1, which a switch cannot play")
    return keyed(levels.astype(int).tolist(), waveform.step_rate)


def link_for(kind: type["Modulation"]) -> Link:
    link = Link(
        name=kind.name,
        default_settings=default_settings(kind.name, kind.own_settings),
        stages=partial(PluginStages, kind, partial(_symbols, kind)),
        receiver=PlainReceiver,
        tag=plugin_tag,
        surroundings=partial(_surroundings, kind),
        theory=partial(_theory, kind),
        switching=partial(_switching, kind),
        keys=FRAME_KEYS,
        excitation=carrier_if_steady,
    )
    _KINDS[link] = kind
    return link
