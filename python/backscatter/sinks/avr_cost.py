# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a header from `tag` is too slow or too large for an Arduino Uno."""

import re
from dataclasses import dataclass

from ..values import format_number

CLOCK_HZ, RAM_BYTES = 16e6, 2048
# Cycles of avr-gcc 5's code at -Os. tests/test_tag_command.py holds them to simavr's count.
LOOK_UP, WITH_STATE, DIVISION, FIRST_DIVISION, INTERRUPT = 105, 320, 780, 1000, 50
WITH_LOOP = 700  # over the bits of a symbol, of which there are 2 to 4


@dataclass(frozen=True)
class AvrCost:
    cycles: int  # of a step
    ram_bytes: int  # avr-gcc copies constant tables there too

    @classmethod
    def of(cls, header: str) -> "AvrCost":
        """Its last function gives the steps. An AVR cannot divide, except by a power of 2."""
        step = header[header.rindex("static inline") :]
        divisors = re.findall(r" [/%] (\w+)", step)
        divisions = sum(not each.isdigit() or int(each).bit_count() > 1 for each in divisors)
        cycles = WITH_STATE if step.count(";") > 1 else LOOK_UP
        cycles = WITH_LOOP if "while (" in step else cycles
        cycles += FIRST_DIVISION + DIVISION * (divisions - 1) if divisions else 0
        arrays = re.findall(
            r"^(?:static const|   ) \w*?(\d*)(?:_t|word) \w+\[(\d+)\]", header, re.M
        )
        return cls(cycles, sum(int(bits or 32) // 8 * int(length) for bits, length in arrays))

    def warnings(self, step_rate: float) -> list[str]:
        found, available = [], CLOCK_HZ / step_rate
        if self.cycles + INTERRUPT > available:
            clock = float(f"{(self.cycles + INTERRUPT) * step_rate:.2g}")
            found.append(
                f"too slow for an Arduino Uno: on an AVR a step takes up to about {self.cycles} "
                f"cycles, and at 16 MHz it has {available:.0f}. That would need "
                f"{format_number(clock, 'Hz')}; use a 32-bit microcontroller, or a lower rate"
            )
        if self.ram_bytes > RAM_BYTES / 2:
            verdict = "too large" if self.ram_bytes > RAM_BYTES else "perhaps too large"
            found.append(
                f"{verdict} for an Arduino Uno: on an AVR its tables and its frame take "
                f"{self.ram_bytes} bytes of RAM, and the Uno has {RAM_BYTES}"
            )
        return found
