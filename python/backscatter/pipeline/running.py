# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph to its end, through signals and failures."""

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Protocol

from gnuradio import gr

from ..errors import RunError
from ..system import STOP_SIGNALS

TICK_SECONDS = 0.1
STOP_SECONDS = 1
STUCK_TICKS, CLOSING_SECONDS = 20, 5
THREAD_NAME = "flowgraph"


_last_acts: list[Callable[[], None]] = []


class Fallible(Protocol):
    def failure(self) -> str: ...


def is_left_running() -> bool:
    """Whether a flowgraph would not stop, so that the process must end without waiting."""
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())


@contextmanager
def before_being_killed(act: Callable[[], None]) -> Iterator[None]:
    """A repeated signal waits for `act`. Closing a terminal can send two, as can `timeout`."""
    _last_acts.append(act)
    try:
        yield
    finally:
        _last_acts.remove(act)


def stop_and_wait(graph: gr.top_block) -> None:
    """For a limited time, since a driver can hang."""

    def stop() -> None:
        graph.stop()
        graph.wait()

    stopper = threading.Thread(target=stop, name=THREAD_NAME, daemon=True)
    stopper.start()
    stopper.join(STOP_SECONDS)


@contextmanager
def stop_signals() -> Iterator[list[int]]:
    """Collects the signals that ask for an end. The same signal again kills."""
    received: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield received  # Python gives signals to the main thread alone
        return

    def on_signal(number: int, _frame: FrameType | None) -> None:
        is_repeated = number in received
        received.append(number)
        if is_repeated:
            for act in _last_acts:
                act()
        if is_repeated or not _last_acts:
            signal.signal(number, signal.SIG_DFL)
        if is_repeated:
            signal.raise_signal(number)

    # A signal that is ignored, as SIGHUP is under nohup, stays so. None is a handler in C.
    heeded = [each for each in STOP_SIGNALS if signal.getsignal(each) not in (signal.SIG_IGN, None)]
    before = {number: signal.signal(number, on_signal) for number in heeded}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def run_to_end(
    graph: gr.top_block,
    end_early: Callable[[], None],
    has_done_enough: Callable[[], bool] = lambda: False,
    attend: Callable[[float], bool] | None = None,
    is_stuck: Callable[[], bool] = lambda: False,
) -> int:
    """Return 0, or 128 + the signal that called `end_early`.

    `has_done_enough` is asked at every tick. If it says so, the graph is not waited for.
    `attend` passes the time between ticks in a window, whose closing ends the run too.
    After a signal, the graph is not waited for either while `is_stuck` keeps saying so.
    """
    errors: list[Exception] = []
    started = threading.Event()

    def run() -> None:
        try:
            graph.start()
            started.set()
            graph.wait()
        except Exception as error:
            errors.append(error)

    # In a thread, because a radio's driver can hang even in start().
    runner = threading.Thread(target=run, name=THREAD_NAME, daemon=True)
    with stop_signals() as received:
        runner.start()
        stuck_ticks = 0
        while runner.is_alive():
            is_closed = attend is not None and not attend(TICK_SECONDS)
            runner.join(0 if attend else TICK_SECONDS)
            if (received or is_closed) and started.is_set():
                end_early()
            stuck_ticks = stuck_ticks + 1 if received and is_stuck() else 0
            if stuck_ticks > STUCK_TICKS:
                # The closing words may block as well, if they go where the packets do.
                last_resort = threading.Timer(CLOSING_SECONDS, os._exit, [128 + received[-1]])
                last_resort.daemon = True
                last_resort.start()
                break
            if has_done_enough():
                graph.stop()
                runner.join(STOP_SECONDS)
                break
    if errors:
        raise RunError(home_failure(errors[0]) or f"the flowgraph cannot run: {errors[0]}")
    return 128 + received[-1] if received else 0


def run_whole(
    graph: gr.top_block,
    end_early: Callable[[], None],
    has_done_enough: Callable[[], bool] = lambda: False,
) -> None:
    """For a job whose half is of no use: a signal ends it with KeyboardInterrupt."""
    if run_to_end(graph, end_early, has_done_enough):
        raise KeyboardInterrupt


def home_failure(error: Exception) -> str:
    """What to say if it came from GNU Radio making its settings folder; else empty."""
    is_home = "filesystem error" in str(error)
    return f"GNU Radio needs a HOME that it can write to ({error})" if is_home else ""


def raise_failures(parts: Iterable[Fallible]) -> None:
    for part in parts:
        if reason := part.failure():
            raise RunError(reason.splitlines()[0])
