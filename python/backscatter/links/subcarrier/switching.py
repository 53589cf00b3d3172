# SPDX-License-Identifier: GPL-3.0-or-later
"""What a tag's firmware plays: a tone for each chip, or for BPSK the switch itself."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...errors import InputError
from ..frame_tag import chip_player
from ..interface import Profile
from ..switching import Player, Switching, Table, chip_at_step, packed
from .sensors import Sensors
from .settings import SubcarrierSettings, checked_settings

MAX_STEPS = 2**24
MOST_RATIO_TERM = 2**16


def _settings(profile: Profile) -> SubcarrierSettings:
    settings = checked_settings(profile)
    if settings.carrier == "none":
        raise InputError(
            "with carrier=none, the tones do not say how fast a switch runs; "
            "set carrier=steady, and give their distances from that"
        )
    return settings


def _tones(settings: SubcarrierSettings) -> Table:
    """Of each symbol. At 0 Hz the switch is off."""
    tones = [round(tone) for tone in settings.tones]
    return Table("uint32_t", [0, *tones][-settings.code.symbols :])


def switching(profile: Profile, payload: bytes) -> Switching:
    settings = _settings(profile)
    if settings.is_analog:
        hz = round(settings.tones[payload[0]] + Sensors(settings).hz_of(payload[1]))
        code = f"(void)step;\nreturn {hz}UL;"
        return Switching(1 / settings.interval, np.array([hz]), code, {}, is_frequency=True)
    chips = settings.coded(profile.frame).chips(payload)
    if settings.modulation == "bpsk":
        return _half_cycles(settings, chips)
    tones, (chip, table) = _tones(settings), chip_at_step(chips, settings.code.symbols)
    return Switching(
        settings.chip_rate,
        np.array(tones.values)[chips],
        f"return $tones[{chip}];",
        {"chips": table, "tones": tones},
        is_frequency=True,
    )


def _half_cycles(settings: SubcarrierSettings, chips: list[int]) -> Switching:
    rate = 2 * settings.tones[0]
    if len(chips) * rate / settings.chip_rate > MAX_STEPS:
        raise InputError(f"this frame would take more than {MAX_STEPS} steps; use --encoder")
    per_chip = Fraction(rate / settings.chip_rate).limit_denominator(MOST_RATIO_TERM)
    step = np.arange(math.ceil(len(chips) * per_chip))
    chip = step * per_chip.denominator // per_chip.numerator
    place = "step" if per_chip.denominator == 1 else f"(uint64_t)step * {per_chip.denominator}"
    code = (
        f"const uint32_t chip = (uint32_t)({place} / {per_chip.numerator});\n"
        "return (($chips[chip / 8] >> (7 - chip % 8)) ^ step ^ 1) & 1;"
    )
    return Switching(rate, (np.array(chips)[chip] ^ step ^ 1) & 1, code, {"chips": packed(chips)})


def player(profile: Profile) -> Player:
    settings = _settings(profile)
    if settings.is_analog:
        raise InputError("an analog sensor needs no encoder: its oscillator is its reading")
    chips = chip_player(profile)
    if settings.modulation == "bpsk":
        tone = {"TONE_HZ": (settings.tones[0], "the square wave that drives the switch")}
        return replace(chips, constants=tone, action="XOR the square wave with")
    walk, _, chip = chips.code.rpartition("return ")
    return replace(
        chips,
        code=f"{walk}return (int32_t)$tones[{chip.removesuffix(';')}];",
        tables={**chips.tables, "tones": _tones(settings)},
        is_frequency=True,
        constants={},
    )
