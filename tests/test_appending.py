# SPDX-License-Identifier: GPL-3.0-or-later
"""--append, and the CSV file's byte-order mark."""

import codecs
import csv

import pytest
from gnuradio.backscatter import InputError
from gnuradio.backscatter.profiles import built_in_names
from gnuradio.backscatter.sinks.csv_file import Columns, CsvFile

from support import cli

COLUMNS = Columns(
    ["time", "duration", "profile", "payload", "fields.room"], ["snr_db", "utc"], ["channel"]
)
HEADER = b"time,duration,profile,payload,fields.room,snr_db\n"


def packet(room="Hall", **more):
    fields = {"room": room}
    return {"time": 1.5, "duration": 0.1, "profile": "a", "payload": b"\1", "fields": fields} | (
        more or {"snr_db": 12.25}
    )


def append(path, *packets):
    said = []
    table = CsvFile(path, fitting=COLUMNS, warn=said.append)
    for each in packets:
        table(each)
    table.close()
    return said


def rows_of(path):
    return list(csv.reader(path.open(encoding="utf-8-sig", newline="")))


@pytest.mark.parametrize("name", built_in_names())
def test_each_profile_continues_its_own_table(name, tmp_path):
    cli("simulate", name, "tag", "--packets", 1, cwd=tmp_path)
    inputs = sorted(path.name for path in tmp_path.glob("*.sigmf-data"))
    decode = ("decode", name, *inputs[:1], "--csv", "log.csv")
    assert cli(*decode, cwd=tmp_path).status == 0
    header, *rows = rows_of(tmp_path / "log.csv")
    run = cli(*decode, "--append", cwd=tmp_path)
    assert (run.status, "log.csv" in run.err) == (0, False), run.err
    assert rows_of(tmp_path / "log.csv") == [header, *rows, *rows] != [header]


@pytest.mark.parametrize("zeros", [0, 700])
def test_a_tear_anywhere_leaves_no_wrong_cell_and_costs_no_whole_row(zeros, tmp_path):
    append(path := tmp_path / "log.csv", packet("Küche, oben"), packet())
    whole, (header, *rows) = path.read_bytes(), rows_of(path)
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length] + bytes(zeros))
        append(path, packet("New"))
        first, *kept, last = rows_of(path)
        assert (first, last[4]) == (header, "New")
        assert len(kept) >= whole[:length].count(b"\n") - 1
        for row, truth in zip(kept, rows, strict=False):
            assert row in (truth, [*truth[:-1], ""])


def test_a_table_that_a_spreadsheet_saved_keeps_its_order_and_its_line_ends(tmp_path):
    saved = b'\xef\xbb\xbf"snr_db",fields.room,time,duration,profile,payload,Notes\r\n'
    saved += b"3,Bad,1,2,a,0x00,wet\r\n"
    (path := tmp_path / "log.csv").write_bytes(saved)
    assert append(path, packet("Küche")) == []
    assert path.read_bytes() == saved + "12.25,Küche,1.5,0.1,a,0x01,\r\n".encode()


def test_a_run_without_packets_leaves_the_columns_open(tmp_path):
    append(path := tmp_path / "log.csv")
    append(path)
    append(path, packet())
    assert path.read_bytes() == HEADER + b"1.5,0.1,a,0x01,Hall,12.25\n"


def test_a_column_that_a_later_release_adds_is_left_out_with_one_warning(tmp_path):
    append(path := tmp_path / "log.csv", packet())
    assert ["no column for new" in line for line in append(path, *[packet(new=1)] * 2)] == [True]


def test_the_mark_comes_with_the_first_letter_that_needs_it(tmp_path):
    append(path := tmp_path / "log.csv", packet())
    assert path.read_bytes().startswith(HEADER)
    append(path, packet("Küche"), packet("Büro"))
    assert path.read_bytes().startswith(codecs.BOM_UTF8 + HEADER)
    assert [row[4] for row in rows_of(path)[1:]] == ["Hall", "Küche", "Büro"]


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (b"my notes", "table of packets"),
        (HEADER.replace(b",", b";") + b"1;2", "with commas"),
        (HEADER.decode().encode("utf-16"), "table of packets"),
        (HEADER.replace(b"room", b"node") + b"1,2", "it has no fields.room"),
        (HEADER.replace(b"snr_db", b"channel"), "this run has no channel"),
    ],
)
def test_what_does_not_fit_is_refused_and_left_as_it_is(content, phrase, tmp_path):
    (path := tmp_path / "log.csv").write_bytes(content)
    with pytest.raises(InputError, match=phrase):
        append(path)
    assert path.read_bytes() == content


def test_two_loggers_cannot_share_a_table(tmp_path):
    first = CsvFile(tmp_path / "log.csv", fitting=COLUMNS)
    with pytest.raises(InputError, match="another run"):
        append(tmp_path / "log.csv")
    first.close()


def test_the_command_refuses_before_it_opens_a_radio(tmp_path):
    (path := tmp_path / "log.csv").write_bytes(HEADER)
    live = ("decode", "fm0-sensor", "rtl_tcp://127.0.0.1:1", "--freq=93M", "--append")
    cli(*live, "--csv", path).assert_refused("do not fit", "fields.tag_id", "utc")
    cli(*live).assert_refused("--append is for a file that --csv names")
