# SPDX-License-Identifier: GPL-3.0-or-later
"""The filters from a capture to a narrow channel around each tone."""

import math
from dataclasses import dataclass, replace

from ... import _native
from ...errors import InputError
from .bands import STOP_DB, Cut, decimation_for
from .settings import hertz
from .view import Method, View

# A tag's two tones are looked for apart by at most this share of their spacing, and not at
# all if their spectra run into each other.
SEPARATE_SHARE, SEPARATE_CHIP_RATES = 0.25, 1.5
ROOM = 2  # see Cut.loose
WHOLE_ROOMS, FOLDS = (1, 2, 4, 8), range(3, 65)  # of these, the first filter takes the cheapest
MOST_WIDENING = 1.5  # of a tone's stop edge, where its rate leaves room
TRANSITION_LOBES, TRANSITION_SHARE = 1.2, 0.6  # of a tone's channel; the wider counts
SENSOR_STOP_DB, COPY_STOP_DB = 90, 65
COPY_TRANSITION_HZ, GENTLE_TRANSITION_HZ, COPY_TRANSITION_SHARE = 40e3, 70e3, 0.2
# What counts as a steady carrier itself ends here, and the phase noise within it is cancelled.
CARRIER_SHARE_OF_TONE, CARRIER_CHIP_RATES, CARRIER_LEAST_HZ = 0.6, 1, 400
CARRIER_PASSED_SHARE, CARRIER_OVERSAMPLING = 0.25, 8
SEARCH_SECONDS, SEARCH_CHIPS, SEARCH_CYCLES = 8e-3, 2, 4
MOST_SAMPLES_PER_CHIP, MOST_SAMPLES_PER_READING = 2**16, 2**21
# Samples wait for the carrier filter's first 256 outputs. So a very narrow filter decimates less
# than it could, as far as its start-up still fits into those. Then about ten cycles of the lowest
# tone are held in memory.
LONG_CARRIER_DECIMATION, MOST_CARRIER_OVERSAMPLING = 2**13, 80
MOST_SAMPLES_PER_CYCLE = 2**20


@dataclass(frozen=True)
class Search:
    """How far the tones are looked for: together, and each by itself beyond that. In Hz."""

    common: float
    separate: float

    @classmethod
    def of(cls, view: View) -> "Search":
        settings = view.settings
        own = settings.tone_range
        if settings.is_analog:
            return cls(0, own)
        separate = min(own, SEPARATE_SHARE * settings.spacing)
        if settings.spacing < SEPARATE_CHIP_RATES * settings.chip_rate:
            separate = 0
        tuning = 0.0
        if view.method is Method.LONE:
            places = [settings.offset + view.sides[0] * tone for tone in settings.tones]
            tuning = min(settings.tuning_tolerance, view.rate / 2 - max(map(abs, places)))
            if len(places) == 1:  # no other tone can be mistaken for it
                tuning = min(settings.tuning_tolerance, view.rate / 2)
        common = min(own + tuning, view.rate / 2) - separate
        return cls(max(0, common), separate)


def channel_plan(view: View, has_both_sides: bool) -> _native.channel_plan:
    settings, method, search = view.settings, view.method, Search.of(view)
    passed = search.common + search.separate + settings.lobe
    stopped = passed + max(TRANSITION_LOBES * settings.lobe, TRANSITION_SHARE * passed)
    stop_db = SENSOR_STOP_DB if settings.is_analog else STOP_DB
    middle, side_reach = view.tones.centre, view.tones.width / 2 + stopped

    whole = _whole(view, view.tones.width / 2 + (passed + stopped) / 2)
    rate = view.rate / whole.decimation
    sides = view.sides if has_both_sides else view.sides[:1]
    if method is Method.PRODUCT:
        cuts = _copies_and_originals(view, sides, side_reach)
    else:
        has_offset = method is Method.LONE or settings.carrier == "none"
        origin = settings.offset * has_offset
        band = Cut.loose(0, side_reach, rate, ROOM, stop_db)
        cuts = [(replace(band, centre=origin + side * middle), None) for side in sides]
        if len(settings.tones) == 1 or band.decimation == 1:  # the tones' own cuts do it all
            cuts, middle = [(Cut(), None) for _ in sides], -sides[0] * origin
    side_rate = rate / cuts[0][0].decimation

    decimation = decimation_for(side_rate, passed + stopped)
    if decimation > 1:
        stopped = min(side_rate / decimation - passed, MOST_WIDENING * stopped)
    _check_size(view, side_rate / decimation)

    plan = _native.channel_plan()
    plan.sample_rate, plan.whole = view.rate, whole.native(has_carrier=True)
    plan.sidebands = [
        _native.sideband_plan(
            band.native(has_carrier=bool(original)),
            side < 0,
            original.native(has_carrier=True) if original else None,
        )
        for side, (band, original) in zip(sides, cuts, strict=True)
    ]
    plan.tones = [
        Cut(tone - middle, passed, stopped, decimation, stop_db).native() for tone in settings.tones
    ]
    if method not in (Method.LONE, Method.PRODUCT) and settings.carrier != "none":
        _plan_carrier(plan, view, rate)
    if method is Method.ENVELOPE and len(sides) == 2:
        plan.broadcasts = [settings.carrier]
    # Both sides are what `best` asks for, and only that goes beyond the textbook.
    if has_both_sides and not settings.is_analog:
        plan.cancel_interference = True
        plan.chip_rate, plan.lowest_tone = settings.chip_rate, view.tones.low - search.common
    return plan


