# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's second stage: the envelope to packets."""

import cmath
import math
from collections.abc import Callable
from functools import partial

from ... import _native
from ...errors import InputError
from ...framing.packet import Packet
from ...settings import checked
from ..chip_deframer import ChipDeframer
from ..envelope import carrier_bands, carrier_keys, has_true_level
from ..interface import INPUT_TYPE, Profile, settings_of
from ..legend import Legend
from ..stages import decibels
from .settings import OOK_DETECTOR, SAMPLES_PER_CHIP, OokSettings


class ook_deframer(ChipDeframer):
    """Finds frames in the output of an ook_demodulator, and publishes them on `packets`.

    `input_type` is that of the demodulator, which decides how levels become decibels.
    """

    def __init__(
        self,
        profile: Profile,
        *,
        detector: str = "best",
        input_type: str = "complex",
        keep_bad: bool = False,
    ) -> None:
        settings = settings_of(profile, OokSettings)
        detector = checked("detector", OOK_DETECTOR, detector)
        if detector == "analog" and not settings.code.is_binary:
            raise InputError(
                "the detector analog is a comparator, which tells only two levels apart, and "
                f"{settings.line_code} has {settings.code.symbols}; use best or paper"
            )
        is_power = checked("input_type", INPUT_TYPE, input_type) == "complex"
        levels = _unknown if detector == "analog" else _of_powers if is_power else _of_amplitudes
        super().__init__(
            "ook_deframer",
            profile,
            SAMPLES_PER_CHIP,
            detector == "best",
            keep_bad,
            partial(_keys, levels),
            is_envelope=detector == "best",
            may_turn=detector == "best" and is_power and settings.carrier in ("steady", "auto"),
        )
        bands = carrier_bands(settings.carrier, settings.offset, settings.channel_width)
        label = "comparator" if detector == "analog" else "power" if is_power else "envelope"
        self._explain(Legend(profile.name, label, bands))


def _keys(levels: Callable[[float, float], Packet], found: _native.detection) -> Packet:
    off, on, notes, path = found.level_off, found.level_on, found.notes, complex(math.nan)
    if not has_true_level(notes):
        levels = _unknown
    elif notes and min(off, on) > 0 and not math.isnan(found.phase_step):
        path = cmath.rect(math.sqrt(on / off), found.phase_step) - 1
    return {
        **levels(off, on),
        "stations": found.branches,
        "path_db": decibels(abs(path) ** 2),
        **carrier_keys(notes, cmath.phase(path)),
    }


def _of_amplitudes(off: float, on: float) -> Packet:
    if off <= 0:
        return _unknown(off, on)
    return {"level_dbfs": decibels(off**2), "tag_db": decibels((on / off - 1) ** 2)}


def _of_powers(off: float, on: float) -> Packet:
    return _of_amplitudes(math.sqrt(max(0.0, off)), math.sqrt(max(0.0, on)))


def _unknown(_off: float, _on: float) -> Packet:
    return {"level_dbfs": None, "tag_db": None}
