# SPDX-License-Identifier: GPL-3.0-or-later
"""The reader that sends no ACK: on tags made without the product, and on its own simulated ones."""

import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import backscatter, blocks, gr
from gnuradio.backscatter.errors import InputWarning
from rfid_signals import Room, Tag, bank_of

from support import COMMAND, cli, shared

RATE = 1e6
EPC = bytes.fromhex("e28011700000020a1b2c3d01")
AT_14_DB = {"tag_db": -30, "cnr_db": 43}


def take(*chain, rate=RATE, seconds=None, **options):
    """With these blocks between the reader's output and its input."""
    graph, reads = gr.top_block(), []
    reader = backscatter.rfid_reader(rate, **{"latency": 0.005, **options})
    head = [blocks.head(8, round(seconds * rate))] if seconds else []
    graph.connect(reader, *chain, *head, reader)
    graph.msg_connect(reader, "packets", backscatter.packet_callback(reads.append), "packets")
    graph.run()
    assert reader.failure() == ""
    return reads, reader


def epcs(reads):
    return sorted(read["fields"]["epc"] for read in reads)


def with_same_crc(epc):
    """Adding the generator polynomial leaves a CRC as it is."""
    return (int.from_bytes(epc, "big") ^ 0x11021 << 30).to_bytes(len(epc), "big")


def test_it_finds_tags_that_differ_in_one_bit_in_length_or_not_in_their_crc():
    wanted = [EPC, EPC[:-1] + b"\0", EPC[:8], with_same_crc(EPC), b"", EPC * 3]
    assert bank_of(wanted[0])[:32] == bank_of(wanted[3])[:32]
    tags = [
        Tag(bank_of(epc, 0x400) + "01" * 8, 0.03 * np.exp(1j * k), 0.02 * (k - 3))
        for k, epc in enumerate(wanted)
    ]
    reads, reader = take(room := Room(RATE, tags, eb_n0_db=14))
    assert (epcs(reads), reader.hint()) == (sorted(wanted), "")
    assert room.codes == {"1010", "1000"}  # Select and Query, so it never writes
    for read in reads:
        k = wanted.index(read["payload"])
        assert read["fields"]["pc"][0] == len(wanted[k]) // 2 << 3 | 4
        assert abs((read["tag_phase"] - np.degrees(k) + 180) % 360 - 180) < 8
        assert -33.5 < read["path_db"] < -29.5


@pytest.mark.parametrize(
    "settings",
    [
        {"coding": "fm0", "link_frequency": 40e3},
        {"coding": "miller8", "link_frequency": 320e3, "long_pilot": True, "tari_us": 12.5},
    ],
)
def test_it_asks_for_other_links(settings):
    room = Room(RATE, [Tag(bank_of(EPC[:4]))], eb_n0_db=25)
    assert epcs(take(room, **settings)[0]) == [EPC[:4]]


def test_tags_with_the_same_epc_are_one_with_no_level():
    room = Room(RATE, [Tag(bank_of(EPC), 0.03), Tag(bank_of(EPC), 0.03j, 0.03)])
    [read], _ = take(room)
    assert (read["payload"], read["path_db"], read["tag_phase"]) == (EPC, None, None)


@pytest.mark.parametrize("wrong_bits", [1, 5])
def test_a_tag_whose_stored_crc_is_wrong_is_never_reported(wrong_bits):
    """With one wrong bit, the search guesses the bank that would be right, and no tag has it."""
    bank = bank_of(EPC[:2])
    bank = "".join("10"[int(bit)] for bit in bank[:wrong_bits]) + bank[wrong_bits:]
    reads, reader = take(Room(RATE, [Tag(bank), Tag(bank_of(EPC[2:4]))]))
    assert epcs(reads) == [EPC[2:4]]
    assert "stored CRC is wrong" in reader.hint()


def test_a_tag_that_ignores_select_is_named():
    reads, reader = take(Room(RATE, [Tag(bank_of(EPC), obeys_select=False)]))
    assert (reads, "ignores Select" in reader.hint()) == ([], True)


def test_lost_samples_cost_only_time():
    room = Room(RATE, [Tag(bank_of(EPC)), Tag(bank_of(EPC[::-1]), 0.03j)])
    # Nearly a question's length, so that the next one comes about when the lost one was due.
    reads, _ = take(room, _Lossy(300_000, 2300), seconds=30)
    assert epcs(reads) == sorted([EPC, EPC[::-1]])


class _Lossy(gr.basic_block):
    def __init__(self, every, lost):
        super().__init__("lossy", [np.complex64], [np.complex64])
        self.every, self.lost = every, lost

    def general_work(self, inputs, outputs):
        count = min(len(inputs[0]), len(outputs[0]))
        places = self.nitems_read(0) + np.arange(count)
        kept = inputs[0][:count][places % self.every < self.every - self.lost]
        outputs[0][: len(kept)] = kept
        self.consume_each(count)
        return len(kept)


def test_polls_come_200_times_a_second_and_each_is_its_own_tags():
    paths = {EPC: 0.03, with_same_crc(EPC): 0.03j, EPC[:4]: -0.03}
    for count in (1, 3):
        tags = [Tag(bank_of(epc), path) for epc, path in list(paths.items())[-count:]]
        reads, _ = take(Room(RATE, tags), watch=True, seconds=1.3 * count)
        polls = reads[count:]
        assert {read["payload"] for read in polls} == set(list(paths)[-count:])
        for read in polls:
            turned = np.exp(1j * np.radians(read["tag_phase"])) / paths[read["payload"]]
            assert abs(np.angle(turned, deg=True)) < 5
        assert count > 1 or len(polls) - 1 > 200 * (polls[-1]["time"] - polls[0]["time"])


