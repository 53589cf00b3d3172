# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of a link from a plug-in: the usual ones, and its own."""

import keyword
import re
from collections.abc import Mapping
from dataclasses import dataclass, make_dataclass
from typing import Any

from ..errors import InputError, about, quote
from ..links import LINKS
from ..links.envelope import WIDE_CARRIERS
from ..links.reception import OPTIONS
from ..links.schedule import TagSettings
from ..scene import SceneSettings
from ..settings import Settings, setting
from ..values import Choice, Flag, Integer, Kind, Number


@dataclass(frozen=True)
class PluginSettings(Settings):
    bit_rate: float = setting(1000.0, Number(1, 1e6), "bits per second")
    carrier: str = setting(
        "steady", Choice("steady", "fm", *WIDE_CARRIERS), "what the tag reflects"
    )
    offset: float = setting(
        0.0, Number(-100e6, 100e6), "the carrier's distance from the centre, Hz"
    )
    clock_tolerance: float = setting(0.01, Number(0, 0.25), "how far off the tag's clock may be")
    false_alarms: float = setting(
        1.0, Number(1e-12, 1e15), "sets how many of the sync word's symbols may be wrong"
    )
    min_confidence: float = setting(
        0.8, Number(0, 1), "how likely to be right a frame without a CRC must be"
    )


def default_settings(link: str, own: object) -> PluginSettings:
    """`own` is a Modulation's `own_settings`."""
    if not isinstance(own, Mapping):
        raise InputError("own_settings must be a dict, such as {'duty': 0.25}")
    taken = {*dir(PluginSettings), *TagSettings.fields(), *SceneSettings.fields(), *OPTIONS}
    fields = []
    for name, given in own.items():
        if not re.fullmatch("[a-z][a-z0-9_]{0,31}", str(name)) or keyword.iskeyword(name):
            raise InputError(f"the setting {quote(name)} must have a name like pulse_width")
        if name in taken:
            raise InputError(f"there is a setting called {name} already; choose another name")
        with about(name):
            kind, default = _kind_of(given)
            fields.append((name, object, setting(kind(default), kind, f"{link}'s own")))
    made: type[PluginSettings] = make_dataclass(
        "PluginSettings",
        fields,
        bases=(PluginSettings,),
        frozen=True,
        # So that a profile can go to another process, which has no such class to import.
        namespace={"__reduce__": lambda self: (_settings_of_link, (link, vars(self)))},
    )
    return made()


def _kind_of(given: object) -> tuple[Kind[Any], object]:
    if isinstance(given, bool):
        return Flag(), given
    if isinstance(given, int):
        return Integer(-(10**12), 10**12), given
    if isinstance(given, float):
        return Number(-1e12, 1e12), given
    if isinstance(given, list | tuple) and given and all(isinstance(it, str) for it in given):
        return Choice(*given), given[0]
    raise InputError(
        "its default must be a number, True or False, or a list of words to choose from"
    )


def _settings_of_link(link: str, values: Mapping[str, object]) -> Settings:
    return LINKS[link].default_settings.changed(values)
