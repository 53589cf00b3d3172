# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of `evaluate`, as spreadsheets save it."""

import pytest
from gnuradio.backscatter import InputError, load_profile
from gnuradio.backscatter.measure.campaign.runs import Campaign
from gnuradio.backscatter.measure.campaign.sheet import read_sheet

PLAIN = "file,sent,distance\nday 1/ü.cf32,40,1.5\nb.cf32,1200,10\n"
GERMAN = PLAIN.replace(",", ";").replace("1.5", "1,5")
SAVED = {
    "plain": PLAIN.encode(),
    "marked": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "unicode text": PLAIN.replace(",", "\t").encode("utf-16"),
    "semicolons": GERMAN.encode(),
    "announced separator": f"sep=;\n{GERMAN}".encode(),
    "quoted decimal comma": PLAIN.replace("1.5", '"1,50"').encode(),
    "backslashes": PLAIN.replace("/", "\\").encode(),
    "decomposed accent": PLAIN.replace("ü", "u\u0308").encode(),
    "title and blank rows": ("My runs,,\n,,\n" + PLAIN.replace("\n", ",,\n,,,,\n\n")).encode(),
    "headings": PLAIN.replace("file,sent,distance", ' File , SENT,"Distance"').encode(),
    "formatted numbers": PLAIN.replace("40", "40.0").replace("1200", "1.20E+03").encode(),
}


def campaign_in(folder, content, profile="fm0-sensor", name="runs.csv"):
    (folder / name).write_bytes(content)
    return Campaign.of(read_sheet(folder / name), load_profile(profile), (), None, ())


@pytest.mark.parametrize("form", SAVED)
def test_each_form_gives_the_same_runs(form, tmp_path):
    (tmp_path / "day 1").mkdir()
    (tmp_path / "day 1/ü.cf32").touch()
    campaign = campaign_in(tmp_path, SAVED[form])
    assert list(campaign.headings) == ["distance"]
    assert [(run.path, run.sent, run.pool) for run in campaign.runs] == [
        (tmp_path / "day 1/ü.cf32", 40, (1.5,)),
        (tmp_path / "b.cf32", 1200, (10,)),
    ]


def test_numbers_rise_and_words_keep_their_order(tmp_path):
    content = b"file,room,distance\na,Lab,10\nb,hall,2\nc,lab,2\nd,LAB,2.0"
    pools = campaign_in(tmp_path, content).pools()
    assert [(pool, len(runs)) for pool, runs in pools.items()] == [
        (("Lab", 2), 2),
        (("Lab", 10), 1),
        (("hall", 2), 1),
    ]


def test_a_list_of_tones_is_no_decimal_number(tmp_path):
    (run,) = campaign_in(tmp_path, b"file;tones\na;20000,30000", "subcarrier-fsk").runs
    assert run.settings == (("tones", "20000,30000"),)


REFUSED = {
    "no column file": b"name,distance\na,1",
    "lists no recordings": b"file,distance\n",
    "line 2: '5' is in column 3": b"file,distance\na,1,5",
    "1.500 could be 1500": b"file;distance\na;1.500",
    "1,500 could be 1500": b'file,distance\na,"1,500"',
    "sent: write 1.000 without": b"file,sent\na,1.000",
    "sent: '-4' must be a whole number": b"file,sent\na,-4",
    "line 3: its 'distance' is empty": b"file,distance\na,1\nb,",
    "line 2: its file is empty": b"file,distance\n,1",
    "two columns are named": b"file,Distance,distance\na,1,2",
    "line 2 is not in UTF-8": "file\nbüro".encode("cp1252"),
    "1000 rows": b"file\n" + b"a\n" * 1001,
    "50 columns": b"file," + ",".join(map(str, range(50))).encode() + b"\na",
    "limit of 1024 KiB": b"file\n" + b"a" * (1 << 20),
    "no CSV table": b'file\n"' + b"a" * 200_000,
}


@pytest.mark.parametrize("phrase", REFUSED)
def test_what_cannot_be_read_in_one_way_is_refused(phrase, tmp_path):
    with pytest.raises(InputError, match=phrase):
        campaign_in(tmp_path, REFUSED[phrase])


def test_a_workbook_is_refused_with_the_cure(tmp_path):
    with pytest.raises(InputError, match="save the table as CSV"):
        campaign_in(tmp_path, b"PK\3\4", name="runs.xlsx")
