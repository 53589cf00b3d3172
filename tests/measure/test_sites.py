# SPDX-License-Identifier: GPL-3.0-or-later
"""Budgets and scenes at real sites, and budgets from recordings."""

import json
import math
from statistics import NormalDist

import numpy as np
import pytest
from click.testing import CliRunner
from gnuradio import backscatter, blocks
from gnuradio.backscatter.cli.commands.budget import budget as command
from gnuradio.backscatter.measure.budget import first_failure
from gnuradio.backscatter.measure.budget_forecast import Measurement, forecast, with_usual_site

from support import cli, collect


def budget(*arguments):
    """In this process, which is several times faster."""
    run = CliRunner().invoke(command, [*map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(run.stdout.splitlines()[0])


def power_sum(*levels):
    return 10 * math.log10(sum(10 ** (level / 10) for level in levels))


def test_a_site_and_a_radio_leave_the_released_keys_to_free_space():
    usual = budget("fm-overlay")
    ideal = budget("fm-overlay", "--set=site=free-space", "--set=radio=ideal")
    for key in ("received_dbm", "noise_dbm_per_hz", "needed_dbm", "margin_db", "range_m"):
        assert usual[key] == ideal[key]
    assert usual["range_m"] == ideal["likely_range_m"] == pytest.approx(14.9e3, rel=0.01)
    assert (usual["site"], usual["radio"], usual["limited_by"]) == (
        "office",
        "rtl-sdr",
        "converter",
    )
    assert usual["likely_range_m"] < usual["median_range_m"] < usual["range_m"] / 100

    direct = usual["direct_dbm"]
    noises = {
        "receiver": -173.98 + 7.9,
        "man_made": -173.98 + 76.8 - 27.7 * math.log10(98),
        "leakage": direct - 80 - 30,
        "converter": direct + 12 - 78 - 27,
        "phase": direct - 98 - 20 * math.log10(600 / 10),
    }
    for cause, level in noises.items():
        assert usual[f"{cause}_noise_dbm_per_hz"] == pytest.approx(level, abs=0.01), cause
    rise = power_sum(*noises.values()) - usual["noise_dbm_per_hz"]
    assert usual["site_needed_dbm"] - usual["needed_dbm"] == pytest.approx(rise, abs=0.01)


@pytest.mark.parametrize(
    ("site", "metres", "loss", "sigma"),
    [
        ("office", 20, 24.6 * math.log10(20) + 29.53 + 23.8 * math.log10(2.402), 5.04),
        ("street", 100, 20 * math.log10(4 * math.pi * 100 / 0.12481), 5.06),  # free space
        ("field", 1000, 40 * 3 - 20 * math.log10(1.5 * 1.5), 5.06),
    ],
)
def test_path_loss_and_fading_are_the_published_ones(site, metres, loss, sigma):
    figures = budget("ble", f"--set=site={site}", f"--distance={metres}")
    assert figures["site_received_dbm"] == pytest.approx(2.15 - loss, abs=0.01)
    assert figures["fading_margin_db"] == pytest.approx(NormalDist().inv_cdf(0.9) * sigma, abs=0.03)


@pytest.mark.parametrize(
    ("arguments", "limit"),
    [
        ("fm0-sensor", "ripple"),
        ("fm0-sensor --set=incident_dbm=-90", "man_made"),
        ("fm-overlay --set=radio=usrp", "leakage"),
        ("fm-overlay --set=radio=usrp --set=adc_bits=4", "rounding"),
        ("tudelft-t2t", "phase"),
        ("tv-ambient", "carrier"),
        ("rble", "receiver"),
        ("umo --set=antenna_spacing=0", "geometry"),
        ("umo --set=radio=tag", "dead_band"),
        ("umo --set=radio=tag --set=tag_phase=90", "geometry"),
    ],
)
def test_it_names_what_limits_a_link(arguments, limit):
    assert budget(*arguments.split())["limited_by"] == limit


def test_a_phone_needs_its_data_sheets_level_from_a_poor_antenna():
    quiet = ("--set=site=free-space", "--set=incident_dbm=-80")
    chip, phone = (budget("fm-overlay", *quiet, f"--set=radio={r}") for r in ("fm-chip", "phone"))
    one_sideband_dbm = chip["site_needed_dbm"] - 20 * math.log10(math.pi)
    assert one_sideband_dbm == pytest.approx(10 * math.log10(1.1e-6**2 / 50 * 1e3), abs=0.3)
    assert phone["site_received_dbm"] == pytest.approx(chip["site_received_dbm"] - 19, abs=0.01)
    assert phone["range_m"] == chip["range_m"]


def test_a_receiving_tag_needs_twice_its_dead_band():
    figures = budget("fm0-sensor", "--set=radio=tag")
    direct_mv = 40 * 10 ** (figures["direct_dbm"] / 10 + 3)
    tag = 10 ** ((figures["site_needed_dbm"] - figures["direct_dbm"]) / 20)
    assert direct_mv * ((1 + tag) ** 2 - 1) == pytest.approx(2 * 2.4, rel=0.1)
    assert "phase_noise_dbm_per_hz" not in budget("tudelft-t2t", "--set=radio=tag")


def test_an_rtl_sdr_is_not_assumed_for_a_signal_wider_than_it():
    assert [budget(name)["radio"] for name in ("subcarrier-fsk", "pico-fsk")] == ["rtl-sdr", "usrp"]


def test_the_range_ends_at_the_first_failure():
    assert first_failure(lambda metres: -1 if 2 < metres < 4 else 1) == pytest.approx(2)


def test_a_measured_margin_falls_no_slower_than_the_tags_level():
    """The calculated noise of gen2 fades with the reader's carrier; a recording's may not."""
    setup = with_usual_site(backscatter.load_profile("gen2"), {"distance": 1, "site": "room"}, None)
    assert forecast(setup, 1, Measurement(9, 28, 20, False)).median_m == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("ble", "over 30 m, at 90% of places, where the site's model ends"),
        ("gen2 --distance=3m", "915 MHz, 30 dBm, 3 m from the tag"),
        ("ble --set=loss_db=9", "loss_db does nothing"),
        ("rble --set=fading_hz=2", "leaves out fading_hz"),
        ("fm0-sensor --set=carrier_dbm=-200", "What helps: a stronger carrier"),
    ],
)
def test_it_says_what_it_assumes_and_leaves_out(arguments, phrase):
    assert phrase in CliRunner().invoke(command, arguments.split()).output


