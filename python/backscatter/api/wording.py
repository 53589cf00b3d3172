# SPDX-License-Identifier: GPL-3.0-or-later
"""Messages name the command's options. These reword them for a caller in Python."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError

_KEYWORDS = {
    **{name: name for name in ("format", "duration", "gain", "ppm", "antenna", "timeout", "over")},
    **{name: name for name in ("variable", "expect", "sent", "by")},
    "bandwidth": "bandwidth",
    "bias-tee": "bias_tee",
    "direct-sampling": "direct_sampling",
    "reconnect": "reconnect",
    **{name: name.replace("-", "_") for name in ("transmit", "tx-gain", "tx-antenna", "tx-rate")},
    "rate": "sample_rate",
    "freq": "frequency",
    "channel": "channels",
    "drop-repeats": "drop_repeats",
    "swap-iq": "swap_iq",
    "keep-bad": "keep_bad=True",
}
# A value follows only where a message gives an example.
_OPTION = re.compile(
    r"(?<![\w-])--([a-z][a-z-]*)"
    r"(?: (\d[\d.,]*[kMG]?|c?[fsu]\d+(?:_be)?|iq|real|audio|(?<=expect )[\da-fx]+)\b)?"
)


def in_python_terms(message: str) -> str:
    def reword(match: re.Match[str]) -> str:
        if not (keyword := _KEYWORDS.get(match[1])):
            return match[0]
        return f'{keyword}="{match[2]}"' if match[2] else keyword

    return _OPTION.sub(reword, message.replace("--set ", ""))


@contextmanager
def reworded() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(in_python_terms(str(error))) from None
