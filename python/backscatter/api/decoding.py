# SPDX-License-Identifier: GPL-3.0-or-later
"""backscatter.decode"""

import atexit
import os
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError, InputWarning
from ..framing.packet import Packet
from ..links.interface import Profile
from ..links.tracing import Point
from ..measure.expectation import expectation_of
from ..pipeline.decoding import Decoding, Wishes
from ..pipeline.inputs import Input, InputOptions
from ..pipeline.report import WarningsOnly
from ..profiles import ProfileSource, load_profile
from .wording import in_python_terms, reworded

MAX_WAITING_PACKETS = 256
STOP_SECONDS = 10  # a radio's driver can hang

_Item = Packet | Exception | partial[object]


def decode(
    profile: ProfileSource,
    input: Any,
    *,
    sample_rate: float | str | None = None,
    frequency: float | str | None = None,
    also: ProfileSource | Iterable[ProfileSource] = (),
    detector: str = "best",
    keep_bad: bool = False,
    duration: float | str | None = None,
    format: str | None = None,
    channels: Sequence[int] | None = None,
    swap_iq: bool = False,
    gain: float | str | None = None,
    ppm: float | str | None = None,
    antenna: str | None = None,
    timeout: float | str | None = None,
    bandwidth: float | str | None = None,
    bias_tee: bool = False,
    variable: str | None = None,
    direct_sampling: str | None = None,
    reconnect: bool = False,
    expect: bytes | str | None = None,
    drop_repeats: bool = False,
    trace: Callable[[Point], object] | None = None,
    **settings: object,
) -> Generator[Packet, None, None]:
    """The packets in a recording, an array or a radio's signal, each as a dict, as they come.

    `input` is a path, a NumPy array or a radio's name; or a pair of them, for a profile that takes
    two. `also` names further profiles. With `expect`, a payload in which x is any hex digit, each
    packet has `bit_errors`. `drop_repeats` is for a frame with a `counter`. `trace` is called
    from your loop with each point of each tag's path. Other keywords change the settings of
    `profile`. A wrong call raises InputError at once. Leaving the loop, or `close()`, stops
    the run.
    """
    given = InputOptions(
        rate=typed(sample_rate),
        freq=typed(frequency),
        format=format,
        channel=typed(channels),
        swap_iq=swap_iq,
        duration=typed(duration),
        gain=typed(gain),
        ppm=typed(ppm),
        antenna=antenna,
        timeout=typed(timeout),
        bandwidth=typed(bandwidth),
        bias_tee=bias_tee,
        variable=variable,
        direct_sampling=direct_sampling,
        reconnect=reconnect,
    )
    if not (trace is None or callable(trace)):
        raise InputError("trace must be a function that takes each point, such as a list's append")
    mailbox = _Mailbox()
    with reworded():
        is_one = isinstance(also, str | os.PathLike | Profile) or not isinstance(also, Iterable)
        further: Any = [also] if is_one else also
        profiles = [load_profile(profile).changed(settings), *map(load_profile, further)]
        expected = None if expect is None else expectation_of(profiles[0], typed(expect))
        wishes = Wishes(
            detector=detector,
            keep_bad=keep_bad,
            expect=expected,
            drop_repeats=drop_repeats,
            trace=None if trace is None else partial(mailbox.put_call, trace),
        )
        decoding = Decoding(profiles, as_inputs(input), given, wishes, mailbox)
    return _packets(decoding, mailbox)


def typed(value: object) -> str | None:
    """As it would be on the command line."""
    if isinstance(value, bytes | bytearray):
        return value.hex()
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return None if value is None else str(value)


def as_inputs(given: Any) -> list[Input]:
    is_pair = isinstance(given, list | tuple) and 1 <= len(given) <= 2
    inputs: list[Input] = []
    for each in given if is_pair else [given]:
        if isinstance(each, str | os.PathLike):
            inputs.append(os.fsdecode(each))
        elif hasattr(each, "__array__"):
            inputs.append(np.asarray(each))
        else:
            raise InputError(
                "the input must be a path, a NumPy array or a radio's name, "
                f"not {type(each).__name__}"
            )
    return inputs


class _Mailbox(WarningsOnly):
    """Carries packets, calls and warnings to the caller's thread. When full, the receivers wait."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._items: deque[_Item] = deque()
        self._is_open = True

    def put_in_turn(self, item: _Item) -> None:
        with self._changed:
            self._changed.wait_for(lambda: len(self._items) < MAX_WAITING_PACKETS)
            self.put(item)

    def put_call(self, function: Callable[[Point], object], point: Point) -> None:
        self.put_in_turn(partial(function, point))

    def put(self, item: _Item) -> None:
        with self._changed:
            if self._is_open:
                self._items.append(item)
                self._changed.notify_all()

    def take(self) -> _Item | None:
        """None once it is closed and empty."""
        with self._changed:
            self._changed.wait_for(lambda: self._items or not self._is_open)
            self._changed.notify_all()
            return self._items.popleft() if self._items else None

    def close(self, discard: bool = False) -> None:
        with self._changed:
            self._is_open = False
            if discard:
                self._items.clear()
            self._changed.notify_all()

    def warn(self, line: str) -> None:
        self.put(InputWarning(in_python_terms(line)))


def _packets(decoding: Decoding, mailbox: _Mailbox) -> Generator[Packet, None, None]:
    def run() -> None:
        try:
            with reworded():
                decoding.conclude(decoding.run(mailbox.put_in_turn))
            for hint in decoding.hints():
                mailbox.warn(hint)
            if decoding.expectation and decoding.expectation.mismatch.is_notable:
                mailbox.warn(str(decoding.expectation.mismatch))
        except Exception as error:
            mailbox.put(error)
        finally:
            mailbox.close()

    def stop() -> None:
        atexit.unregister(stop)
        mailbox.close(discard=True)
        decoding.feed.end_stream()
        runner.join(STOP_SECONDS)

    runner = threading.Thread(target=run, name="decode", daemon=True)
    runner.start()
    atexit.register(stop)  # a block that called into Python as it shuts down would abort it
    try:
        while (item := mailbox.take()) is not None:
            if isinstance(item, Warning):
                warnings.warn(item, stacklevel=2)
            elif isinstance(item, Exception):
                raise item
            elif isinstance(item, partial):
                item()
            else:
                yield item
    finally:
        stop()
