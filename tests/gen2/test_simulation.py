# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated reader and tags, and the commands around them."""

import csv
import io

import numpy as np
import pytest
from gen2_signals import epc_reply, epcs_in, levels_of
from gnuradio import backscatter, gr
from gnuradio.backscatter.measure.setup import Setup
from gnuradio.backscatter.measure.simulation import Simulation

from support import cli


@pytest.mark.parametrize(
    "settings",
    [
        {"coding": "fm0", "link_frequency": 640e3, "modulation": "pr", "clock_error_ppm": -2e5},
        {"coding": "fm0", "link_frequency": 40e3, "long_pilot": True, "modulation": "ssb"},
        {"coding": "miller2", "tari_us": 25, "q": 0, "jitter": 0.05},
        {"coding": "miller8", "link_frequency": 320e3, "tags": 1, "hop_hz": 5e5},
    ],
)
def test_every_read_is_heard_when_it_was_sent(settings):
    samples, truth = backscatter.simulate("gen2", packets=5, seed=2, **settings)
    packets = list(backscatter.decode("gen2", samples, sample_rate=truth["sample_rate"]))
    reads = [packet for packet in packets if "epc" in packet["fields"]]
    assert [each["payload"] for each in reads] == [each["payload"] for each in truth["frames"]]
    assert [each["time"] for each in reads] == pytest.approx(
        [each["time"] for each in truth["frames"]], abs=3e-6
    )
    assert len(set(epcs_in(packets))) == settings.get("tags", 3)
    assert {each["coding"] for each in reads} == {settings["coding"]}


@pytest.mark.parametrize(
    ("modulation", "lopsided", "mean"), [("dsb", 0, 0.6), ("ssb", 1, 0.6), ("pr", 0, 0)]
)
def test_the_reader_s_modulations_differ_as_they_should(modulation, lopsided, mean):
    samples, truth = backscatter.simulate("gen2", packets=1, modulation=modulation, cnr_db=200)
    query = next(iter(backscatter.decode("gen2", samples, sample_rate=truth["sample_rate"])))
    end = round((query["time"] + query["duration"]) * truth["sample_rate"])
    bits = samples[end - 720 : end] / samples[500]
    power = abs(np.fft.fft(bits * np.hanning(720))) ** 2
    assert (power[8:360].sum() > 10 * power[360:-7].sum()) == lopsided
    assert bits.real.mean() == pytest.approx(mean, abs=0.2)


@pytest.mark.parametrize(("coding", "m"), [("fm0", 1), ("miller4", 4)])
def test_the_tag_s_waveform_is_that_of_another_generator(coding, m):
    profile = backscatter.load_profile("gen2", coding=coding, long_pilot=True)
    switching = profile.link.switching(profile, b"twelve bytes")
    assert switching.step_rate == 500e3
    assert list(switching.values) == list(levels_of(epc_reply(b"twelve bytes"), m, True))


def test_a_sweep_counts_the_epcs_and_stays_near_theory():
    weak, strong = backscatter.sweep("gen2", {"tag_db": [-40, -31]}, packets=20, detectors=["best"])
    assert (weak["per"], strong["per"], strong["wrong"]) == (1, 0, 0)


def test_a_table_of_packets_has_a_column_for_every_field(tmp_path):
    cli("simulate", "gen2", tmp_path / "air", "--packets=2", "--payload=abcd")
    run = cli("decode", "gen2", tmp_path / "air.sigmf-meta", "--csv=-", "--expect=abcd")
    rows = list(csv.DictReader(io.StringIO(run.out)))
    assert rows[0]["fields.command"] == "Query"
    reads = [row for row in rows if row["fields.epc"]]
    assert [(row["fields.epc"], row["bit_errors"]) for row in reads] == [("0xabcd", "0")] * 2


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ({"payloads": "abcdef"}, "even number of bytes"),
        ({"tari_us": 25, "link_frequency": 640e3}, "leave tari_us at auto"),
        ({"sample_rate": 300e3}, "at least 500 kS/s"),
    ],
)
def test_what_cannot_be_simulated_is_refused(settings, phrase):
    with pytest.raises(backscatter.InputError, match=phrase):
        backscatter.simulate("gen2", packets=1, **settings)


@pytest.mark.parametrize("rate", [2.4e6, 600e3])
def test_the_monitor_shows_the_inventory(rate, qt):
    setup = Setup.of(backscatter.load_profile("gen2"), {"tags": 2, "q": 0}, rate)
    simulation = Simulation(setup, packets=4, payloads=["aaaa", "bbbb"])
    receiver, monitor, graph = simulation.receiver(), backscatter.monitor(rate), gr.top_block()
    qt.append(view := monitor.widget)
    simulation.feed(graph, receiver)
    graph.connect(simulation, monitor)
    for port in ("packets", "status"):
        graph.msg_connect(receiver, port, monitor, port)
    graph.run()
    view.refresh()
    assert not view.grab().isNull()
    assert view.listing.isVisibleTo(view)
    if rate < 750e3:
        assert "too low for the link frequency of 250 kHz" in view.listing.warning.text()
        return
    rows = view.listing.model.rows
    assert [row[:2] for row in rows] == [("aaaa", "2"), ("bbbb", "2")]
    assert float(rows[0][3]) == pytest.approx(simulation.scene.truth()["tag_phase"], abs=3)
    assert (
        f"4 single, {receiver.inventory()['collided_slots']} collided" in view.listing.title.text()
    )
    assert receiver.inventory()["collided_slots"] >= 2
