# SPDX-License-Identifier: GPL-3.0-or-later
"""Decoding each recording of a campaign, and pooling the errors."""

import math
import stat
from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

from ..errors import InputError, RunError, about
from ..framing.packet import Packet
from ..links.interface import Profile
from ..measure.campaign.rows import LEVELS, Outcome, figures_of_pool, result_keys
from ..measure.campaign.runs import Campaign, Run
from ..measure.counting import Count, Expectation
from ..measure.expectation import expectation_of
from ..measure.mismatch import Mismatch
from ..measure.sweep.rows import Row
from ..values import Number, count
from .decoding import Decoding, Wishes
from .feed import examine_inputs
from .inputs import InputOptions, files_behind
from .report import Report, WarningsOnly

FULL_SCALE_DBM = Number(-200, 100, units=("dBm",))
NAMED_FAULTS = 10
OTHER_BEAT = 1.5  # times the usual period


@dataclass(frozen=True)
class _Heard:
    """One recording, through one detector."""

    run: Run
    detector: str
    expectation: Expectation
    result: Count
    seconds: float
    levels: dict[str, float]
    hints: list[str]


class Evaluation:
    """Making one checks every recording. Nothing is decoded before `rows`."""

    def __init__(
        self,
        profile: Profile,
        campaign: Campaign,
        given: InputOptions,
        expect: str | None,
        detectors: Sequence[str],
        report: Report,
    ) -> None:
        self._profile, self._campaign, self._given = profile, campaign, given
        self._expect, self._detectors, self._report = expect, detectors, report
        if taken := [column for column in campaign.headings if column in result_keys()]:
            raise InputError(
                f"the results have a column {taken[0]} too; rename the table's, or leave it out of "
                "--by. The number of frames that were sent goes under `sent`"
            )
        for settings, run in {run.settings: run for run in reversed(campaign.runs)}.items():
            with about(run.where if settings else ""):
                expectation_of(self._profile_of(run), expect)
        self.files = self._checked_files()

    def _profile_of(self, run: Run) -> Profile:
        return self._profile.changed(dict(run.settings))

    def _checked_files(self) -> list[Path]:
        """All that are read. The faulty ones are named together, to be mended in one go."""
        files: list[Path] = []
        faults, seen = [], dict[object, Run]()
        for run in self._campaign.runs:
            try:
                behind = self._check(run)
                first = seen.setdefault((behind[0].resolve(), run.pool, run.settings), run)
                if first is not run:
                    raise InputError(f"{run.name} is in {first.where} too, and would count twice")
                files += behind
            except InputError as error:
                faults.append(f"{run.where}: {str(error).replace(str(run.path), run.name)}")
        if faults:
            further = len(faults) - NAMED_FAULTS
            rest = [f"And {count(further, 'more row')}"] * (further > 0)
            raise InputError(". ".join(faults[:NAMED_FAULTS] + rest))
        return files

    def _check(self, run: Run) -> list[Path]:
        with about(run.name):
            if not stat.S_ISREG(run.path.stat().st_mode):
                raise InputError("this is a folder, a pipe or a device, and not a recording")
        name, profiles = str(run.path), [self._profile_of(run)]
        (recording,) = examine_inputs([name], self._given, profiles)
        for detector in self._detectors:
            Decoding(profiles, [name], self._given, Wishes(detector=detector), _Silence())
        return files_behind(name, recording)

    def rows(self, full_scale_dbm: float | None) -> list[Row]:
        has_crc = self._profile.link.has_own_frame or self._profile.frame.has_crc
        if self._expect is None and not has_crc:
            self._report.warn(
                "the frame has no CRC, so without --expect wrong packets count as right"
            )
        runs = self._campaign.runs
        if columns := sorted({key for run in runs for key, _ in run.settings}):
            self._report.say(f"The table sets the receiver's {', '.join(columns)}.")
        heard = [self._hear(run, detector) for run in runs for detector in self._detectors]
        self._judge(heard)
        beats: dict[object, list[float]] = defaultdict(list)
        for each in heard:
            if each.result.beat:
                beats[each.run.settings].append(each.result.beat.period)
        outcomes = {
            (each.run, each.detector): self._outcome(each, beats[each.run.settings])
            for each in heard
        }
        return [
            {
                **dict(zip(self._campaign.headings, pool, strict=True)),
                "detector": detector,
                **figures_of_pool(
                    [outcomes[run, detector] for run in pooled],
                    self._expect is not None,
                    full_scale_dbm,
                ),
            }
            for pool, pooled in self._campaign.pools().items()
            for detector in self._detectors
        ]

    def _label(self, run: Run, detector: str) -> str:
        return f"{run.name}, {detector}" if len(self._detectors) > 1 else run.name

    def _hear(self, run: Run, detector: str) -> _Heard:
        profile, label = self._profile_of(run), self._label(run, detector)
        expectation = expectation_of(profile, self._expect)
        levels = {key: array("f") for key in LEVELS.values()}

        def take(packet: Packet) -> None:
            for key, values in levels.items():
                if packet["bit_errors"] == 0 and packet.get(key) is not None:
                    values.append(packet[key])

        wishes, report = Wishes(detector=detector, expect=expectation), _About(label, self._report)
        try:
            with about(label):
                decoding = Decoding([profile], [str(run.path)], self._given, wishes, report)
                if stopped_by := decoding.run(take):
                    raise Stopped(stopped_by)
                decoding.conclude(0)
        except RunError as error:
            raise RunError(f"{label}: {error}") from None
        result = expectation.result(run.sent)
        others = f" Left out {count(expectation.others, 'packet')} {expectation.stranger}."
        self._report.say(f"{label}: {result}.{others * bool(expectation.others)}")
        if result.surplus:
            report.warn(f"{count(result.surplus, 'more packet')} came out than the {run.sent} sent")
        medians = {key: median(values) for key, values in levels.items() if values}
        seconds = decoding.feed.first.seconds_read()
        return _Heard(run, detector, expectation, result, seconds, medians, decoding.hints())

    def _judge(self, heard: Sequence[_Heard]) -> None:
        """Whether the campaign as a whole measured the tag. One recording may well be silent."""
        mismatch = sum((each.expectation.mismatch for each in heard), Mismatch())
        if mismatch.is_overwhelming:
            raise InputError(str(mismatch))
        for each in heard:
            if each.expectation.mismatch.is_notable:
                label = self._label(each.run, each.detector)
                self._report.warn(f"{label}: {each.expectation.mismatch}")
        if not any(each.result.tally.right for each in heard):
            hints = "".join(f" {heard[0].run.name}: {hint}" for hint in heard[0].hints)
            self._report.warn(f"no recording has a right packet.{hints}")

    def _outcome(self, heard: _Heard, periods: Sequence[float]) -> Outcome:
        """Leaving out a recording that is too weak for a beat would flatter the link."""
        result, period = heard.result, median(periods) if periods else 0
        report, cure = _About(self._label(heard.run, heard.detector), self._report), "give `sent`"
        is_counted = heard.run.sent is not None or bool(
            result.beat or (period and not result.is_mixed)
        )
        if not is_counted and result.is_mixed:
            report.warn(f"it has several senders, so what was sent is not known; for rates, {cure}")
        elif not is_counted:
            report.warn(f"the tag keeps no beat by which to count lost frames; for rates, {cure}")
        elif result.beat and not result.basis and result.beat.period > OTHER_BEAT * period:
            report.warn(f"its beat is slower than the others', so losses may be missed; {cure}")
        elif heard.run.sent is None and not result.beat:
            whole = math.floor(heard.seconds / period - 0.5)  # the ends may cut a frame
            result = heard.expectation.result(max(result.tally.frames, whole))
            frames = count(result.tally.frames, "frame")
            report.warn(f"it shows no beat, and counts as {frames} by that of the others; {cure}")
        return Outcome(replace(result.tally, seconds=heard.seconds), is_counted, heard.levels)


class Stopped(KeyboardInterrupt):
    """Its argument is 128 + the signal."""


class _Silence(WarningsOnly):
    def warn(self, line: str) -> None:
        pass


class _About(WarningsOnly):
    """Passes on one recording's warnings and progress."""

    def __init__(self, label: str, report: Report) -> None:
        self._label, self._report = label, report

    def warn(self, line: str) -> None:
        self._report.warn(f"{self._label}: {line}")

    def progress(self, share: float, elapsed: float) -> None:
        self._report.progress(share, elapsed)

    def end_progress(self) -> None:
        self._report.end_progress()
