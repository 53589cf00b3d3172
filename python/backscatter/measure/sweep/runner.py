# SPDX-License-Identifier: GPL-3.0-or-later
"""Handing runs to workers, and gathering them into points."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait

from ...errors import InputError, RunError
from .experiment import Experiment, Tallies
from .workers import Workers

QUEUED_PER_WORKER = 2
POLL_SECONDS = 0.2


def measure_points(
    experiment: Experiment,
    values: Sequence[str],
    workers: Workers,
    goes_on: Callable[[float], bool] = lambda _share: True,
) -> Iterator[tuple[str, list[Tallies]]]:
    """Each value and its runs, as it is finished. `goes_on` is often told the share that is."""
    waiting = ((value, run) for value in values for run in range(experiment.runs))
    running: dict[Future[Tallies], tuple[str, int]] = {}
    gathered: dict[str, dict[int, Tallies]] = {value: {} for value in values}
    finished = 0
    while gathered and goes_on(finished / (len(values) * experiment.runs)):
        for job in itertools.islice(waiting, QUEUED_PER_WORKER * workers.count - len(running)):
            running[workers.executor.submit(experiment.measure, *job)] = job
        for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
            value, run = running.pop(future)
            gathered[value][run] = _result(future, f"{experiment.key}={value}")
            finished += 1
            if len(gathered[value]) == experiment.runs:
                yield value, [tallies for _, tallies in sorted(gathered.pop(value).items())]


def _result(future: Future[Tallies], point: str) -> Tallies:
    try:
        return future.result()
    except InputError as error:
        raise InputError(f"{point}: {error}") from None
    except Exception as error:  # whatever a lost worker or scheduler raises
        raise RunError(f"{point}: {error or type(error).__name__}") from None
