"""The time, memory and storage that a study will take, from a short trial."""

import math
import re
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from pointstudy.methods import Status
from pointstudy.runner.batch import FIXED_POINTS, Batch
from pointstudy.runner.sandbox import Sandbox
from pointstudy.study.resolved import Study

TRIAL_SECONDS = 0.3
TRIAL_TIMEOUT = 30.0
TRIAL_POINTS = 20_000
"""Larger patterns are not tried. Their cost is taken as proportional to their points."""
_LEAST_BYTES_PER_POINT = 200


@dataclass(frozen=True)
class Forecast:
    seconds_by_size: list[float]
    """The CPU time at each of the study's window sizes."""
    memory_by_size: list[float]
    """The bytes that one computing process needs at each size."""
    storage_bytes: float
    failures: dict[str, str]
    """The message of each method that crashed or hung in the trial."""

    @property
    def cpu_seconds(self) -> float:
        return sum(self.seconds_by_size)


def forecast(study: Study) -> Forecast:
    """Estimate a study's time, memory and storage from a short trial.

    Scenarios that have the same model and methods are tried by their median one.
    """
    design = study.design
    points = np.array(
        [
            [design.expected_points(s, n) + FIXED_POINTS for n in study.sizes]
            for s in study.scenarios
        ]
    )
    text, timeout = design.model_dump_json(), min(study.timeout or math.inf, TRIAL_TIMEOUT)
    seconds, storage = [0.0] * len(study.sizes), 20_000.0
    memory: list[float] = []
    peaks: list[int] = []
    most_tried = 1.0
    failures: dict[str, str] = {}
    # By model and methods: the seconds for each point, and the numbers stored for each replicate
    costs: dict[tuple[object, tuple[str, ...]], tuple[float, float]] = {}
    with closing(Sandbox()) as sandbox:
        for k, n in enumerate(study.sizes):
            groups = defaultdict(list)
            for i in np.argsort(points[:, k]).tolist():
                scenario = study.scenarios[i]
                by_count = defaultdict(list)
                for label in design.labels_at(scenario, n):
                    by_count[design.methods[label].share_of(study.replicates)].append(label)
                for own in by_count.values():
                    groups[scenario.get("model"), tuple(own)].append(i)
            for key, members in groups.items():
                typical, labels = members[len(members) // 2], key[1]
                replicates = design.methods[labels[0]].share_of(study.replicates)
                if key not in costs or (points[typical, k] <= TRIAL_POINTS and not failures):
                    # The very first replicate warms up.
                    budgets = [TRIAL_SECONDS] if costs else [0.0, TRIAL_SECONDS]
                    for budget in budgets:
                        scenario = study.scenarios[typical]
                        batch = Batch.of(design, scenario, n, labels, range(1000), timeout, budget)
                        outcome = sandbox.run(text, batch)
                        peaks.append(sandbox.peak_bytes())
                    most_tried = max(most_tried, points[typical, k])
                    count = outcome.points.size
                    arrays = (outcome.values, *outcome.curves.values())
                    stored = sum(np.isfinite(values).sum() for values in arrays)
                    costs[key] = outcome.elapsed / (count * points[typical, k]), stored / count
                    for (replicate, label), message in outcome.messages.items():
                        status = outcome.status[replicate, labels.index(label)]
                        if status == Status.TIMEOUT or re.search("the (R )?process ", message):
                            failures[label] = message
                    failures |= {label: text for (_, label), text in outcome.setbacks.items()}
                seconds_per_point, numbers = costs[key]
                seconds[k] += seconds_per_point * points[members, k].sum() * replicates
                storage += len(members) * replicates * (8 * numbers + 4 * len(labels) + 2)
            memory.append(_memory(peaks or [0], most_tried, float(points[:, k].max())))
    return Forecast(seconds, memory, storage, failures)


def _memory(peaks: list[int], tried: float, points: float) -> float:
    """The highest peak of the trials, and its growth since the first for any untried points."""
    per_point = max((max(peaks) - peaks[0]) / tried, _LEAST_BYTES_PER_POINT)
    return max(peaks) + per_point * max(points - tried, 0)
