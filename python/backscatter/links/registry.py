# SPDX-License-Identifier: GPL-3.0-or-later
"""Links and detectors by name, with those that plug-ins add (docs/plugins.md)."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from ..errors import users_code
from .interface import Link

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from .reception import Reception
    from .stages import Stages

ENTRY_POINTS = "gr_backscatter.plugins"
BUILT_IN_DETECTORS = ("best", "paper", "analog")

StagesByLink = dict[str, Callable[["Reception"], "Stages"]]
ADDED_DETECTORS: dict[str, StagesByLink] = {}


@cache
def installed() -> dict[str, "EntryPoint"]:
    from importlib.metadata import entry_points  # which is slow, and seldom needed

    return {each.name: each for each in entry_points(group=ENTRY_POINTS)}


def load_installed(name: str) -> None:
    """An installed plug-in is imported only when its name is asked for."""
    if entry := installed().get(name):
        with users_code(f"the plug-in {entry.value}"):
            entry.load()


class Links(dict[str, Link]):
    def __init__(self, *built_in: Link) -> None:
        super().__init__({link.name: link for link in built_in})
        self.built_in = tuple(self)

    def __missing__(self, name: str) -> Link:
        if not self.has_added(name):
            raise KeyError(name)
        return self[name]

    def has_added(self, name: str) -> bool:
        if name not in self and name not in ADDED_DETECTORS:
            load_installed(name)
        return name in self and name not in self.built_in


def added_detector(name: str) -> StagesByLink:
    """Empty if no plug-in has one of this name."""
    if name not in BUILT_IN_DETECTORS and name not in ADDED_DETECTORS:
        load_installed(name)
    return ADDED_DETECTORS.get(name, {})
