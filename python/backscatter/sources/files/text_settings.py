# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate that an instrument states in the header of its text file."""

import re
from collections.abc import Sequence
from contextlib import suppress

_NUMBER = r"\d+\.?\d*(?:e[+-]?\d+)?"
_STATED = re.compile(
    rf"sampl(?:e|ing)[ _]?(rate|interval|period)[\s\"',;:=]+({_NUMBER}) ?([kMGmuµμnp]?)", re.I
)
_FACTORS = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3, "n": 1e-9, "p": 1e-12}
_FACTORS |= {"": 1.0, **dict.fromkeys("uµμ", 1e-6)}


def stated_rate(header: Sequence[str]) -> float | None:
    with suppress(ValueError, LookupError, ZeroDivisionError):
        for line, following in zip(header, [*header[1:], ""], strict=True):
            if found := _STATED.search(line):
                value = float(found[2]) * _FACTORS[found[3]]
                return _tidy(value if found[1].lower() == "rate" else 1 / value)
            # Rigol puts the value under its heading.
            if "increment" in (cells := line.strip().lower().split(",")):
                return _tidy(1 / float(following.split(",")[cells.index("increment")]))
    return None


def _tidy(rate: float) -> float | None:
    return float(f"{rate:.10g}") if 0 < rate < 1e12 else None
