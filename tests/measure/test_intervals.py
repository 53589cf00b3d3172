# SPDX-License-Identifier: GPL-3.0-or-later
"""Confidence intervals, against closed forms and known error rates."""

import numpy as np
import pytest
from gnuradio import backscatter
from gnuradio.backscatter.measure.intervals import bit_error_rate, packet_error_rate
from gnuradio.backscatter.measure.tally import Tally
from scipy import stats


def run(frames, lost):
    return Tally(frames=frames - lost, right=frames - lost, bits=32 * (frames - lost)).with_lost(
        lost, 32
    )


def exact(failures, trials):
    return pytest.approx(tuple(stats.binomtest(failures, trials).proportion_ci()), rel=1e-6)


@pytest.mark.parametrize("lost", [0, 2, 20])
def test_independent_frames_get_clopper_and_pearsons_interval(lost):
    rate = packet_error_rate([run(20, lost)] * 10)
    assert (rate.low, rate.high) == exact(10 * lost, 200)


@pytest.mark.parametrize(("failed", "places"), [(0, 1), (1, 1), (0, 2), (1, 2), (3, 10), (10, 10)])
def test_places_that_work_or_fail_as_a_whole_are_the_trials(failed, places):
    runs = [run(20, 20 * (place < failed)) for place in range(places)]
    rate = packet_error_rate(runs, by_run=True)
    assert (rate.low, rate.high) == exact(failed, places)


def test_runs_that_differ_widen_the_interval_even_on_one_channel():
    rate = packet_error_rate([run(20, 0), run(20, 20)] * 5)
    assert (rate.low, rate.high) == exact(5, 10)


def test_one_long_run_among_short_ones_is_hardly_more_than_one_place():
    assert packet_error_rate([run(1000, 0), *[run(5, 0)] * 9], by_run=True).high > 0.9


@pytest.mark.parametrize(("places", "share"), [(2, 0.5), (10, 0.02), (10, 0.2)])
def test_the_bit_error_rate_is_covered_when_each_place_has_its_own_losses(places, share):
    rng, held = np.random.default_rng(1), 0
    for _ in range(200):
        losses = rng.binomial(20, rng.beta(share, 1 - share, places)).tolist()
        rate = bit_error_rate([run(20, lost) for lost in losses], by_run=True)
        held += rate.low <= share / 2 <= rate.high
    assert held >= 0.9 * 200


def test_without_errors_the_bit_error_rate_still_allows_for_a_lost_frame():
    runs = [run(200, 0)]
    assert bit_error_rate(runs).high == pytest.approx(packet_error_rate(runs).high / 2, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "trials"),
    [
        ({}, 2),
        ({"echoes": 0}, 40),
        ({"echoes": 0, "tag_phase": "random"}, 2),
        ({"echoes": 0, "site": "room"}, 2),
        ({"echoes": 0, "site": "room", "place": 0.5}, 40),
    ],
)
def test_a_sweep_counts_runs_where_each_draws_its_channel(settings, trials):
    (row,) = backscatter.sweep("fm0-sensor", "distance=1", packets=40, detectors="best", **settings)
    assert (row["per_low"], row["per_high"]) == pytest.approx((0, 1 - 0.025 ** (1 / trials)), 1e-5)
