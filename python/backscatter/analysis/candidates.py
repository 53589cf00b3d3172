# SPDX-License-Identifier: GPL-3.0-or-later
"""Every way in which a capture may be read: as a keyed carrier, or as keyed tones."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from .capture import Capture
from .carrier import Carrier
from .chips import CLEAR_QUALITY, Keying, Signal
from .clock_lines import MOST_SAMPLES, Excerpt
from .keying import LEAST_QUALITY, find_keyings
from .lanes import Bands, Lane, lanes_of
from .rereading import LEAST_CYCLES_PER_CHIP, as_bpsk, as_fsk, as_ook, as_pam
from .waves import Array, Wave, ranked, smooth

BASEBAND_TRIES, PAM_TRIES, FULLY_READ_TONES, MOST_CLOCKS = 8, 2, 3, 4
BAND_CELLS, WIDEST_BAND = 1.4, 0.8  # to each side; the second is a share of the tone
HARMONIC_ERROR = 0.05  # of the tone
LEAST_FLATNESS = 2.5


def find_signals(capture: Capture, carrier: Carrier) -> list[Signal]:
    """Most are views of a few tags."""
    found: list[Signal] = []
    for lane in lanes_of(capture, carrier):
        if lane.tones:
            found += _on_tones(carrier, lane)
        if lane.chip_rates:
            keyings = find_keyings(lane.wave, lane.chip_rates, BASEBAND_TRIES)
            keyings += filter(None, [as_pam(lane.wave, each) for each in keyings[:PAM_TRIES]])
            found += [Signal(carrier, lane, each) for each in keyings]
    return [each for each in found if not each.is_rds]


def _on_tones(carrier: Carrier, lane: Lane) -> Iterator[Signal]:
    bands, found, clocks = Bands(lane), list[Signal](), list[Keying]()
    for centre, width in bands.humps():
        clear = [each for each in found if each.keying.quality > CLEAR_QUALITY]
        multiples = np.array([centre / each.tones[0] for each in clear if each.tones[0] > width])
        if np.any((multiples > 1.5) & (abs(multiples - multiples.round()) < HARMONIC_ERROR)):
            continue
        reach = min(BAND_CELLS * width, np.inf if lane.is_one_sided else WIDEST_BAND * centre)
        # After a few clear tones, the rest are mostly their harmonics.
        most = 2 * MOST_SAMPLES if len(clear) < FULLY_READ_TONES else MOST_SAMPLES // 8
        band, centre = bands.around(centre, reach)
        excerpt = Excerpt.of(band, most, by_change=False)
        for modulation, keying, hertz in _keyings(excerpt.wave, width):
            clocks.append(keying := keying.outside(excerpt))
            if modulation == "ook":
                keying, tone = as_ook(bands, band, centre, keying)
                found.append(Signal(carrier, lane, keying, modulation, (tone,)))
            elif modulation == "bpsk":
                found.append(Signal(carrier, lane, keying, modulation, (centre + hertz,)))
    # Each of FSK's tones, and each of their harmonics, shows the clock of all.
    tried: list[float] = []
    for clock in sorted(clocks, key=lambda each: -each.clarity):
        if len(tried) < MOST_CLOCKS and sum(abs(clock.rate / own - 1) < 0.02 for own in tried) < 2:
            tried.append(clock.rate)
            if fsk := as_fsk(bands, clock):
                found.append(Signal(carrier, lane, fsk[0], "fsk", fsk[1]))
    for each in found:
        is_far = lane.is_one_sided or min(each.tones) > LEAST_CYCLES_PER_CHIP * each.keying.rate
        if is_far and each.keying.quality > LEAST_QUALITY and not each.keying.is_plain_wave:
            yield each


def _keyings(band: Wave, width: float) -> Iterator[tuple[str, Keying, float]]:
    """In its amplitude, its frequency and its phase. With BPSK comes its tone."""
    samples = band.samples
    steps = samples[2:] * samples[:-2].conj()
    middle = np.angle(np.sum(steps * np.abs(steps)))
    phase, hertz = _phase_wave(band)
    frequency = np.pad((steps * np.exp(-1j * middle)).imag, 1)
    is_clear = False
    for modulation, wave in (("bpsk", phase), ("ook", np.abs(samples)), ("fsk", frequency)):
        if modulation == "fsk" and is_clear:  # it would only give the clock once more
            break
        for keying in find_keyings(own := band.holding(wave), (width / 14, 2.5 * width), 2):
            if not keying.is_plain_wave:
                is_clear |= keying.quality > 2 * CLEAR_QUALITY and keying.rate > width / 3
                yield modulation, as_bpsk(own, keying) if modulation == "bpsk" else keying, hertz


def _phase_wave(band: Wave) -> tuple[Array, float]:
    """Squaring takes BPSK's data away, and leaves its tone."""
    sizes = np.abs(band.samples)
    # A reader's edges can be far stronger than the tag.
    samples = band.samples / np.maximum(sizes, ranked(sizes[::7], 0.97)[0] + 1e-30)
    line = smooth(np.abs(fft.fft(samples**2, fft.next_fast_len(len(samples)))) ** 2, 3)
    turns = float(fft.fftfreq(len(line))[np.argmax(line)])
    mixed = samples * np.exp(-1j * np.pi * turns * np.arange(len(samples)))
    turned = mixed * np.exp(-0.5j * np.unwrap(np.angle(smooth(mixed**2, 120))))
    # Any constant amplitude gives a real part with two peaks, but as large an imaginary one.
    is_bpsk = np.mean(turned.real**4) > LEAST_FLATNESS**2 * np.mean(turned.imag**4)
    return turned.real[: len(turned) * is_bpsk], turns / 2 * band.rate
