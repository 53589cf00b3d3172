# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's switch waveform as text: a C header for a microcontroller, or CSV."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import TextIO
from unicodedata import category

import numpy as np

from ..links.switching import Switching, Table

LINE_LENGTH = 96


def c_name(text: str) -> str:
    name = re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")
    return name if name[:1].isalpha() else f"tag_{name}".rstrip("_")


def as_comment(text: str) -> str:
    """Letters of any script stay. Nothing is left that could end a comment, or form a $name."""
    return "".join(
        char if char.isalnum() or char in " .,:=_+-°%()" or category(char)[0] == "M" else "_"
        for char in text
    )


def header_text(
    name: str, about: str, manual: Sequence[str], guard: str, parts: Sequence[str]
) -> str:
    """`name` is a c_name, which takes the place of each $. `about` may be any text."""
    lines = [
        f"/* {as_comment(about)}",
        " *",
        *(f" * {line}".rstrip() for line in manual),
        " */",
        f"#ifndef $${guard}_H",
        f"#define $${guard}_H",
    ]
    text = "\n\n".join(["\n".join(lines), "#include <stdint.h>", *filter(None, parts), "#endif\n"])
    return text.replace("$$", f"{name.upper()}_").replace("$", f"{name}_")


def _literal(value: float) -> str:
    return f"{int(value)}UL" if value == int(value) and value >= 0 else str(value)


def macros(constants: Mapping[str, tuple[float, str]]) -> str:
    return "\n".join(
        f"#define $${key} {_literal(value)} /* {meaning} */"
        for key, (value, meaning) in constants.items()
    )


def table_text(key: str, table: Table) -> str:
    values = textwrap.indent(textwrap.fill(", ".join(map(str, table.values)), LINE_LENGTH), "    ")
    return f"static const {table.c_type} ${key}[{len(table.values)}] = {{\n{values}\n}};"


def function_text(signature: str, body: str) -> str:
    return f"static inline {signature}\n{{\n{textwrap.indent(body, '    ')}\n}}"


def write_header(switching: Switching, name: str, about: str, file: TextIO) -> None:
    result, function, action = ("uint8_t", "level", "set the switch to")
    if switching.is_frequency:
        result, function, action = ("uint32_t", "frequency", "retune its square wave to")
    constants = {
        "STEP_HZ": (switching.step_rate, "the timer's rate"),
        "STEPS": (len(switching.values), "in one frame"),
        **switching.constants,
    }
    manual = [
        "Made by `gr_backscatter tag`. At each tick of a timer at $$STEP_HZ,",
        "for each step from 0 to $$STEPS - 1,",
        f"{action} ${function}(step).",
        *([] if "SHIFT_HZ" in constants else ["Between frames, leave the switch off."]),
    ]
    parts = [
        macros(constants),
        *(table_text(key, table) for key, table in switching.tables.items()),
        function_text(f"{result} ${function}(uint32_t step)", switching.code),
    ]
    file.write(header_text(name, about, manual, "WAVEFORM", parts))


def write_steps(switching: Switching, file: TextIO) -> None:
    times = np.arange(len(switching.values)) / switching.step_rate
    heading = f"time_s,{'frequency_hz' if switching.is_frequency else 'level'}"
    np.savetxt(file, np.c_[times, switching.values], "%.9f,%d", header=heading, comments="")
