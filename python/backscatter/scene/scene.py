# SPDX-License-Identifier: GPL-3.0-or-later
"""The scene block: carrier · (1 + a · switch) + noise."""

import os
from dataclasses import replace
from random import Random

from gnuradio import blocks, filter, gr

from .. import _native
from ..errors import InputError, as_warning
from ..settings import checked
from ..sources import Recording
from ..values import SAMPLE_RATE, SEED, Integer, parse_number
from .antennas import antenna_paths
from .carriers import FROM_INPUT, make_carrier
from .front_end import coupling, front_end
from .levels import noise_over_carrier, resolved
from .multipath import draw_echoes, multipath_taps
from .presets import scene_settings
from .room import room_config
from .settings import SceneSettings

AUTO_ECHOES = 2
POLARITIES: tuple[float, ...] = (0, 180)
TAGS, ANTENNAS = Integer(1, 64), Integer(1, 2)
GOLDEN_SHARE = 0.6180339887


def place_of(seed: int) -> float:
    """Seed 0 is the median place, and evenly spaced seeds cover a site evenly."""
    return min(max((0.5 + GOLDEN_SHARE * seed) % 1, 0.001), 0.999)


class scene(gr.hier_block2):
    """A tag's switch waveform in; what a radio would receive out. It ends when the tags do.

    `carrier` is a name from docs/simulation.md, or the path of an IQ recording, which is played
    back and forth. There is an input for each of `tags`, then one for the carrier if that is
    `input`, and an output for each of `antennas`. Further keywords are the scene's settings.
    """

    def __init__(
        self,
        sample_rate: float,
        carrier: str | os.PathLike[str] | Recording = "fm",
        *,
        offset: float = 0,
        seed: int = 0,
        tags: int = 1,
        antennas: int = 1,
        **conditions: object,
    ) -> None:
        tags, antennas = checked("tags", TAGS, tags), checked("antennas", ANTENNAS, antennas)
        sizes = [gr.sizeof_float] * tags + [gr.sizeof_gr_complex] * (carrier == FROM_INPUT)
        super().__init__(
            "scene",
            gr.io_signaturev(len(sizes), len(sizes), sizes),
            gr.io_signature(antennas, antennas, gr.sizeof_gr_complex),
        )
        rate = checked("sample rate", SAMPLE_RATE, sample_rate)
        offset, seed = checked("offset", parse_number, offset), checked("seed", SEED, seed)
        settings = scene_settings(conditions, carrier)
        self._settings = settings = replace(settings, place=settings.place or place_of(seed))
        if settings.crowd > tags:
            raise InputError(
                f"a crowd of {settings.crowd} needs as many `tags`, which are its inputs"
            )
        random = Random(f"scene {seed}")
        self._carrier = make_carrier(carrier, rate, offset, seed)
        self._rate, self._antennas = rate, antennas
        is_synthetic = not self._carrier.is_recorded

        self._drawn_phases = [random.choice(POLARITIES)]
        count = AUTO_ECHOES * is_synthetic if settings.echoes is None else settings.echoes
        echoes = draw_echoes(count, settings.echo_db, settings.echo_delay_us * 1e-6, random)
        taps = [self._carrier.gain * tap for tap in multipath_taps(echoes, rate, offset)]

        self._drawn_phases += [random.choice(POLARITIES) for _ in range(1, tags)]
        self._random_phase = random.uniform(-180, 180)
        if isinstance(settings.tag_phase, str) or settings.crowd > 1:
            self._drawn_phases[1:] = [random.uniform(-180, 180) for _ in range(1, tags)]
        paths, noise_power = self._paths_and_noise()
        fading = _native.fading_config(
            settings.fading_hz / rate,
            1 / (1 + 10 ** (settings.fading_k_db / 10)) if settings.fading_hz else 0,
        )
        room = room_config(settings, rate, offset, self._carrier.power)
        self._reflector = reflector = _native.reflector(paths, noise_power, seed, fading, room)

        start_up = blocks.skiphead(gr.sizeof_gr_complex, len(taps) - 1)
        chain = self._carrier.chain or [(self, tags)]
        self.connect(*chain, filter.fir_filter_ccc(1, taps), start_up, reflector)
        for tag in range(tags):
            self.connect((self, tag), *coupling(settings, rate), (reflector, 1 + tag))
        power = self._carrier.power + noise_power + room.spur**2
        for antenna in range(antennas):
            radio = front_end(settings, rate, power, seed)
            self.connect((reflector, antenna), *radio, (self, antenna))

    def set_tag_db(self, tag_db: float) -> None:
        self._change(tag_db=tag_db)

    def set_tag_phase(self, tag_phase: float | None) -> None:
        self._change(tag_phase=tag_phase)

    def set_cnr_db(self, cnr_db: float | None) -> None:
        self._change(cnr_db=cnr_db)

    def set_distance(self, distance: float | None) -> None:
        self._change(distance=distance)

    def truth(self) -> dict[str, float | None]:
        """The first tag's tag_db and tag_phase, and cnr_db, as given, drawn or derived."""
        now = self._resolved(self._settings)
        return {"tag_db": now.tag_db, "tag_phase": self._phase(now), "cnr_db": now.cnr_db}

    def _change(self, **conditions: object) -> None:
        with as_warning():
            changed = self._settings.changed(conditions)
            self._resolved(changed)
            self._settings = changed
            self._reflector.change(*self._paths_and_noise())

    def _resolved(self, settings: SceneSettings) -> SceneSettings:
        return resolved(settings, self._rate, self._carrier.is_wide, self._carrier.is_recorded)

    def _phase(self, settings: SceneSettings) -> float:
        if settings.tag_phase is None:
            return self._drawn_phases[0]
        return self._random_phase if isinstance(settings.tag_phase, str) else settings.tag_phase

    def _paths_and_noise(self) -> tuple[list[_native.antenna_paths], float]:
        settings, carrier = self._resolved(self._settings), self._carrier
        phases = [self._phase(settings), *self._drawn_phases[1:]]
        noise = carrier.power * noise_over_carrier(settings, self._rate, carrier.is_wide)
        return antenna_paths(settings, self._antennas, phases), noise

    def failure(self) -> str:
        return str(self._carrier.chain[0].failure()) if self._carrier.is_recorded else ""
