# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's stages. Analog sensors have only one."""

from ... import _native
from .. import hints
from ..chip_stages import ChipStages
from ..reception import Reception
from ..stages import Results
from .collisions import sideband_width, tone_ranges
from .deframer import deframer
from .demodulator import demodulator
from .sensors import sensor_reader
from .settings import checked_settings
from .view import Method, View


def _view(reception: Reception) -> View:
    view = View.of(checked_settings(reception.profile), reception.sample_rate, reception.input_type)
    if view.settings.is_m_fsk:
        reception.need_width(tones := len(view.settings.tones), f"{tones} tones")
    return view


class SubcarrierStages(ChipStages):
    def __init__(self, first: Reception) -> None:
        super().__init__(first)
        self.is_one_stage = checked_settings(first.profile).is_analog

    def width(self, reception: Reception) -> int:
        settings = checked_settings(reception.profile)
        if settings.is_analog:
            return 2
        own = len(settings.tones) if settings.is_m_fsk else sideband_width(reception) or 1
        return own + 2 * reception.profile.traces_path

    def fixed(self, reception: Reception) -> dict[str, object]:
        return {"modulation": checked_settings(reception.profile).is_analog}

    def demodulator(self, reception: Reception) -> _native.converter_design:
        if self.is_one_stage:
            return super().demodulator(reception)
        view = _view(reception)
        return demodulator(
            view,
            reception.is_best,
            bool(tone_ranges(reception, view)),
            reception.profile.traces_path,
        )

    def deframer(self, reception: Reception) -> _native.deframer_design:
        if self.is_one_stage:
            return sensor_reader(reception.profile, _view(reception), reception.is_best)
        return deframer(reception, _view(reception))

    def hint(self, results: Results) -> str:
        own, found = super().hint(results), results.findings
        is_vague = not own or own.startswith(hints.SIGNAL_WITHOUT_SYNC.seen)
        if not is_vague or "tones" not in found:
            return own
        if hints.commonest_stage(results.outcomes):
            return ""
        if found["tones"]:
            return hints.TONES_WITHOUT_SYNC
        is_steady = _view(results.reception).method is Method.STEADY
        return hints.NO_CARRIER if is_steady and not found["carrier"] else own
