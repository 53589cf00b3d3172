# SPDX-License-Identifier: GPL-3.0-or-later
"""How far each link's `path_db`, `tag_phase` and `ebn0_db` are from the truth."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators

import gen2_signals  # noqa: E402
import sensing_signals  # noqa: E402

import ambient_signals  # noqa: E402
import ble_signals  # noqa: E402
import fm_signals  # noqa: E402
import signals  # noqa: E402
from support import receive, run_receiver  # noqa: E402

Packets = list[dict[str, Any]]
# From Eb/N0, the tag's phase and a seed.
Case = Callable[[float, float, int], Packets]

TAG_DB, RATE, FRAMES = -36, 64e3, 4
LEVELS_DB, PHASES = (14, 20, 30), range(-170, 180, 60)
KEYED, TOGGLED = 1 / 4, 2 / np.pi**2  # the share of the path's power that counts for Eb


def on_steady(switch: Any, degrees: float, energy: float, eb_n0_db: float, seed: int) -> Any:
    """`energy` is Eb for a path of 1."""
    clean = 1 + ambient_signals.path(TAG_DB, degrees) * switch
    density = energy * 10 ** ((TAG_DB - eb_n0_db) / 10)
    carrier = np.exp(2j * np.pi * 3e3 * np.arange(len(switch)) / RATE)
    return 0.3 * (carrier * clean + np.sqrt(density * RATE) * signals.noise(len(switch), seed))


def ook(eb_n0_db: float, degrees: float, seed: int) -> Packets:
    switch = signals.sensor_tag(RATE, 1000, FRAMES, seed).switch
    samples = on_steady(switch, degrees, KEYED / 1000, eb_n0_db, seed)
    return list(receive(samples, RATE, settings={"carrier": "steady"})[0])


def subcarrier(keying: str) -> Case:
    def case(eb_n0_db: float, degrees: float, seed: int) -> Packets:
        switch = sensing_signals.tag_of(keying, FRAMES, seed).square()
        energy = TOGGLED / 1000 / (2 if keying == "ook" else 1)
        samples = on_steady(switch, degrees, energy, eb_n0_db, seed)
        settings = {"bit_rate": 1000, **sensing_signals.KEYINGS[keying]}
        return list(receive(samples, RATE, "subcarrier-fsk", settings=settings)[0])

    return case


def ucode(eb_n0_db: float, degrees: float, seed: int) -> Packets:
    tag = ambient_signals.ucode_tag(RATE, 4000, 16, FRAMES, seed=seed, ppm=1000 * seed - 2500)
    samples = on_steady(tag.switch, degrees, TOGGLED / 250 / 2, eb_n0_db, seed)
    settings = {"carrier": "steady", "chip_rate": 4000, "chips_per_bit": 16}
    return list(receive(samples, RATE, "ucode", settings=settings)[0])


def fm(eb_n0_db: float, degrees: float, seed: int) -> Packets:
    audio = fm_signals.data_tag(fm_signals.RATE, 3200, FRAMES, seed, 20 * seed - 50).switch
    path = ambient_signals.path(TAG_DB, degrees)
    samples = sensing_signals.on_station(audio, path, eb_n0_db + 10 * np.log10(3200), seed)
    return list(receive(samples, fm_signals.RATE, "fm-overlay", settings={"bit_rate": 3200})[0])


def gen2(eb_n0_db: float, degrees: float, seed: int) -> Packets:
    exchange, path = gen2_signals.Exchange(blf=160e3), ambient_signals.path(TAG_DB, degrees)
    tags = [gen2_signals.Tag(bytes([k] * 12), path, seed / 100 - 0.025) for k in range(FRAMES)]
    samples = exchange.inventory(tags).samples(2.4e6, eb_n0_db - 30 - TAG_DB)  # it counts -30 dB
    return [each for each in receive(samples, 2.4e6, "gen2")[0] if "epc" in each["fields"]]


def umo(eb_n0_db: float, degrees: float, seed: int) -> Packets:
    tag = ambient_signals.fm0_tag(1e6, 10e3, FRAMES, seed=seed, ppm=1000 * seed - 2500)
    cnr_db = eb_n0_db - TAG_DB - 10 * np.log10(2 * KEYED * 1e6 / 10e3)
    antennas = ambient_signals.two_antennas(tag, TAG_DB, degrees, cnr_db, seed)
    return list(run_receiver(antennas, 1e6, "umo", settings={"bit_rate": 10e3}).packets)


def ble(eb_n0_db: float, _degrees: float, seed: int) -> Packets:
    samples = ble_signals.traffic(FRAMES, eb_n0_db, seed=seed).samples
    return list(receive(samples, 4e6, "ble", settings={"channel": 37})[0])


# With the degrees after which the phase repeats.
CASES: dict[str, tuple[Case, int]] = {
    "`ook`": (ook, 360),
    "`gen2`": (gen2, 360),
    "`subcarrier`, FSK": (subcarrier("fsk"), 180),
    "`subcarrier`, OOK": (subcarrier("ook"), 180),
    "`subcarrier`, BPSK": (subcarrier("bpsk"), 180),
    "`ucode`": (ucode, 180),
    "`fm`": (fm, 180),
    "`umo`": (umo, 180),
    "`ble`": (ble, 180),
}


def errors_of(case: Case, period: int, eb_n0_db: float) -> list[str]:
    errors: dict[str, list[float]] = {"path_db": [], "tag_phase": [], "ebn0_db": []}
    for seed, degrees in enumerate(PHASES):
        for packet in case(eb_n0_db, degrees, seed):
            for key, truth in zip(errors, (TAG_DB, degrees, eb_n0_db), strict=True):
                if packet.get(key) is not None:
                    errors[key].append(packet[key] - truth)
    paths, phases, ratios = map(np.array, errors.values())
    phases = (phases + period / 2) % period - period / 2
    return [
        f"{paths.mean():+.1f}" if len(paths) else "",
        f"{sensing_signals.rms(phases):.1f}" if len(phases) else "",
        f"{ratios.mean():+.1f}" if len(ratios) else "",
    ]


def main() -> None:
    print(f"At an Eb/N0 of {LEVELS_DB} dB:\n")
    print("| link | `path_db`, mean | `tag_phase`, RMS | `ebn0_db`, mean |\n|---|--:|--:|--:|")
    for name, (case, period) in CASES.items():
        columns = zip(*(errors_of(case, period, level) for level in LEVELS_DB), strict=True)
        cells = (", ".join(column) if any(column) else "none" for column in columns)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
