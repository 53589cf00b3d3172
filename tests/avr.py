# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a header from `tag` on a simulated AVR, as Arduino's tools would build it."""

import re
import shutil
import subprocess
from unittest import SkipTest

MOST_STEPS = 6000
# It has the Uno's core, and the RAM for any header.
CHIP = "atmega1284p"
PROGRAM = """
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <stdio.h>
#include "tag.h"

#ifdef TAG_STEPS
__attribute__((noinline)) int32_t play(uint32_t step) { return step < TAG_STEPS ? PLAY(step) : -1; }
#else
static tag_frame frame;
__attribute__((noinline)) int32_t play(uint32_t) { return tag_next(&frame); }
#endif

int main()
{
#ifndef TAG_STEPS
    tag_reading reading = { READING };
    tag_encode(&frame, &reading);
#endif
    uint16_t worst = 0;
    TCCR1B = 1;
    for (uint32_t step = 0; step < MOST_STEPS; step++) {
        TCNT1 = 0;
        const int32_t value = play(step);
        const uint16_t took = TCNT1;
        worst = took > worst ? took : worst;
        if (value < 0)
            break;
    }
    char text[24];
    snprintf(text, sizeof text, "cycles %u\\n", worst);
    UCSR0B = 1 << TXEN0;
    for (const char* next = text; *next; UDR0 = *next++)
        loop_until_bit_is_set(UCSR0A, UDRE0);
    cli();
    sleep_enable();
    sleep_cpu();
}
"""


def cost_of(folder, reading=""):
    """For folder/tag.h: the cycles of its slowest step, and its bytes of RAM."""
    if not (shutil.which("avr-g++") and shutil.which("simavr")):
        raise SkipTest("needs avr-g++ and simavr")
    (folder / "main.cc").write_text(PROGRAM)
    play = "tag_frequency" if "tag_frequency" in (folder / "tag.h").read_text() else "tag_level"
    macros = [f"-DPLAY={play}", f"-DREADING={reading}", f"-DMOST_STEPS={MOST_STEPS}"]

    def run(*command):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    run("avr-g++", "-std=gnu++11", "-Os", f"-mmcu={CHIP}", *macros, "main.cc", "-o", "main.elf")
    _, data, zeroed = map(int, run("avr-size", "main.elf").splitlines()[1].split()[:3])
    said = run("simavr", "-m", CHIP, "-f", "16000000", "main.elf")
    return int(re.search(r"cycles (\d+)", said)[1]), data + zeroed