def test_a_strong_fm_tag_is_not_taken_for_a_stronger_one(tmp_path):
    there = ("--set=distance=2", "--set=incident_dbm=-80", "--set=bit_rate=3200")
    cli("simulate", "fm-overlay", tmp_path / "a", *there, "--set=gap=0.01", "--packets=3")
    ideal = ("--set=site=free-space", "--set=radio=ideal", "--from", tmp_path / "a.sigmf-data")
    (figures,) = cli("budget", "fm-overlay", *there, *ideal, "--json").packets
    assert figures["measured_is_lower_bound"]
    assert -9 < figures["correction_db"] < 0


def test_the_scene_has_the_budgets_levels():
    figures = budget("fm-overlay", "--distance=12", "--set=radio=usrp")
    scene = backscatter.scene(1e6, "fm", echoes=0, site="office", radio="usrp", distance=12)
    samples = collect(blocks.vector_source_f([0] * 200_000), scene)
    causes = ("receiver", "man_made", "leakage", "converter")
    noise = power_sum(*(figures[f"{cause}_noise_dbm_per_hz"] for cause in causes))
    found = 10 * np.log10(2 * np.var(abs(samples)) / np.mean(abs(samples)) ** 2 / 1e6)
    assert found == pytest.approx(noise - figures["direct_dbm"], abs=0.2)
    tag_db = figures["site_received_dbm"] - figures["direct_dbm"]
    assert scene.truth()["tag_db"] == pytest.approx(tag_db, abs=0.01)


def test_seeds_are_places_with_the_sites_spread():
    scenes = (backscatter.scene(1e6, site="room", distance=9, seed=seed) for seed in range(50))
    assert np.std([each.truth()["tag_db"] for each in scenes]) == pytest.approx(3.76, rel=0.12)


@pytest.mark.parametrize(
    "arguments",
    ["fm0-sensor", "fm-overlay --set=gap=0.01", "rble --set=channel=0 --set=gap=1e-3", "gen2"],
)
def test_a_sweep_agrees_with_the_likely_range(arguments, tmp_path):
    figures = budget(*arguments.split())
    reach, there = figures["likely_range_m"], (f"--set={k}={figures[k]}" for k in ("site", "radio"))
    options = (f"--over=distance={reach / 1.5},{reach * 2}", "--packets=10", "--detector=best")
    run = cli(
        "sweep", *arguments.split(), *there, "--set=place=0.9", *options, "--json", "--jobs=1",
        "--csv", tmp_path / "a.csv",
    )  # fmt: skip
    inside, beyond = run.packets
    assert inside["per"] <= 0.1 < 0.5 <= beyond["per"]
    assert inside["ber_theory"] < 1e-3 < beyond["ber_theory"]


@pytest.mark.parametrize(("profile", "metres"), [("tv-ambient", 0.2), ("fm-overlay", 3)])
def test_a_recording_shows_a_loss_that_the_budget_was_not_told(profile, metres, tmp_path):
    there = (f"--set=distance={metres}", "--set=site=office", "--set=radio=rtl-sdr")
    cli("simulate", profile, tmp_path / "a", *there, "--set=loss_db=6", "--packets=5")
    recorded = ("--from", tmp_path / "a.sigmf-data", f"--distance={metres}")
    (figures,) = cli("budget", profile, *recorded, "--json").packets
    assert (figures["measured_packets"], figures["measured_is_lower_bound"]) == (5, False)
    assert figures["correction_db"] == pytest.approx(-6, abs=2)
    told = budget(profile, "--set=loss_db=6")
    assert figures["likely_range_m"] == pytest.approx(told["likely_range_m"], rel=0.25)


def test_a_strong_tag_gives_only_a_least_range_and_none_gives_none(tmp_path):
    cli("simulate", "fm0-sensor", tmp_path / "a", "--tag-db=-10")
    recorded = ("--from", tmp_path / "a.sigmf-data", "--distance=1")
    run = cli("budget", "fm0-sensor", *recorded, "--plot", tmp_path / "a.png")
    assert "at least" in run.out
    assert "record from farther" in run.err
    run = cli("budget", "tudelft-t2t", *recorded)
    assert (run.status, run.out) == (2, "")
    assert "no tudelft-t2t packet" in run.err


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("em4100", "near-field"),
        ("fdx-b", "radar equation does not hold"),
        ("felica", "near-field"),
        ("rble --set=radio=rtl-sdr", "tunes from 24 MHz"),
        ("fm0-sensor --set=radio=fm-chip", "cannot receive"),
        ("rble --set=radio=tag", "cannot receive"),
        ("rble --distance=", "not a number"),
        ("fm0-sensor --set=site=ofice", "did you mean office"),
        ("fm0-sensor --from=a.cf32", "--distance"),
        ("fm0-sensor --from=rtlsdr --distance=1", "no such file"),
    ],
)
def test_refusals(arguments, phrase):
    with pytest.raises(backscatter.InputError, match=phrase):
        budget(*arguments.split())
