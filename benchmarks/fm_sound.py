# SPDX-License-Identifier: GPL-3.0-or-later
"""The quality of a tag's speech in the three modes: PESQ, and signal to all else.

    sudo apt install espeak-ng && ./run lint && build/venv/bin/pip install pesq
    ./run exec build/venv/bin/python benchmarks/fm_sound.py

The tag and the programme are two synthetic voices, equally loud. Each sideband has 85 dB-Hz.
A phone is a discriminator with de-emphasis, and the second one starts 0.31 s later, with a clock
40 ppm faster and 5 dB more gain. PESQ is narrow-band, which ends at 4.55.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from pesq import pesq
from scipy import signal

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from fm_signals import AUDIO, RATE, capture, modulate, multiplex, phone, sound_quality
from support import run_receiver

SECONDS, CN0_DB, LOUDNESS = 8, 85, 0.15
TAG = (
    "The number nine bus leaves this stop in four minutes, and calls at the market, the library "
    "and the old harbour. Tickets for tonight's concert are still on sale."
)
PROGRAMME = (
    "Here is the news. The council met on Tuesday to discuss the new bridge. Traffic is heavy on "
    "the northern road, and rain is expected later this evening, clearing by dawn."
)


def speak(text: str, voice: str) -> np.ndarray:
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        subprocess.run(["espeak-ng", "-v", voice, "-w", file.name, text], check=True)
        speech, rate = soundfile.read(file.name)
    speech = np.resize(signal.resample_poly(speech, round(AUDIO), rate), round(SECONDS * AUDIO))
    return np.clip(LOUDNESS * speech / speech.std(), -1, 1)


def hear(inputs: list[np.ndarray], profile: str, detector: str, **options: object) -> np.ndarray:
    rate = RATE if np.iscomplexobj(inputs[0]) else AUDIO
    return run_receiver(inputs, rate, profile, detector=detector, audio=True, **options).audio


def report(
    label: str,
    published: str,
    inputs: list[np.ndarray],
    profile: str,
    sent: np.ndarray,
    **options: object,
) -> None:
    cells = []
    for detector in ("best", "paper"):
        heard = hear(inputs, profile, detector, **options)
        # The paper's receiver leaves a phone's de-emphasis in, and is not marked down for it.
        is_as_phone = detector == "paper" and not np.iscomplexobj(inputs[0])
        expected = phone(sent, noise_db=-200) if is_as_phone else sent
        mos = pesq(8000, *(signal.resample_poly(x, 1, 6) for x in (expected, heard)), "nb")
        cells.append(f"{mos:.2f}, {sound_quality(heard, expected, skip=0.4):.0f} dB")
    print(f"| {label} | {' | '.join(cells)} | {published} |", flush=True)


def main() -> None:
    sent, played = speak(TAG, "en-gb"), speak(PROGRAMME, "en-us+f3")
    fast_sent, fast_played = (
        signal.resample_poly(x, round(RATE / AUDIO), 1) for x in (sent, played)
    )
    station = modulate(fast_played, RATE, 1500)
    overlay = capture(fast_sent, CN0_DB, station=station)
    stereo = capture(multiplex(fast_sent, RATE), CN0_DB, station=station)
    on_tag = phone(hear([overlay], "fm-overlay", "paper"))
    plain = hear([overlay], "fm-overlay", "paper", settings={"shift": 0})
    pair = {"second_rate": AUDIO}

    print("| mode | best | paper | published PESQ |")
    report("Overlay, from IQ", "about 2", [overlay], "fm-overlay", sent)
    report("Overlay, one phone", "about 2", [on_tag], "fm-overlay", sent)
    report("Stereo, from IQ", "above overlay", [stereo], "fm-stereo", sent)
    report("Cooperative, one capture", "about 4", [overlay], "fm-cooperative", sent)
    for label, ppm in (("Cooperative, two phones", 40), ("The same with equal clocks", 0)):
        phones = [on_tag, phone(plain, 1, 0.71, start=0.31, ppm=ppm)]
        report(label, "about 4", phones, "fm-cooperative", sent, **pair)


if __name__ == "__main__":
    main()
