# SPDX-License-Identifier: GPL-3.0-or-later
import re
import textwrap

import pytest
from gnuradio.backscatter import InputError, load_profile
from gnuradio.backscatter.profiles import built_in_names
from gnuradio.backscatter.values import (
    FREQUENCY,
    SAMPLE_RATE,
    format_number,
    parse_hex,
    parse_number,
)
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

PROFILE = """\
name: garden  # at 20 °C
link: ook
settings:
  bit_rate: 2000
  offset: 1000000
frame:
  sync: "0b01011100"
  fields:
    id: 8
    no: {bits: 8, signed: true}
  crc: {width: 8, poly: 0x07}
"""

SAME = {
    "bom": b"\xef\xbb\xbf" + PROFILE.encode(),
    "utf-16": PROFILE.encode("utf-16"),
    "utf-16-be with bom": ("\ufeff" + PROFILE).encode("utf-16-be"),
    "utf-16-le without bom": PROFILE.encode("utf-16-le"),
    "utf-16-be without bom": PROFILE.encode("utf-16-be"),
    "utf-32": PROFILE.encode("utf-32"),
    "code page in a comment": PROFILE.encode("cp1252"),
    "crlf": PROFILE.replace("\n", "\r\n"),
    "cr": PROFILE.replace("\n", "\r"),
    "1e6": PROFILE.replace("1000000", "1e6"),
    "1M": PROFILE.replace("1000000", "1M").replace("2000", "'2k'"),
    "unquoted bits": PROFILE.replace('"0b01011100"', "01011100"),
    "unquoted 0b": PROFILE.replace('"0b01011100"', "0b0101_1100"),
    "unquoted hex": PROFILE.replace('"0b01011100"', "0x5C"),
    "tabs between words": PROFILE.replace(": 2000", ":\t2000\t"),
    "no-break spaces": PROFILE.replace("  ", "\u00a0\u00a0"),
    "document markers": f"%YAML 1.1\n---\n{PROFILE}...\n",
    "indented": textwrap.indent(PROFILE, "    "),
    "anchor": PROFILE.replace("id: 8", "id: &byte 8").replace("bits: 8", "bits: *byte"),
    "indented with tabs": PROFILE.replace("  ", "\t"),
    "code fence": f"```yaml\n{PROFILE}```\n",
    "full-width": PROFILE.replace("ook", "\uff4f\uff4f\uff4b").replace("2000", "\uff12k"),
    "version": "version: 1\n" + PROFILE,
}


@pytest.mark.parametrize("name", SAME)
def test_a_profile_is_the_same_however_it_was_saved(name, write_profile):
    profile = load_profile(write_profile(SAME[name]))
    assert profile == load_profile(write_profile(PROFILE))
    assert profile.settings.offset == 1e6
    assert profile.frame.sync == (0, 1, 0, 1, 1, 1, 0, 0)
    assert [field.name for field in profile.frame.fields] == ["id", "no"]


@pytest.mark.parametrize(
    ("old", "new", "line", "reason"),
    [
        ("link: ook", "link: okk", 2, "unknown value 'okk'"),
        ("link: ook", "link: FSK", 2, "`link: subcarrier`, with the setting `modulation: fsk`"),
        ("2000", "2 kbit/s", 4, "without a unit"),
        ("bit_rate: 2000", "bit_rate:2000", 4, "write 'bit_rate: 2000'"),
        ("id: 8", "id = 8", 9, "write 'id: 8'"),
        ("bits: 8", "bits:8", 10, "write 'bits: 8'"),
        ("signed: true", "scale: 0,5", 10, "decimals take a point"),
        ("signed: true", "scale: 1/0", 10, "divides by 0"),
        ("  offset", "offset", 5, "belongs under `settings:`"),
        ("  crc", "crc", 11, "belongs under `frame:`"),
        ("id: 8", "check: crc8", 9, "write `check: {crc: crc8}`"),
        ("{width: 8, poly: 0x07}", "crc16-ibm", 11, "unknown CRC 'crc16-ibm'; the choices"),
        ('"0b01011100"', "0xD3, 0x1", 7, "neither bits"),
        ("link: ook\n", "", 1, "`link` is missing"),
        ("bit_rate", "bitrate", 4, "did you mean bit_rate"),
        ("2000", "2,000", 4, "not a number"),
        ("2000", "-5", 4, "out of range"),
        ("2000", ".nan", 4, "not a number"),
        ("2000", "", 4, "missing"),
        ("2000", "[1, 2]", 4, "single value"),
        ("offset: 1000000", "bit_rate: 5", 5, "already on line 4"),
        ("  offset", "\toffset", 5, "tabs"),
        ("frame:", "frames:", 6, "did you mean frame"),
        ('"0b01011100"', "010", 7, "4 to 64 bits, not 3"),
        ('"0b01011100"', "5C", 7, "0xB5"),
        ('"0b01011100"', '"0b01011100', 12, "line 7"),
        ("id: 8", "id: 010", 9, "ambiguous"),
        ("id: 8", "id: 2.5", 9, "whole number"),
        ("id: 8", "=cmd: 8", 9, "field name"),
        ("id: 8", "id: *nothing", 9, "no anchor"),
        ("id: 8", "id: " + "[" * 5000, 9, "nested deeper"),
        ("0x07", "0x107", 11, "does not fit in 8 bits"),
        ("0x07}", "0x07}\n---\nlink: ook", 13, "second YAML document"),
        ("name: garden", "version: 2", 1, "newer gr-backscatter"),
        ("name: garden", 'name: "a\\e[31m"', 1, "one line"),
        ("id: 8", "id: \0", 9, "not text"),
    ],
)
def test_a_wrong_profile_is_refused_with_line_and_reason(old, new, line, reason, write_profile):
    path = write_profile(PROFILE.replace(old, new))
    with pytest.raises(InputError, match=f"^{path}: line {line}: .*{re.escape(reason)}"):
        load_profile(path)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "empty"),
        ("# nothing\n", "empty"),
        ("- a\n- b\n", "key: value"),
        ("#" * 70_000, "limit of 64 KiB"),
        (PROFILE.replace("garden", "caf\xe9").encode("cp1252"), "line 1: .*save the file as UTF-8"),
    ],
    ids=["empty", "comment", "list", "huge", "code page"],
)
def test_a_file_that_is_no_profile_is_refused(content, reason, write_profile):
    with pytest.raises(InputError, match=reason):
        load_profile(write_profile(content))


