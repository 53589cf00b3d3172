# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal and its structure, as the text of a profile."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..links.interface import Profile
from ..profiles import profile_from
from .candidates import Candidate
from .signals import Signal
from .structure import Structure

LEAST_TOLERANCE, WIDEST_TOLERANCE = 0.01, 0.25
LEAST_SHAPELESS_QUALITY = 8  # where neither a frame nor a line code vouches for the chips
LEAST_SHIFT = 0.515  # of the chip rate


@dataclass(frozen=True)
class Draft:
    link: str
    settings: dict[str, Any]
    structure: Structure

    @classmethod
    def of(cls, signal: Signal, structure: Structure) -> "Draft":
        keying, carrier = signal.keying, signal.carrier
        settings: dict[str, Any] = {}
        if signal.modulation:
            is_swapped = signal.modulation == "fsk" and structure.is_inverted
            tones = [
                _rounded(tone, keying.rate / 100) for tone in _apart(signal.tones, keying.rate)
            ]
            settings = {
                "modulation": signal.modulation,
                "tones": tones[::-1] if is_swapped else tones,
            }
        if carrier.kind != "envelope":
            settings["carrier"] = (
                "steady" if carrier.kind == "none" and not signal.modulation else carrier.kind
            )
        if round(carrier.offset):
            settings["offset"] = round(carrier.offset)
        bit_rate = keying.rate / structure.chips_per_bit
        settings |= {
            "line_code": structure.line_code,
            "bit_rate": _rounded(bit_rate, bit_rate / 2000),
        }
        # A tone is measured to a share of the chip rate, which can be much of a low one.
        tone_doubt = keying.rate / 15 / max(map(abs, signal.tones)) if signal.tones else 0
        tolerance = max(
            LEAST_TOLERANCE * (1 + (not signal.tones)), 1.5 * keying.rate_spread, tone_doubt
        )
        settings["clock_tolerance"] = min(WIDEST_TOLERANCE, math.ceil(tolerance * 100) / 100)
        if signal.modulation == "ook" and structure.is_inverted and structure.line_code == "nrz":
            settings["polarity"] = "inverted"
        return cls("subcarrier" if signal.modulation else "ook", settings, structure)

    def text(self, heading: str = "") -> str:
        structure = self.structure
        lines = [f"# {line}" for line in heading.splitlines()]
        lines += [f"# Check this: {doubt}." for doubt in structure.doubts]
        lines += [f"link: {self.link}", "settings:"]
        lines += [f"  {key}: {_typed(value)}" for key, value in self.settings.items()]
        if isinstance(structure.frame, str):
            remark = "  # no sync word was found" * (structure.frame == "stream")
            return "\n".join([*lines, f"frame: {structure.frame}{remark}", ""])
        lines.append("frame:")
        for key, value in structure.frame.items():
            if key != "fields":
                lines.append(f"  {key}: {_typed(value)}")
                continue
            lines.append(
                "  fields:  # sizes are in bits; split and rename them as your firmware has them"
            )
            for name, field in value.items():
                remark = structure.remarks.get(name, "")
                lines.append(f"    {name}: {_typed(field)}{f'  # {remark}' * bool(remark)}")
        return "\n".join([*lines, ""])

    def profile(self) -> Profile:
        return profile_from(self.text(), Path("draft.yaml"))


def drafts_for(candidate: Candidate) -> Iterator[Draft]:
    """The likeliest first."""
    signal = candidate.signal
    for structure in candidate.structures:
        is_shapeless = not structure.frames and structure.line_code.startswith("nrz")
        if signal.keying.is_faint and not structure.check:
            continue
        if is_shapeless and signal.keying.quality < LEAST_SHAPELESS_QUALITY:
            continue
        yield (draft := Draft.of(signal, structure))
        if signal.carrier.kind == "none" and not signal.modulation:  # or a copy of a TV channel
            yield replace(draft, settings=draft.settings | {"carrier": "noise"})


def _apart(tones: tuple[float, ...], chip_rate: float) -> list[float]:
    """MSK's lie just as far apart as the receiver needs, and may be measured a little nearer."""
    middle, least = sum(tones) / len(tones), LEAST_SHIFT * chip_rate / 2
    if len(tones) == 1:
        return list(tones)
    return [middle + math.copysign(max(least, abs(each - middle)), each - middle) for each in tones]


def _rounded(value: float, step: float) -> float:
    rounded = round(value, -math.floor(math.log10(step)))
    return int(rounded) if rounded == int(rounded) else rounded


def _typed(value: object) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_typed(each)}' for key, each in value.items())}}}"
    return value if isinstance(value, str) else json.dumps(value)
