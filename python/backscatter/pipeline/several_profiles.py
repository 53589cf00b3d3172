# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling the packets of several profiles apart, and fitting them into one table."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..errors import InputError
from ..links import LINKS
from ..links.interface import Profile
from ..sinks.csv_file import Columns
from ..sinks.text import EMPTY_HEADER, ONE_PROFILE, Layout
from ..values import as_typed

MAX_PROFILES = 32
OPTIONAL_KEYS = ("utc", "crc_ok", "trusted", "bit_errors")


def named_apart(profiles: Sequence[Profile]) -> list[Profile]:
    """A repeated name gains the settings that differ, as in `fm-overlay:shift=400000`."""
    if len(profiles) > MAX_PROFILES:
        raise InputError(f"at most {MAX_PROFILES} profiles can be decoded at once")
    named: dict[str, Profile] = {}
    for profile in profiles:
        name = profile.name
        if (first := named.get(name)) and first.link is profile.link:
            name += "".join(
                f":{key}={as_typed(getattr(profile.settings, key))}"
                for key in profile.settings.fields()
                if getattr(profile.settings, key) != getattr(first.settings, key)
            )
        if name in named:
            raise InputError(
                f"{name} is given twice; each profile needs a name or a setting of its own"
            )
        named[name] = replace(profile, name=name)
    return list(named.values())


def layout_for(profiles: Sequence[Profile], keep_bad: bool) -> Layout:
    if len(profiles) == 1:
        return ONE_PROFILE
    keys = [f"fields.{name}" for each in profiles for name in each.link.field_names(each)]
    keys += [key for each in profiles for key in each.link.keys] + ["trusted"] * keep_bad
    width = max(len("profile"), *(len(each.name) for each in profiles))
    return Layout(tuple(dict.fromkeys(keys)), width)


def columns_for(profiles: Sequence[Profile], certain: Iterable[str]) -> Columns:
    """`certain` are those of OPTIONAL_KEYS that this run has."""
    fields = [f"fields.{name}" for each in profiles for name in each.link.field_names(each)]
    possible = [*OPTIONAL_KEYS, *(key for each in profiles for key in each.link.keys)]
    foreign = [key for link in LINKS.values() for key in link.keys]
    return Columns(
        [*dict.fromkeys([*EMPTY_HEADER.split(","), *fields, *certain])], possible, foreign
    )
