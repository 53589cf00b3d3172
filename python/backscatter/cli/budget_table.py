# SPDX-License-Identifier: GPL-3.0-or-later
"""A budget's figures, as JSON keys and as tables."""

import math
from typing import Any

import click

from ..measure.budget import FARTHEST_METRES, Budget
from ..measure.budget_forecast import Forecast
from ..scene.radar import SITE_REACH_M
from ..scene.radios import RADIOS
from ..scene.sites import SITES
from ..values import count, format_number
from .console import print_table

# Of free space. key: (its label, its unit, whether it is of the tag alone)
LINES = {
    "carrier_hz": ("carrier", "Hz", False),
    "carrier_distance_m": ("transmitter to tag", "m", True),
    "distance_m": ("distance to the receiver", "m", False),
    "incident_dbm": ("carrier at the tag, in 0 dBi", "dBm", True),
    "reflection_change": ("change of the reflection coefficient", "", True),
    "cross_section_m2": ("differential cross-section", "m²", True),
    "direct_dbm": ("direct carrier at the receiver", "dBm", True),
    "received_dbm": ("received level", "dBm", False),
    "tag_db": ("that over the direct carrier", "dB", True),
    "noise_dbm_per_hz": ("noise", "dBm/Hz", False),
    "needed_dbm": ("needed for 90% of the packets", "dBm", False),
    "margin_db": ("margin", "dB", False),
}
# cause: (its name, what helps)
CAUSES = {
    "receiver": ("the receiver's noise", "an amplifier at the antenna, or a stronger carrier"),
    "man_made": ("man-made noise", "a stronger carrier, or a quieter site"),
    "leakage": ("the transmitter's leakage", "shielding the receiver from the direct carrier"),
    "converter": ("the radio's range beside the carrier", "a better radio, or less direct carrier"),
    "rounding": ("the converter's rounding", "more adc_bits, or a higher sample rate"),
    "phase": ("phase noise", "a higher bit rate or subcarrier, or one clock for both radios"),
    "ripple": ("the station's ripple", "a lower bit rate; more power does not"),
    "carrier": ("the carrier's own randomness", "a lower bit rate, or a wider capture"),
    "geometry": ("where the tag is", "another tag_phase, tag_angle or antenna_spacing"),
    "dead_band": ("the comparator's dead band", "an amplifier before it, or an SDR"),
    "cnr_db": ("the noise that cnr_db sets", "a higher cnr_db"),
}
OF_THE_CARRIER = ("leakage", "converter", "rounding", "phase")  # which grow with it


def figures_of(result: Forecast) -> dict[str, Any]:
    """The keys that do not say otherwise are of free space."""
    scene, site, poor = result.site.scene, result.here(result.site), result.here(result.poor)
    figures = {
        "site": scene.site,
        "radio": scene.radio,
        "likely_range_m": result.likely_m,
        "median_range_m": result.median_m,
        "limited_by": result.limit,
        "site_received_dbm": site.received_dbm,
        "site_needed_dbm": site.needed_dbm,
        **{f"{cause}_noise_dbm_per_hz": level for cause, level in site.noises.items()},
        "fading_margin_db": site.margin_db - poor.margin_db,
        "likely_margin_db": result.margin_db(result.poor, result.distance),
    }
    if measured := result.measurement:
        figures |= {
            "measured_packets": measured.packets,
            "measured_snr_db": measured.snr_db,
            "measured_margin_db": measured.margin_db,
            "measured_is_lower_bound": measured.is_lower_bound,
            "correction_db": result.correction_db,
        }
    return {**_lines(result, result.here(result.bound)), "range_m": result.bound_m, **figures}


def print_budget(result: Forecast) -> None:
    _print_summary(result)
    click.echo()
    _print_levels(result)


