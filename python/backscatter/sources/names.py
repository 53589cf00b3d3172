# SPDX-License-Identifier: GPL-3.0-or-later
"""What a file's name says about it."""

import re
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .description import Description
from .formats import SampleFormat, parse_format

_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}
_QUANTITY = re.compile(r"(?<![a-z0-9.])(\d{1,12}(?:\.\d{1,9})?)([kmg]?)(hz|sps)?(?![a-z0-9])")


def describe_name(path: Path) -> Description:
    """As rtl_433 names files: `M` or `Hz` marks the frequency, `k` or `sps` the rate."""
    rate = frequency = None
    for digits, prefix, unit in _QUANTITY.findall(path.stem.lower()):
        value = round(float(digits) * _PREFIXES[prefix], 3)
        if unit == "sps" or (not unit and prefix == "k"):
            rate = value
        elif unit == "hz" or prefix:
            frequency = value
    return Description("the file name", _format_of(path.suffix.lower()), rate, frequency)


def _format_of(suffix: str) -> SampleFormat | None:
    with suppress(InputError):
        return parse_format(suffix[1:])
    return None