def test_values_may_be_copied_from_firmware_and_catalogues(write_profile):
    text = """
        link: ook
        settings: {line_code: Miller-4, offset: \u20135k}
        frame:
          preamble: 0xAA 0x0B
          sync: 0xD3, 0x91
          fields: {volts: {bits: 16, scale: 3/4096}}
          crc: CRC-16/MODBUS
    """
    profile = load_profile(write_profile(text))
    assert (profile.settings.line_code, profile.settings.offset) == ("miller4", -5000)
    assert "".join(map(str, profile.frame.preamble + profile.frame.sync)) == f"{0xAA0BD391:b}"
    assert (profile.frame.fields[0].scale, profile.frame.crc.poly) == (3 / 4096, 0x8005)
    assert parse_hex("0x31, 0x58") == b"\x31\x58"
    assert (FREQUENCY("93.1MHz"), SAMPLE_RATE("2.4 MS/s")) == (93.1e6, 2.4e6)


@pytest.mark.parametrize(("poly", "meant"), [("1021", "0x1021"), ("0xA001", "0x8005 with reflect")])
def test_a_miscopied_polynomial_is_kept_with_a_warning(poly, meant, write_profile):
    path = write_profile(PROFILE.replace("8, poly: 0x07", f"16, poly: {poly}"))
    with pytest.warns(UserWarning, match=f"line 11: .*did you mean {meant}"):
        assert load_profile(path).frame.crc.poly == int(poly, 0)


def test_a_comma_in_a_number_does_not_make_two_tones():
    with pytest.raises(InputError, match="30000 or 30k"):
        load_profile("subcarrier-fsk", tones="30,000")


def test_a_file_without_its_suffix_is_pointed_to(write_profile, monkeypatch):
    monkeypatch.chdir(write_profile(PROFILE).parent)
    with pytest.raises(InputError, match=r"did you mean tag\.yaml"):
        load_profile("tag")


def edited(text):
    words = st.sampled_from([*":-{}[]&*!|>'\"%\n ,#", "1e999", "0x", "~", "null", "? ", "\\U9999"])
    edits = st.lists(st.tuples(st.integers(0, len(text)), st.integers(0, 9), words), max_size=3)

    def apply(changes):
        result = text
        for at, drop, word in changes:
            result = result[:at] + word + result[at + drop :]
        return result.encode()

    return edits.map(apply)


@settings(max_examples=600, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(content=st.binary() | edited(PROFILE))
def test_any_bytes_give_a_profile_or_a_refusal(content, write_profile):
    try:
        message = load_profile(write_profile(content)).link.name
    except InputError as error:
        message = str(error)
    assert message == "ook" or "tag.yaml: " in message


def test_the_standard_frame_can_be_varied(write_profile):
    text = "link: ook\nframe: {layout: standard, source: 9, sync: 0xD391, preamble: none}\n"
    profile = load_profile(write_profile(text, "my tag.yml"))
    assert (profile.name, profile.frame.source, len(profile.frame.sync)) == ("my tag", 9, 16)
    assert profile.frame.preamble == ()


@pytest.mark.parametrize("name", built_in_names())
def test_built_in_profiles_carry_their_own_name(name):
    assert load_profile(name).name == name


@given(st.integers(-(10**10) + 1, 10**10 - 1))
def test_numbers_read_as_they_are_printed(number):
    assert parse_number(format_number(number)) == number


@pytest.mark.parametrize(
    ("link", "words", "phrase"),
    [
        ("ook", "[]", "a list of up to 4"),
        ("ook", "[0xD391, 0xD393]", "a quarter of their bits"),
        ("ook", "[0xD391, 0x2C6E]", "inverse"),
        ("ook", "[0xD391, 0x930B51]", "one length"),
        ("ook", "[0xD3, 0x91]", "bytes of one word"),
        ("fm", "[0xD391, 0x930B]", "only one sync word"),
    ],
)
def test_sync_words_that_cannot_be_told_apart_are_refused(link, words, phrase, write_profile):
    path = write_profile(f"link: {link}\nframe: {{sync: {words}, fields: {{a: 8}}}}\n")
    with pytest.raises(InputError, match=phrase):
        load_profile(path)
