# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's switch waveform as text: a C header for a microcontroller, or CSV."""

import re
import textwrap
from typing import TextIO

import numpy as np

from ..links.switching import Switching

LINE_LENGTH = 96


def c_name(text: str) -> str:
    name = re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")
    return name if name[:1].isalpha() else f"tag_{name}".rstrip("_")


def write_header(switching: Switching, name: str, about: str, file: TextIO) -> None:
    """`name` is a c_name, and begins every identifier. `about` may be any text."""
    macro = name.upper()
    result, function, action = ("uint8_t", "level", "set the switch to")
    if switching.is_frequency:
        result, function, action = ("uint32_t", "frequency", "retune its square wave to")
    rate = switching.step_rate
    constants = {
        "STEP_HZ": (int(rate) if rate == int(rate) else rate, "the timer's rate"),
        "STEPS": (len(switching.values), "in one frame"),
        **switching.constants,
    }
    lines = [
        f"/* {re.sub(r'[^A-Za-z0-9 .,:=_+-]', '_', about)}",
        " *",
        f" * Made by `gr_backscatter tag`. At each tick of a timer at {macro}_STEP_HZ,",
        f" * for each step from 0 to {macro}_STEPS - 1,",
        f" * {action} {name}_{function}(step).",
        *([] if "SHIFT_HZ" in constants else [" * Between frames, leave the switch off."]),
        " */",
        f"#ifndef {macro}_WAVEFORM_H",
        f"#define {macro}_WAVEFORM_H",
        "",
        "#include <stdint.h>",
        "",
        *(
            f"#define {macro}_{key} {value}{'UL' * isinstance(value, int)} /* {meaning} */"
            for key, (value, meaning) in constants.items()
        ),
    ]
    for key, table in switching.tables.items():
        values = textwrap.wrap(", ".join(map(str, table.values)), LINE_LENGTH)
        lines += ["", f"static const {table.c_type} {name}_{key}[{len(table.values)}] = {{"]
        lines += [*(f"    {line}" for line in values), "};"]
    body = textwrap.indent(switching.code.replace("$", f"{name}_"), "    ")
    lines += ["", f"static inline {result} {name}_{function}(uint32_t step)", "{", body, "}"]
    print(*lines, "", "#endif", sep="\n", file=file)


def write_steps(switching: Switching, file: TextIO) -> None:
    times = np.arange(len(switching.values)) / switching.step_rate
    heading = f"time_s,{'frequency_hz' if switching.is_frequency else 'level'}"
    np.savetxt(file, np.c_[times, switching.values], "%.9f,%d", header=heading, comments="")
