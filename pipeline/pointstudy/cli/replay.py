"""What `replay` does and prints."""

import faulthandler
import sys
import traceback

from pointstudy.cube.files.location import output_folder
from pointstudy.cube.opening import open_checked
from pointstudy.errors import InputError, RunError, unknown
from pointstudy.files import write_text
from pointstudy.methods import Status
from pointstudy.rbridge import session
from pointstudy.readers.points import pattern_text
from pointstudy.study.experiment import Experiment
from pointstudy.study.resolved import number_text, scenario_text


def _check_index(option: str, value: int, count: int) -> None:
    if not 0 <= value < count:
        raise InputError(f"{option} must be from 0 to {count - 1} in this cube, not {value}")


def replay_replicate(
    folder: str, scenario: int, n: float, replicate: int, only: str | None
) -> None:
    """Simulate and fit one replicate again, and save its pattern. The cube is not changed."""
    stored = open_checked(folder)
    manifest, study = stored.manifest, stored.manifest.study
    if study.imported is not None:
        raise InputError(
            f"{folder} was imported from {study.imported.file}, so there is no model to replay"
        )
    _check_index("--scenario", scenario, len(manifest.scenarios))
    _check_index("--replicate", replicate, manifest.replicates)
    if n not in manifest.sizes:
        raise InputError(
            f"--n must be one of {', '.join(map(number_text, manifest.sizes))}, not {n:g}"
        )
    if only is not None and only not in study.design.methods:
        raise InputError(unknown("method label", only, study.design.methods))

    faulthandler.enable()  # a crash has a traceback too
    session.show_output()
    values = manifest.scenarios[scenario]
    print(f"{scenario_text(values)}, n={n:g}, replicate {replicate}", flush=True)
    experiment = Experiment(study.design.model_copy(update={"models": manifest.models}), values, n)
    try:
        pattern = experiment.simulate(replicate)
    except Exception:
        traceback.print_exc()
        raise RunError("the simulation failed, so there is no pattern to save") from None
    name = f"scenario-{scenario}-n-{number_text(n)}-replicate-{replicate}.csv"
    path = output_folder(folder) / "replay" / name
    write_text(path, pattern_text(pattern))
    print(f"{len(pattern):,} points, saved to {path}", flush=True)

    statuses = stored.dataset()["status"].isel(scenario=scenario, replicate=replicate).sel(n=n)
    labels = study.design.labels_at(values, n) if only is None else [only]
    for label in labels:
        was = Status(statuses.sel(method=label).item())
        print(f"{label} (stored: {was.word}): ", end="", flush=True)
        if was == Status.TIMEOUT and only is None:
            print("skipped, as it may never end; name it with --method to run it")
            continue
        try:
            fit = experiment.fit(label, pattern, replicate)
        except (Exception, SystemExit):
            print("error", flush=True)
            traceback.print_exc(file=sys.stderr)
        else:
            estimates = [f"{key}={number_text(value)}" for key, value in fit.estimates.items()]
            print(", ".join(filter(None, [fit.status.word, *estimates, fit.message])), flush=True)
