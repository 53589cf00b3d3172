# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags with symbols of more than two levels, in NumPy. They share no code with the product's."""

import numpy as np
from subcarrier_signals import keyed

from signals import Tag, key

PAM4 = {"00": 0, "01": 1, "11": 2, "10": 3}
PAM8 = {"000": 0, "001": 1, "011": 2, "010": 3, "110": 4, "111": 5, "101": 6, "100": 7}
SENSOR_SYNC, SENSOR_BIT_RATE = "10001000100111", 345
# The reflection coefficients of the sensor's transistor.
SENSOR_STATES = np.array([-0.7245 - 0.6922j, -0.3414 - 0.2881j, 0.0223 + 0.1779j, 0.3079 + 0.6334j])
FSK_TONES, FSK_BIT_RATE, FSK_RATE = (20e3, 24e3, 28e3, 32e3), 2000, 128e3


def words(bits, size):
    return [bits[at : at + size].ljust(size, "0") for at in range(0, len(bits), size)]


def pam_symbols(bits, code):
    return [code[word] for word in words(bits, len(code).bit_length() - 1)]


def fsk_symbols(bits, tones):
    return [int(word, 2) for word in words(bits, len(tones).bit_length() - 1)]


def m_fsk(tones, bit_rate, rate, frames, **options):
    return keyed(
        "fsk", tones, bit_rate, rate, frames, code=lambda bits: fsk_symbols(bits, tones), **options
    )


def pam_tag(frames, states, symbol_rate, rate, rng, clock):
    """A frame is a payload and its symbols. The switch is complex, and 1 in the last state."""
    steps = (states - states[0]) / (states[-1] - states[0])
    seconds = 1 / symbol_rate / (1 + clock)
    bursts = [(rng.uniform(10, 30) * seconds, steps[symbols], seconds) for _, symbols in frames]
    switch, starts = key([*bursts, (10 * seconds, [], 0)], rate)
    return Tag(switch.astype(np.complex64), [payload for payload, _ in frames], starts[:-1])


def pam4_sensor(frames, rate, seed=0, clock=0.005):
    rng = np.random.default_rng(seed)
    sent = [
        (f"{value << 2:04x}", pam_symbols(f"{SENSOR_SYNC}{value:014b}", PAM4))
        for value in rng.integers(1 << 14, size=frames)
    ]
    return pam_tag(sent, SENSOR_STATES, SENSOR_BIT_RATE / 2, rate, rng, clock)
