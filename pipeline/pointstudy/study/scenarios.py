"""A model's scenarios: its rows, crossed with its lists of values and with its draws."""

import itertools
import math

from pointstudy.errors import InputError, Place
from pointstudy.models import Model
from pointstudy.study import ranges
from pointstudy.study.file.schema import ModelSection
from pointstudy.study.limits import MAX_SCENARIOS, limit


def _check_rows(section: ModelSection) -> None:
    seen: dict[frozenset[tuple[str, float]], int] = {}
    for k, row in enumerate(section.scenarios):
        for key in row:
            if key in section.parameters:
                raise InputError("also set under `parameters`; keep one", "scenarios", k, key)
        first = seen.setdefault(frozenset(row.items()), k)
        if first != k:
            raise InputError(f"the same as scenarios[{first}]; remove one", "scenarios", k)


def _check_ranges(section: ModelSection, model: Model) -> None:
    """A whole range must be allowed, or more draws could bring a value that is not."""
    for key, span in section.ranges.items():
        parameter, (low, high) = model.all_parameters().get(key), span.range
        if parameter is not None and not (parameter.low <= low and high <= parameter.high):
            problem = f"must be {parameter.allowed()}, so it cannot run from {low:g} to {high:g}"
            raise InputError(problem, "parameters", key)


def scenarios_of(
    section: ModelSection, model: Model, draws: int, seed: int
) -> list[dict[str, float]]:
    """Every scenario, checked. Draws are the outermost loop, so that more of them come last."""
    lists = {key: own for key, own in section.parameters.items() if key not in section.ranges}
    rows = section.scenarios or [{}]
    count = len(rows) * math.prod(map(len, lists.values())) * (draws if section.ranges else 1)
    limit(count, MAX_SCENARIOS, "scenarios", "parameters")
    _check_rows(section)
    _check_ranges(section, model)
    drawn = ranges.draw(section.ranges, draws, seed) if section.ranges else [{}]
    scenarios = []
    combinations = itertools.product(*lists.values())
    for own, (k, row), crossed in itertools.product(drawn, enumerate(rows), combinations):
        values = row | own | dict(zip(lists, crossed, strict=True))
        try:
            model.check(values)
        except InputError as error:
            in_row = row and not (error.place and error.place[0] in section.parameters)
            outer: Place = ("scenarios", k) if in_row else ("parameters",)
            error.place = (*outer, *error.place)
            raise
        if row.keys() != rows[0].keys():
            raise InputError("every row must set the same parameters", "scenarios", k)
        # Adding 0 turns −0 into 0, which must not be a scenario of its own.
        scenarios.append(
            {key: values[key] + 0.0 for key in model.all_parameters() if key in values}
        )
    return scenarios