@pytest.mark.parametrize(("tags", "latency", "limit"), [(1, 0.2, 2), (1, 0.001, 1), (20, 0.2, 40)])
def test_the_simulation_finds_every_tag_in_time(tags, latency, limit):
    settings = {"tags": tags, "latency": latency, "miss_share": 0.01, **AT_14_DB}
    found = backscatter.inventory("simulated", sample_rate=RATE, **settings)
    assert sorted(tag["epc"] for tag in found) == sorted(
        backscatter.rfid_tags(RATE, tags=tags).epcs
    )
    assert latency < found[-1]["time"] < limit


def test_the_same_seed_gives_the_same_inventory():
    first, second = (backscatter.inventory("simulated", tags=2, seed=4) for _ in range(2))
    assert len(first) == 2
    assert [tag["epc"] for tag in first] == [tag["epc"] for tag in second]


def test_tags_that_leave_do_not_hide_those_that_stay():
    names = [EPC[:-1] + bytes([last]) for last in range(5)]
    found = backscatter.inventory("simulated", sample_rate=RATE, epcs=names, leaving=3)
    assert sorted(tag["epc"] for tag in found) == names[:2]


def test_with_no_tag_it_says_whether_it_heard_itself():
    with pytest.warns(InputWarning, match="heard the reader's own commands, but no tag"):
        assert backscatter.inventory("simulated", tags=0) == []
    run = cli("inventory", "simulated", "--rate=1M", "--set=cnr_db=-10")
    assert (run.status, run.out) == (0, "")
    assert "did not hear the reader's own commands" in run.err


def test_the_command_lists_each_tag_once_and_then_traces_it(tmp_path):
    call = ["inventory", "simulated", f"--set=epcs={EPC.hex()}", "--set=tag_doppler_hz=2"]
    assert cli(*call).out.splitlines()[1].startswith(EPC.hex())
    [tag] = cli(*call, "--json", "--trace", tmp_path / "paths.csv", "--duration=1.5").packets
    assert (tag["epc"], tag["pc"], round(tag["path_db"] + 0.7)) == (EPC.hex(), "3000", -20)
    points = list(csv.DictReader((tmp_path / "paths.csv").open()))
    time, phase = ([float(each[key]) for each in points] for key in ("time", "tag_phase"))
    assert np.polyfit(time, phase, 1)[0] == pytest.approx(720, abs=2)
    watched = cli(*call, "--watch", "--duration=1.5")
    assert len(list(csv.DictReader(io.StringIO(watched.out)))) == len(points) > 150
    assert EPC.hex() in watched.err


@pytest.mark.filterwarnings("ignore:It was stopped")
def test_an_error_in_a_trace_function_ends_the_polling():
    with pytest.raises(ZeroDivisionError):
        backscatter.inventory("simulated", tags=1, trace=lambda point: 1 / 0)


def test_the_loop_closes_through_zeromq_and_a_pipe(tmp_path):
    """The latency is whatever the buffers and the scheduler make it."""
    zmq = pytest.importorskip("zmq")
    address, room = f"ipc://{tmp_path}/air", Room(RATE, [Tag(bank_of(EPC), 0.03)])
    command = [sys.executable, COMMAND, "inventory", "-", "--format=cf32", "--rate=1M", "--json"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command += ["--freq=915M", f"--transmit=zmq:{address}?push"]
    with zmq.Context() as context, context.socket(zmq.PULL) as air:
        air.connect(address)
        with subprocess.Popen(command, bufsize=0, **pipes) as process:
            try:
                while process.poll() is None:
                    if air.poll(100):
                        sent = np.frombuffer(air.recv(), np.complex64)
                        process.stdin.write(room.hear(sent).tobytes())
            except BrokenPipeError:
                pass
            out, err = process.stdout.read(), process.stderr.read().decode()
    assert (process.returncode, json.loads(out)["epc"]) == (0, EPC.hex()), err
    assert "yours to keep" in err


def test_without_transmit_it_lists_what_another_reader_reads():
    run = cli("inventory", shared("recordings/tags/gen2_exchange.txt"), "--rate=10M", "--json")
    assert [(tag["epc"], tag["pc"]) for tag in run.packets] == [
        ("0034b00710ade30000000000", "3400")
    ]
    assert "nothing is sent" in run.err


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["simulated", "--transmit=out.sigmf-data"], "not for a simulation"),
        (["simulated", "--gain=3"], "--gain is not for a simulation"),
        (["simulated", "--set=tags=65"], "tags"),
        (["simulated", "--set=latancy=1"], "latency"),
        (["simulated", "--set=epcs=abcdef"], "even number of bytes"),
        (["simulated", "--set=epcs=abcd,abce", "--set=tags=1"], "epcs asks for 2 tags"),
        (["simulated", "--rate=300k"], "too low"),
        (["simulated", "--set=tari_us=6.25", "--set=link_frequency=40k"], "leave tari_us at auto"),
        (["simulated", "--json", "--trace=-"], "both go to stdout"),
        (["uhd", "--freq=915M", "--transmit=uhd"], "--tx-gain"),
        (["uhd", "--freq=915M", "--tx-gain=3"], "--transmit"),
    ],
)
def test_a_wrong_call_is_refused(arguments, phrase, tmp_path):
    cli("inventory", *arguments, cwd=tmp_path).assert_refused(phrase)
    assert list(tmp_path.iterdir()) == []
