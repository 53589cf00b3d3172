# SPDX-License-Identifier: GPL-3.0-or-later
"""Peak memory and speed of `gr_backscatter decode` on an hour of audio, and on a tenth of it.

    ./run python benchmarks/fm_streaming.py

The tag sends 3200 bit/s over a programme. The station's recording starts 0.31 s later, and is
stamped 48002 S/s, so the two drift apart by 42 ppm.
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path

from measuring import decode

FRAMES_PER_PIECE = 100


def write(folder: Path, minutes: float) -> tuple[float, int]:
    """The seconds and frames written. Apart, as a child's peak memory starts at its parent's."""
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    import soundfile

    from fm_signals import AUDIO, data_tag, phone, programme

    tag = data_tag(AUDIO, 3200, FRAMES_PER_PIECE, gap=0.25).switch
    played = programme(len(tag), AUDIO)
    pieces = round(60 * minutes * AUDIO / len(tag))
    for name, rate, late, audio in (("a", 48000, 0, played + tag), ("b", 48002, 14880, played)):
        piece = phone(audio, late)[: len(tag)]
        with soundfile.SoundFile(folder / f"{name}.wav", "w", rate, 1) as file:
            for index in range(pieces):
                file.write(piece[0 if index else late :])
    return pieces * len(tag) / AUDIO, pieces * FRAMES_PER_PIECE


def main() -> None:
    print("| profile | minutes | times real time | peak MB | packets | sent |")
    with tempfile.TemporaryDirectory() as name, multiprocessing.Pool(1) as pool:
        folder = Path(name)
        for minutes in (6, 60):
            length, sent = pool.apply(write, (folder, minutes))
            for profile, inputs in (("fm-overlay", "a"), ("fm-cooperative", "ab")):
                paths = [folder / f"{each}.wav" for each in inputs]
                options = ["--set=bit_rate=3200", "--audio", folder / "out.wav", "--force"]
                seconds, peak, packets = decode(profile, *paths, *options)
                cells = f"{length / seconds:.0f} | {peak:.0f} | {packets} | {sent}"
                print(f"| {profile} | {minutes} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
