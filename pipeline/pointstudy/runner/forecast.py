"""The time and storage that a study will take, from a short trial."""

import math
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from pointstudy.methods import Status
from pointstudy.runner.batch import Batch
from pointstudy.runner.sandbox import Sandbox
from pointstudy.study.resolved import Study

TRIAL_SECONDS = 0.3
TRIAL_TIMEOUT = 30.0
TRIAL_POINTS = 20_000
"""Larger patterns are not tried. Their cost is taken as proportional to their points."""


@dataclass(frozen=True)
class Forecast:
    cpu_seconds: float
    storage_bytes: float
    failures: dict[str, str]
    """The message of each method that crashed or hung in the trial."""


def forecast(study: Study) -> Forecast:
    design = study.design
    points = np.array(
        [[design.expected_points(s, n) + 50 for n in study.sizes] for s in study.scenarios]
    )
    typical = int(np.argsort(points[:, 0])[len(points) // 2])
    text, timeout = design.model_dump_json(), min(study.timeout or math.inf, TRIAL_TIMEOUT)
    seconds = unit_cost = values_per_replicate = 0.0
    failures: dict[str, str] = {}
    with closing(Sandbox()) as sandbox:
        for k, n in enumerate(study.sizes):
            if not (labels := design.labels_at(n)):
                continue
            changed = labels != design.labels_at(study.sizes[k - 1])
            if not seconds or changed or (points[typical, k] <= TRIAL_POINTS and not failures):
                for budget in (0.0, TRIAL_SECONDS)[
                    bool(seconds) :
                ]:  # the very first replicate warms up
                    scenario = study.scenarios[typical]
                    batch = Batch.of(design, scenario, n, labels, (0, 1000), timeout, budget)
                    outcome = sandbox.run(text, batch)
                unit_cost = outcome.elapsed / (outcome.points.size * points[typical, k])
                stored = sum(
                    np.isfinite(v).sum() for v in (outcome.values, *outcome.curves.values())
                )
                values_per_replicate = stored / outcome.points.size
                for (replicate, label), message in outcome.messages.items():
                    status = outcome.status[replicate, labels.index(label)]
                    if status == Status.TIMEOUT or "the process " in message:
                        failures[label] = message
            seconds += unit_cost * points[:, k].sum() * study.replicates
    per_replicate = 8 * values_per_replicate + 4 * len(design.methods) + 2
    return Forecast(seconds, points.size * study.replicates * per_replicate + 20_000, failures)
