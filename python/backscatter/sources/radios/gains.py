# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's gain: what the user asks, and how each family shares it among its stages."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ...errors import InputError, quote, unknown
from ...values import Number

DEFAULT_SHARE = 0.6  # of the range of a radio that has no rule of its own
DECIBELS = Number(-100, 200)

Span = tuple[float, float]
Stages = dict[str, float]


@dataclass(frozen=True)
class Gain:
    """With neither `overall` nor `is_automatic`, the stages not named get their defaults."""

    overall: float | None = None
    stages: Mapping[str, float] = field(default_factory=dict)
    is_automatic: bool = False
    default_share: float = DEFAULT_SHARE

    @classmethod
    def parse(cls, value: object) -> "Gain":
        """Reads `30`, `auto`, `LNA=16,VGA=20` or `30,AMP=14`."""
        if value is None or str(value).strip().lower() == "auto":
            return cls(is_automatic=value is not None)
        if isinstance(value, Mapping):
            return cls(stages={str(name): DECIBELS(db) for name, db in value.items()})
        parts = [part.rpartition("=") for part in str(value).split(",")]
        gains = {name.strip(): DECIBELS(number) for name, _, number in parts}
        if len(gains) < len(parts):
            raise InputError(f"{quote(value)} gives one gain twice; write it like 29.7 or LNA=16")
        return cls(gains.pop("", None), gains)

    def within(self, span: Span, default: float | None = None) -> float:
        low, high = span
        if self.overall is None:
            return round(low + self.default_share * (high - low)) if default is None else default
        return _checked("a gain", self.overall, span)

    def named(self, spans: Mapping[str, Span]) -> Stages:
        """The stages that the user set, as the driver spells them."""
        spelling = {name.lower(): name for name in spans}
        stages = {}
        for typed, gain in self.stages.items():
            if (name := spelling.get(typed.lower())) is None:
                raise unknown("gain stage", typed, spans or ["none"])
            stages[name] = _checked(f"a gain for {name}", gain, spans[name])
        return stages


def _checked(what: str, gain: float, span: Span) -> float:
    low, high = span
    if low < high and not low <= gain <= high:  # some drivers give no range
        raise InputError(f"{what} of {gain:g} dB is outside its range, {low:g} to {high:g}")
    return gain


def _rtl_sdr(gain: Gain, spans: Mapping[str, Span]) -> Stages:
    return {"TUNER": gain.within(spans["TUNER"], min(30, spans["TUNER"][1]))}


def _hackrf(gain: Gain, spans: Mapping[str, Span]) -> Stages:
    """The amplifier is easily destroyed, so only its name switches it on."""
    total = gain.within((0, sum(high for _, high in spans.values())), 36)
    lna = min(8 * round(total / 2 / 8), spans["LNA"][1], 8 * (total // 8))
    return {"LNA": lna, "VGA": min(2 * round((total - lna) / 2), spans["VGA"][1]), "AMP": 0}


def _airspy(gain: Gain, spans: Mapping[str, Span]) -> Stages:
    """Its driver would fill the LNA first, which overloads on broadcast stations."""
    total = round(gain.within((0, sum(high for _, high in spans.values())), 24))
    return {"LNA": total // 3, "MIX": (total + 1) // 3, "VGA": (total + 2) // 3}


def _sdrplay(gain: Gain, spans: Mapping[str, Span]) -> Stages:
    """Its stages are reductions: one in dB, and one in steps of the LNA."""
    (least, most), steps = spans["IFGR"], spans["RFGR"][1]
    total = gain.within((0, most - least + steps))
    rf = round(steps * (1 - total / (most - least + steps)))
    return {"IFGR": min(max(round(most - (total - (steps - rf))), least), most), "RFGR": rf}


_FAMILIES: list[tuple[set[str], Callable[[Gain, Mapping[str, Span]], Stages]]] = [
    ({"TUNER"}, _rtl_sdr),
    ({"LNA", "AMP", "VGA"}, _hackrf),
    ({"LNA", "MIX", "VGA"}, _airspy),
    ({"IFGR", "RFGR"}, _sdrplay),
]


def shared_out(gain: Gain, spans: Mapping[str, Span]) -> Stages | None:
    """A gain for each stage, or None if the driver is to share it out.

    The family is told by its stages, since the user need not name the driver.
    """
    for names, share in _FAMILIES:
        if names <= spans.keys():
            return share(gain, {name: spans[name] for name in names}) | gain.named(spans)
    return None


def described(stages: Mapping[str, float], overall: float | None = None) -> str:
    if stages.keys() == {"TUNER"}:
        return f"{stages['TUNER']:g} dB"
    parts = [f"{overall:g} dB"] if overall is not None else []
    return " ".join(parts + [f"{name}={gain:g}" for name, gain in stages.items()])
