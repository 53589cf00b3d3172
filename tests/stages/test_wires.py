# SPDX-License-Identifier: GPL-3.0-or-later
"""What is on the wire between a demodulator and a deframer is the signal, and all of it."""

from dataclasses import dataclass

import numpy as np
import pmt
import pytest
from gnuradio import backscatter, blocks, filter, gr
from gnuradio.backscatter.profiles import built_in_names

from support import payloads

IN_QUADRATURE = {"tag_phase": 90, "tag_db": -30}
M_FSK = {"tones": [20e3, 24e3, 28e3, 32e3]}
# A profile, its settings, and the scene's.
CASES = {
    **{name: (name, {}, {}) for name in [*built_in_names(), "ppm4", "chirps"]},
    "steady": ("fm0-sensor", {"carrier": "steady"}, IN_QUADRATURE),
    "steady ucode": ("ucode", {"carrier": "steady", "chips_per_bit": 60}, IN_QUADRATURE),
    "4-FSK": ("subcarrier-fsk", M_FSK, {}),
    "sensors": ("subcarrier-fsk", {"modulation": "analog", "interval": 0.02}, {}),
    "weak fm": ("fm-overlay", {}, {"tag_db": -56}),
}


@dataclass
class Air:
    profile: object
    samples: np.ndarray
    rate: float
    frequency: float | None

    @classmethod
    def of(cls, case):
        name, settings, scene = CASES[case]
        profile = backscatter.load_profile(name, **settings)
        samples, truth = backscatter.simulate(profile, packets=2, seed=1, **scene)
        return cls(profile, samples, truth["sample_rate"], truth["frequency"])

    def demodulator(self, **options):
        return backscatter.demodulator(self.profile, self.rate, frequency=self.frequency, **options)

    def run(self, *chain):
        """The packets, if the chain ends in a block that has any."""
        graph, packets = gr.top_block(), []
        for port, column in enumerate(self.samples.reshape(len(self.samples), -1).T):
            graph.connect(
                backscatter.recording_source(column, sample_rate=self.rate), (chain[0], port)
            )
        if len(chain) > 1:
            graph.connect(*chain)
        if hasattr(chain[-1], "outcomes"):
            sink = backscatter.packet_callback(packets.append)
            graph.msg_connect(chain[-1], "packets", sink, "packets")
        graph.run()
        return packets

    def received(self, **options):
        return self.run(
            backscatter.receiver(self.profile, self.rate, frequency=self.frequency, **options)
        )

    def through_gain(self, gain, **options):
        first = self.demodulator(**options)
        gains = blocks.multiply_const_cc(gain, first.vlen)
        return self.run(first, gains, backscatter.deframer(self.profile, vlen=first.vlen))


@pytest.mark.parametrize("case", CASES)
def test_the_two_stages_are_the_receiver_and_zeros_between_them_give_nothing(case):
    air = Air.of(case)
    expected = air.received()
    assert len(expected) >= 2
    assert air.through_gain(1) == expected
    assert air.through_gain(0) == []


@pytest.mark.parametrize("case", ["steady", "4-FSK", "weak fm", "fm0-sensor", "ppm4"])
def test_the_tags_only_describe_it(case):
    air = Air.of(case)
    first = air.demodulator()
    sink = blocks.vector_sink_c(first.vlen)
    air.run(first, sink)
    seconds = len(air.samples) / air.rate
    assert len(sink.data()) / first.vlen == pytest.approx(seconds * first.output_rate, rel=0.01)
    assert sum(len(pmt.serialize_str(tag.value)) for tag in sink.tags()) < 300 + 3000 * seconds