def _print_summary(result: Forecast) -> None:
    scene, measured = result.site.scene, result.measurement
    site, has_tag = SITES.get(scene.site), result.site.usual.has_tag
    radio = RADIOS[scene.radio].meaning if scene.radio in RADIOS else "an ideal radio"
    click.echo(
        f"{result.site.profile.name} {site.meaning if site else 'in free space'}, with {radio}"
    )

    def reach(metres: float, places: str = "") -> str:
        if site and metres > site.farthest_m:
            ending = f"where the site's model ends ({in_metres(metres)} if it held)"
            return f"over {in_metres(site.farthest_m)}{places}, {ending}"
        return "at least " * bool(measured and measured.is_lower_bound) + in_metres(metres) + places

    cause, cure = CAUSES[result.limit]
    if result.limit in OF_THE_CARRIER and has_tag and scene.carrier_distance <= SITE_REACH_M:
        cure = f"the transmitter nearer the tag; {cure}"
    places = f", at {result.poor.scene.place:.0%} of places" if site else ""
    summary = {
        "likely range": reach(result.likely_m, places),
        "at half of the places": site and reach(result.median_m),
        "limited by": cause,
        "what helps": cure,
        "bound in free space": in_metres(result.bound_m),
        "carrier" if has_tag else "sender": _transmitter(result),
    }
    if measured:
        packets = f"{count(measured.packets, 'packet')} at {result.distance:g} m"
        summary["measured"] = f"a margin of {measured.margin_db:.1f} dB, from {packets}"
    for label, text in summary.items():
        if text:
            click.echo(f"  {label:<23}{text}")


def _transmitter(result: Forecast) -> str:
    """The assumption that a user most often has to change."""
    scene = result.site.scene
    sent = format_number(scene.carrier_hz, "Hz")
    if not result.site.usual.has_tag:
        return f"{sent}, {scene.carrier_dbm:g} dBm" if scene.incident_dbm is None else sent
    if scene.incident_dbm is not None or scene.carrier_distance > SITE_REACH_M:
        return f"{sent}, {result.here(result.site).levels.incident_dbm:.0f} dBm at the tag"
    return f"{sent}, {scene.carrier_dbm:g} dBm, {in_metres(scene.carrier_distance)} from the tag"


def _print_levels(result: Forecast) -> None:
    figures = figures_of(result)
    site = result.here(result.site)
    there, rows = _lines(result, site), []
    there["noise_dbm_per_hz"] = 10 * math.log10(sum(10 ** (n / 10) for n in site.noises.values()))
    for key, figure in there.items():
        label, unit, _ = LINES[key]
        rows.append((label, _shown(figure, unit), _shown(figures[key], unit), unit))
        if key == "noise_dbm_per_hz":
            rows += [
                (f"  {CAUSES[k][0]}", _shown(n, unit), "", unit) for k, n in site.noises.items()
            ]
    closing = {
        "correction_db": "correction by the measurement",
        "fading_margin_db": "kept for fading",
        "likely_margin_db": "margin that is left",
    }
    rows += [
        (text, _shown(figures[k], "dB"), "", "dB") for k, text in closing.items() if k in figures
    ]
    print_table(("", "this site", "free space", ""), rows, numbers=[1, 2])


def _lines(result: Forecast, here: Budget) -> dict[str, float]:
    scene, levels = result.site.scene, here.levels
    figures = {
        **vars(levels),
        "carrier_hz": scene.carrier_hz,
        "carrier_distance_m": scene.carrier_distance,
        "distance_m": here.distance,
        "received_dbm": here.received_dbm,
        "tag_db": levels.tag_dbm - levels.direct_dbm,
        "noise_dbm_per_hz": levels.noise_dbm_per_hz,
        "needed_dbm": here.needed_dbm,
        "margin_db": here.margin_db,
    }
    has_tag = result.site.usual.has_tag
    return {key: figures[key] for key, line in LINES.items() if has_tag or not line[2]}


def in_metres(metres: float) -> str:
    if metres >= FARTHEST_METRES:
        return f"over {FARTHEST_METRES / 1e3:g} km"
    return format_number(float(f"{metres:.2g}"), "m")


def _shown(figure: float, unit: str) -> str:
    if unit.startswith("dB"):
        return f"{figure:.1f}" if math.isfinite(figure) else "-"
    return format_number(figure if unit == "Hz" else float(f"{figure:.3g}"))
