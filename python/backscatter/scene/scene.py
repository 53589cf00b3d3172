# SPDX-License-Identifier: GPL-3.0-or-later
"""The scene block: carrier · (1 + a · switch) + noise."""

import cmath
import math
import os
from dataclasses import dataclass
from random import Random

from gnuradio import blocks, filter, gr

from .. import _native
from ..settings import Settings, checked, setting
from ..sources import Recording
from ..values import SAMPLE_RATE, SEED, Integer, Number, OrAuto, parse_number
from .carriers import make_carrier
from .multipath import draw_echoes, multipath_taps

NOISE_BANDWIDTH_HZ = 200e3
AUTO_CNR_DB = 30
AUTO_ECHOES = 2


@dataclass(frozen=True)
class SceneSettings(Settings):
    tag_db: float = setting(-20.0, Number(-300, 20), "the tag's path relative to the direct one")
    tag_phase: float | None = setting(
        None, OrAuto(Number(-360, 360)), "the angle between them, degrees; auto draws 0 or 180"
    )
    cnr_db: float | None = setting(
        None,
        OrAuto(Number(-50, 300)),
        "carrier over added noise in 200 kHz; auto is 30 (57 for fm), and adds none to a recording",
    )
    echoes: int | None = setting(
        None, OrAuto(Integer(0, 8)), "paths besides the direct one; auto is 2, or 0 on a recording"
    )
    echo_db: float = setting(-12.0, Number(-100, 0), "the first echo relative to the direct path")
    echo_delay_us: float = setting(4.0, Number(0, 100), "how late the first echo is, µs")


class scene(gr.hier_block2):
    """A tag's switch waveform in; what a radio would receive out. It ends when the tag does.

    `carrier` is `fm` (a stereo station with a programme), `fm-talk`, `fm-mono`, `steady`, or
    the path of an IQ recording, which is played back and forth. Further keywords are in
    docs/simulation.md.
    """

    def __init__(
        self,
        sample_rate: float,
        carrier: str | os.PathLike[str] | Recording = "fm",
        *,
        offset: float = 0,
        seed: int = 0,
        **conditions: object,
    ) -> None:
        super().__init__(
            "scene",
            gr.io_signature(1, 1, gr.sizeof_float),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        offset, seed = checked("offset", parse_number, offset), checked("seed", SEED, seed)
        settings = SceneSettings().changed(conditions)
        random = Random(f"scene {seed}")
        self._carrier = make_carrier(carrier, rate, offset, seed)
        is_synthetic = not self._carrier.is_recorded

        drawn_phase = random.choice((0, 180))
        phase = drawn_phase if settings.tag_phase is None else settings.tag_phase
        count = AUTO_ECHOES * is_synthetic if settings.echoes is None else settings.echoes
        echoes = draw_echoes(count, settings.echo_db, settings.echo_delay_us * 1e-6, random)
        taps = [self._carrier.gain * tap for tap in multipath_taps(echoes, rate, offset)]

        cnr_db = AUTO_CNR_DB if settings.cnr_db is None and is_synthetic else settings.cnr_db
        noise_power = 0.0
        if cnr_db is not None:
            noise_power = self._carrier.power * 10 ** (-cnr_db / 10) * rate / NOISE_BANDWIDTH_HZ
        tag_path = cmath.rect(10 ** (settings.tag_db / 20), math.radians(phase))
        reflector = _native.reflector(tag_path, noise_power, seed)

        start_up = blocks.skiphead(gr.sizeof_gr_complex, len(taps) - 1)
        paths = filter.fir_filter_ccc(1, taps)
        self.connect(self._carrier.source, *self._carrier.after, paths, start_up, reflector, self)
        self.connect(self, (reflector, 1))

    def failure(self) -> str:
        return str(self._carrier.source.failure()) if self._carrier.is_recorded else ""
