# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal and its structure, as the text of a profile."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..framing.line_codes import LINE_CODES
from ..links import LINKS
from ..links.interface import Profile
from ..profiles import profile_from
from .carrier import Carrier
from .chips import Signal
from .line_codes import TONE_CODES
from .structure import Structure, find_structures

LEAST_TOLERANCE, KEYED_TOLERANCE, WIDEST_TOLERANCE = 0.01, 0.02, 0.25
LEAST_SHAPELESS_QUALITY = 6  # where neither a frame nor a line code vouches for the chips
FEW_BITS = 600
FIELDS_REMARK = "sizes are in bits; split and rename them as your firmware has them"
LEAST_SHIFT = 0.515  # of the chip rate


@dataclass(frozen=True)
class Draft:
    settings: dict[str, Any]
    structure: Structure
    chip_rate: float  # as measured

    @property
    def link(self) -> str:
        """The first that has all of these settings."""
        offered = {name: link.default_settings.fields().keys() for name, link in LINKS.items()}
        return next(name for name in offered if self.settings.keys() <= offered[name])

    @classmethod
    def of(cls, signal: Signal, structure: Structure) -> "Draft":
        keying, carrier, reading = signal.keying, signal.carrier, structure.reading
        modulation, code, chip_rate = signal.modulation, reading.line_code, keying.rate
        bit_rate, tones = chip_rate / reading.chips_per_bit, _apart(signal.tones, chip_rate)
        if code in TONE_CODES and not modulation:  # the same waveform, by its usual name
            modulation, code, tones, chip_rate = "bpsk", "nrz", [chip_rate / 2], bit_rate
        settings: dict[str, Any] = {}
        if modulation:
            tones = [_rounded(tone, chip_rate / 100) for tone in tones]
            order = -1 if structure.is_inverted else 1
            settings = {"modulation": modulation, "tones": tones[::order]}
        elif keying.levels > 2:
            code = f"pam{keying.levels}"
        if carrier.kind != "envelope":
            settings["carrier"] = carrier.kind
        if round(carrier.offset):
            settings["offset"] = round(carrier.offset)
        settings |= {"line_code": code, "bit_rate": _rounded(bit_rate, bit_rate / 2000)}
        # A tone is measured to a share of the chip rate, which can be much of a low one.
        highest = max([keying.rate, *map(abs, signal.tones)])
        doubt = keying.rate / 15 / highest if signal.tones else KEYED_TOLERANCE
        tolerance = max(LEAST_TOLERANCE, doubt, 1.5 * keying.rate_spread)
        settings["clock_tolerance"] = min(WIDEST_TOLERANCE, math.ceil(tolerance * 100) / 100)
        if modulation == "ook" and structure.is_inverted and code == "nrz":
            settings["polarity"] = "inverted"
        return cls(settings, structure, chip_rate)

    def text(self, remarks: Sequence[str] = ()) -> str:
        frame, notes = self.structure.frame, self.structure.remarks
        lines = [*(f"# {line}" for line in remarks), f"link: {self.link}", "settings:"]
        lines += [f"  {key}: {_typed(value)}" for key, value in self.settings.items()]
        if isinstance(frame, str):
            remark = "  # no sync word was found" * (frame == "stream")
            return "\n".join([*lines, f"frame: {frame}{remark}", ""])
        fields = f" # {FIELDS_REMARK}"
        for name, size in frame["fields"].items():
            fields += f"\n    {name}: {_typed(size)}" + f"  # {notes.get(name)}" * (name in notes)
        entries = (f"  {key}: {_typed(own)}" for key, own in (frame | {"fields": fields}).items())
        return "\n".join([*lines, "frame:", *entries, ""])

    def profile(self) -> Profile:
        return profile_from(self.text(), Path("draft.yaml"))


def drafts_for(signal: Signal, needs_check: bool) -> Iterator[Draft]:
    """The likeliest first."""
    keying = signal.keying
    for structure in find_structures(keying, signal.modulation != "fsk"):
        if not structure.check and (needs_check or keying.is_faint):
            continue
        if not structure.frames and structure.reading.line_code.startswith("nrz"):
            # A few such bits could be the bursts of a faster tag that is too weak to read.
            is_few = len(keying.chips) < FEW_BITS and signal.modulation in (None, "ook")
            if is_few or keying.quality < LEAST_SHAPELESS_QUALITY:
                continue
        draft, code = Draft.of(signal, structure), structure.reading.line_code
        if signal.modulation == "bpsk" and code == "miller":
            yield from _on_own_subcarrier(draft, 2 * signal.tones[0] / keying.rate)
        yield draft
        if signal.carrier.kind == "envelope" and not signal.tones and code.startswith("nrz"):
            yield replace(draft, settings=draft.settings | {"near_field": True})  # for its droop
        if signal.carrier.kind == "none" and signal.modulation == "ook":  # by its power alone
            steady = Carrier("steady", signal.tones[0])
            yield Draft.of(Signal(steady, signal.lane, keying), structure)


def _on_own_subcarrier(draft: Draft, cycles: float) -> Iterator[Draft]:
    """With so many cycles in a bit, BPSK in Miller may be a line code of its own."""
    if (code := f"miller{round(cycles)}") in LINE_CODES and abs(cycles / round(cycles) - 1) < 0.003:
        settings = draft.settings | {"line_code": code}
        del settings["modulation"], settings["tones"]
        yield Draft(settings, draft.structure, draft.chip_rate * round(cycles))


def _apart(tones: tuple[float, ...], chip_rate: float) -> list[float]:
    """MSK's lie just as far apart as the receiver needs, and may be measured a little nearer."""
    if len(tones) != 2:
        return list(tones)
    middle, least = sum(tones) / 2, LEAST_SHIFT * chip_rate / 2
    return [middle + math.copysign(max(least, abs(each - middle)), each - middle) for each in tones]


def _rounded(value: float, step: float) -> float:
    rounded = round(value, -math.floor(math.log10(step)))
    return int(rounded) if rounded == int(rounded) else rounded


def _typed(value: object) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_typed(each)}' for key, each in value.items())}}}"
    return value if isinstance(value, str) else json.dumps(value)
