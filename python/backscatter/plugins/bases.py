# SPDX-License-Identifier: GPL-3.0-or-later
"""The classes that a plug-in derives from. Defining one that has a `name` registers it."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, about, quote
from ..links import LINKS
from ..links.chip_settings import ChipSettings
from ..links.registry import ADDED_DETECTORS, BUILT_IN_DETECTORS
from ..settings import checked
from ..values import Choice, Integer
from .link import link_for
from .stages import PluginStages, chips_as_symbols

SYMBOL_COUNTS = tuple(2**bits for bits in range(1, 9))
POSITIONS, MARGIN = Integer(4, 256), Integer(0, 64)


class _Plugin:
    name: ClassVar[str]
    positions: ClassVar[int] = 16  # windows that begin within one symbol
    margin: ClassVar[int] = 0  # symbols before and after its own, in each window

    settings: Any  # the profile's
    sample_rate: float  # of the windows

    def demodulate(self, windows: NDArray[np.complex64]) -> ArrayLike:
        """Samples to soft symbols.

        Each row of `windows` has the samples of one place at which a symbol might begin. Return
        a row of scores for each, with a column for each symbol: the higher, the likelier.
        """
        raise NotImplementedError

    @classmethod
    def _check(cls, taken: tuple[str, ...], *methods: str) -> None:
        if not (isinstance(cls.name, str) and re.fullmatch(r"[a-z][a-z0-9-]{0,31}", cls.name)):
            raise InputError(f"the name {quote(cls.name)} must be like ppm4 or my-tag")
        if Choice(*taken).find(cls.name):
            raise InputError(f"the name {cls.name} is taken by a built-in one")
        cls.positions = checked("positions", POSITIONS, cls.positions)
        cls.margin = checked("margin", MARGIN, cls.margin)
        for method in methods:
            if getattr(cls, method) is getattr(Modulation, method):
                raise InputError(f"it needs the method {method}")


class Modulation(_Plugin):
    """A link of one's own. Give it a `name`, `symbols`, `modulate` and `demodulate`."""

    symbols: ClassVar[int] = 2  # how many there are. Neighbours differ in one bit (Gray)
    own_settings: ClassVar[Mapping[str, object]] = {}  # further ones, with their defaults

    def modulate(self, symbols: NDArray[np.int64]) -> ArrayLike:
        """A frame's symbols to the switch's levels, from 0 to 1: as many steps for each symbol."""
        raise NotImplementedError

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            return
        with about(cls.__name__):
            cls._check(LINKS.built_in, "modulate", "demodulate")
            if cls.symbols not in SYMBOL_COUNTS:
                raise InputError(f"symbols must be a power of 2 from 2 to 256, not {cls.symbols}")
            LINKS[cls.name] = link_for(cls)


class Detector(_Plugin):
    """Another receiver for a built-in link. Give it a `name`, a `link` and `demodulate`.

    Its symbols are the link's chips.
    """

    link: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            return
        with about(cls.__name__):
            cls._check(BUILT_IN_DETECTORS, "demodulate")
            with_chips = [
                name
                for name, link in LINKS.items()
                if isinstance(link.default_settings, ChipSettings)
            ]
            link = checked("link", Choice(*with_chips), getattr(cls, "link", ""))
        ADDED_DETECTORS.setdefault(cls.name, {})[link] = partial(
            PluginStages, cls, chips_as_symbols
        )
