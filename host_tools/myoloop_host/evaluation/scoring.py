"""Lays a plan's tests end to end, and scores what a method sent: whole, and part by part."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop_host.evaluation import figures
from myoloop_host.evaluation.figures import Target
from myoloop_host.evaluation.protocol import Step
from myoloop_host.recordings.recording import Numbers

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Span:
    """An attempt's rows of the timeline, and those of them in which it is under way."""

    session: int
    trial: int
    movement: str
    rows: Rows
    moving: Rows


class Timeline:
    """Every tested repetition, on the grid of the figures."""

    def __init__(self, steps: Sequence[Step]) -> None:
        tests = [step for step in steps if step.use == "test"]
        self.outputs = tests[0].stretch.recording.outputs
        self.spans: list[Span] = []
        targets, cues, at = [], [], 0
        for step in tests:
            recording = step.stretch.recording
            grid = figures.grid(len(recording.emg), recording.rate_hz)
            targets.append(step.stretch.target[grid])
            cues.append(targets[-1] if recording.cue is None else recording.cue[grid])
            for a in step.stretch.attempts:
                start, on, off, end = at + np.searchsorted(grid, [a.start, a.on, a.off, a.end])
                rows, moving = np.arange(start, end), np.arange(on, off)
                self.spans.append(Span(step.session, a.trial, a.movement, rows, moving))
            at += len(grid)
        self.target = Target.of(targets)
        self.cue = np.concatenate(cues)

    def grouped(self, *keys: str) -> list[tuple[dict[str, Any], Rows]]:
        """The rows of each session, trial or repetition, by the fields of Span that name it."""
        groups = defaultdict(list)
        for span in self.spans:
            groups[tuple(getattr(span, key) for key in keys)].append(span.rows)
        return [
            (dict(zip(keys, name, strict=True)), np.concatenate(rows))
            for name, rows in groups.items()
        ]

    def levels(self, signal: Numbers) -> dict[str, list[float]]:
        """Each output's mean size during each movement."""
        rows = defaultdict(list)
        for span in self.spans:
            rows[span.movement] += span.moving[
                ~np.isnan(self.target.values[span.moving, 0])
            ].tolist()
        return {name: np.abs(signal[at]).mean(axis=0).tolist() for name, at in rows.items() if at}

    def score(self, sent: Numbers, reference: Numbers | None) -> dict[str, Any]:
        """A run's entries in the result."""

        def parts(*keys: str) -> list[dict[str, Any]]:
            return [
                name
                | figures.measure(
                    self.target.rows(rows),
                    sent[rows],
                    None if reference is None else reference[rows],
                )
                for name, rows in self.grouped(*keys)
            ]

        wanted, levels = self.levels(self.target.values), self.levels(sent)
        confused = [
            {"movement": movement, "output": output, "excess": level - due}
            for movement in levels
            for output, level, due in zip(
                self.outputs, levels[movement], wanted[movement], strict=True
            )
            if level - due > figures.MOVED and due < max(wanted[movement]) / 2
        ]
        return {
            "figures": figures.measure(self.target, sent, reference),
            "outputs": [
                {"output": name}
                | figures.measure(
                    self.target.output(o),
                    sent[:, [o]],
                    None if reference is None else reference[:, [o]],
                )
                for o, name in enumerate(self.outputs)
            ],
            "sessions": parts("session"),
            "trials": parts("session", "trial"),
            "repetitions": parts("session", "trial", "movement"),
            "confusion": levels,
            "confused": sorted(confused, key=lambda entry: -entry["excess"]),
        }