def _whole(view: View, side_reach: float) -> Cut:
    """The first filter, which takes most of the CPU, and sets what all the others take."""
    settings, reach = view.settings, view.tones.centre + side_reach
    if view.method in (Method.STEADY, Method.LEVEL) and settings.carrier != "none":
        cuts = [Cut.loose(0, reach, view.rate, room) for room in WHOLE_ROOMS]
        folds = (Cut.folded(view.tones.centre, side_reach, view.rate, each) for each in FOLDS)
        cheapest = min([*cuts, *filter(None, folds)], key=lambda cut: cut.cost(view.rate))
        return replace(cheapest, centre=settings.offset * view.is_iq)
    if view.method is Method.ENVELOPE and settings.carrier == "fm":
        # A filter that cut into the station would turn its programme into ripple.
        return Cut.loose(settings.offset, view.carrier.width + reach, view.rate, ROOM)
    return Cut()


def _plan_carrier(plan: _native.channel_plan, view: View, rate: float) -> None:
    settings = view.settings
    chip_rate = 0 if settings.is_analog else settings.chip_rate
    lowest = view.tones.low - settings.deviation * settings.is_analog
    if lowest < (least := rate / MOST_SAMPLES_PER_CYCLE):
        raise InputError(
            f"the tone {hertz(view.tones.low)} comes within {hertz(lowest)} of the carrier, too "
            f"near to tell them apart; keep it {hertz(2 ** math.ceil(math.log2(least)))} away, "
            + ("with a lower deviation" if settings.is_analog else "or lower the sample rate")
        )
    stopped = min(
        CARRIER_SHARE_OF_TONE * lowest, max(CARRIER_CHIP_RATES * chip_rate, CARRIER_LEAST_HZ)
    )
    prompt_rate = min(rate / LONG_CARRIER_DECIMATION, MOST_CARRIER_OVERSAMPLING * stopped)
    decimation = decimation_for(rate, max(CARRIER_OVERSAMPLING * stopped, prompt_rate))
    plan.carrier = getattr(_native.carrier_kind, view.method.name)
    band = Cut(0, CARRIER_PASSED_SHARE * stopped, stopped, decimation)
    plan.carrier_band = band.native(has_carrier=True)
    plan.carrier_offset = settings.offset
    plan.highest_tone = view.tones.high + settings.tone_range + settings.lobe
    plan.carrier_search_seconds = max(
        SEARCH_SECONDS, SEARCH_CYCLES / lowest, SEARCH_CHIPS / (chip_rate or math.inf)
    )


def _copies_and_originals(
    view: View, sides: list[int], side_reach: float
) -> list[tuple[Cut, Cut | None]]:
    """Their product has the tones where a sideband around their middle would."""
    bands = [view.matched_copy(side) for side in sides]
    widest = max(band.width for band in bands) / 2
    gap = view.tones.centre - view.carrier.width
    transition = max(COPY_TRANSITION_HZ, COPY_TRANSITION_SHARE * widest)
    # Each tone moves the copy a little, as far as the gap to the carrier lets the filter follow.
    spread = min(view.tones.width / 2, max(0, gap - transition))
    transition = max(transition, min(gap / 2, GENTLE_TRANSITION_HZ))
    decimation = decimation_for(view.rate, 2 * widest + max(2 * spread + transition, side_reach))
    cuts: list[tuple[Cut, Cut | None]] = []
    for side, band in zip(sides, bands, strict=True):
        passed = band.width / 2 + spread - transition / 2 * (gap < transition)
        copy = Cut(band.centre, passed, passed + transition, decimation, COPY_STOP_DB)
        edge = band.width / 2
        original = Cut(band.centre - side * view.tones.centre, edge, edge + transition, decimation)
        cuts.append((copy, original))
    return cuts


def _check_size(view: View, channel_rate: float) -> None:
    settings = view.settings
    if settings.is_analog:
        if channel_rate * settings.interval > MOST_SAMPLES_PER_READING:
            longest = MOST_SAMPLES_PER_READING / channel_rate
            raise InputError(
                f"interval {settings.interval:.10g} is too long for a deviation of "
                f"{hertz(settings.deviation)}; lower it to {math.floor(longest * 100) / 100:g}"
            )
    elif channel_rate / settings.chip_rate > MOST_SAMPLES_PER_CHIP:
        search = Search.of(view)
        raise InputError(
            f"searching {hertz(search.common + search.separate)} to each side is too much at "
            f"bit_rate {settings.bit_rate:.10g}; lower clock_tolerance"
            + " or tuning_tolerance"
            * (view.method is Method.LONE)
        )