@pytest.mark.parametrize("case", ["steady", "4-FSK", "fm-overlay", "umo", "ppm4"])
def test_it_can_be_stored_without_its_tags(case):
    air = Air.of(case)
    first, graph, packets = air.demodulator(), gr.top_block(), []
    air.run(first, stored := blocks.vector_sink_c(first.vlen))
    second = backscatter.deframer(air.profile, air.rate)
    graph.connect(blocks.vector_source_c(stored.data(), vlen=first.vlen), second)
    graph.msg_connect(second, "packets", backscatter.packet_callback(packets.append), "packets")
    graph.run()
    assert payloads(packets) == payloads(air.received())


@pytest.mark.parametrize(("case", "rise"), [("fm0-sensor", 10), ("fm-overlay", 20), ("ble", 20)])
def test_a_gain_shows_in_the_level(case, rise):
    air = Air.of(case)
    for plain, loud in zip(air.through_gain(1), air.through_gain(10), strict=True):
        assert loud["level_dbfs"] - plain["level_dbfs"] == pytest.approx(rise, abs=0.15)


def test_a_stock_filter_takes_a_tag_out_or_leaves_it_in():
    air = Air.of("steady")

    def read(cutoff):
        first = air.demodulator()
        taps = filter.firdes.low_pass(1, first.output_rate, cutoff, cutoff / 2, 5)
        fir = filter.fir_filter_ccf(1, taps)
        return payloads(air.run(first, fir, backscatter.deframer(air.profile)))

    assert read(4000) == payloads(air.received())
    assert read(100) == []


def test_a_tag_in_quadrature_is_in_q_alone():
    air = Air.of("steady")
    only_i = [blocks.complex_to_real(), blocks.float_to_complex()]
    assert air.run(air.demodulator(), *only_i, backscatter.deframer(air.profile)) == []


@pytest.mark.parametrize("case", ["fm0-sensor", "fm-overlay", "ble", "umo", "gen2"])
@pytest.mark.parametrize("vlen", [1, 3])
def test_a_vector_may_be_shorter_or_longer(case, vlen):
    air = Air.of(case)
    assert payloads(air.through_gain(1, vlen=vlen)) == payloads(air.received())


@pytest.mark.parametrize(
    ("case", "needs"),
    [("4-FSK", "4 tones need a vlen of 2"), ("chirps", "16 symbols need a vlen of 8")],
)
def test_a_vector_without_room_for_each_symbol_is_refused(case, needs):
    profile = backscatter.load_profile(CASES[case][0], **CASES[case][1])
    for stage in (backscatter.demodulator, backscatter.deframer):
        with pytest.raises(backscatter.InputError, match=needs):
            stage(profile, 1e6, vlen=1)


@pytest.mark.parametrize(
    ("case", "detector"),
    [
        ("fm0-sensor", "analog"),
        ("fm-cooperative", "paper"),
        ("steady", "paper"),
        ("fm0-sensor", "slicer"),
    ],
)
def test_the_deframer_is_told_the_detector(case, detector):
    air = Air.of(case)
    assert air.through_gain(1, detector=detector) == air.received(detector=detector)


@pytest.mark.parametrize(
    "case",
    ["fm0-sensor", "steady", "steady ucode", "4-FSK", "weak fm", "fm-cooperative", "umo", "rble"],
)
def test_a_deprecated_pair_is_the_receiver_too(case):
    air = Air.of(case)
    link = air.profile.link.name
    options = {"frequency": air.frequency} if link == "ble" else {}
    rate = [air.rate] if link in ("ble", "subcarrier") else []
    name = "ble_channelizer" if link == "ble" else f"{link}_demodulator"
    with pytest.warns(DeprecationWarning, match="use backscatter.demodulator") as warned:
        first = getattr(backscatter, name)(air.profile, air.rate, **options)
    with pytest.warns(DeprecationWarning, match="use backscatter.deframer"):
        second = getattr(backscatter, f"{link}_deframer")(air.profile, *rate, **options)
    assert {each.filename for each in warned} == {__file__}
    between = blocks.copy(first.output_signature().sizeof_stream_item(0))
    between.set_max_noutput_items(777)
    assert air.run(first, between, second) == air.received() != []
