# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of packets that come out right from simulated phones, with a loud programme."""

import numpy as np

from fm_signals import AUDIO, data_tag, phone, programme
from signals import Tag
from support import run_receiver


def print_row(label: str, tag: Tag, inputs: list[np.ndarray], profile: str, **more: object) -> None:
    cells = []
    for detector in ("best", "paper"):
        heard = run_receiver(inputs, AUDIO, profile, detector=detector, **more)
        right, wrong = tag.tally(heard.packets)
        cells.append(f"{right / len(tag.payloads):.0%}, {wrong}")
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    print("| phones | `best` | `paper` |\n|---|--:|--:|")
    tag = data_tag(AUDIO, 100, 40, ppm=100)
    alone = phone(tag.switch + programme(len(tag.switch), AUDIO))
    print_row("One, 100 bit/s", tag, [alone], "fm-overlay", settings={"bit_rate": 100})

    tag = data_tag(AUDIO, 3200, 200, ppm=100)
    played = programme(len(tag.switch), AUDIO)
    pair = [phone(tag.switch + played), phone(played, 1, 0.71, start=0.31, ppm=40)]
    print_row("Two, 3200 bit/s", tag, pair, "fm-cooperative", second_rate=AUDIO)
