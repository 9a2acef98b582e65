"""Going on with the study that an output folder holds, without its study file."""

import os
from pathlib import Path

from pointstudy.cube.files.location import holds_cube, output_folder
from pointstudy.errors import InputError
from pointstudy.study import bundled
from pointstudy.study.file.labels import check_name
from pointstudy.study.limits import MAX_FITS, limit
from pointstudy.study.load import check_replicates_option
from pointstudy.study.resolved import Study
from pointstudy.workflow.options import Options


def _is_output_folder(source: str) -> bool:
    # Unlike pathlib, this does not raise for a name that is too long.
    if not os.path.isdir(source) or source in bundled.studies():  # noqa: PTH112
        return False
    return holds_cube(output_folder(source))


def _with_replicates(study: Study, replicates: int) -> Study:
    """The study as --replicates changes it, which turns off a `precision` that it has passed."""
    check_replicates_option(replicates)
    precision = study.precision
    if precision is not None and (precision.until or precision.max_replicates < replicates):
        precision = None
    study = study.model_copy(update={"replicates": replicates, "precision": precision})
    limit(study.fits, MAX_FITS, "fits")
    return study


def stored_study(options: Options) -> tuple[Options, Study] | None:
    """The options and the study to run, if the options name an output folder."""
    if not any(map(_is_output_folder, options.study)):
        return None
    from pointstudy.cube.opening import find_cube
    from pointstudy.workflow.study_run import refuse_imported

    if len(options.study) > 1:
        raise InputError("give an output folder alone, and run the other studies after it")
    folder = output_folder(options.study[0])
    folder = folder.resolve() if folder.name in ("", "..") else folder
    is_elsewhere = (
        options.out != Options.model_fields["out"].default and Path(options.out) != folder.parent
    )
    if options.seed is not None or is_elsewhere:
        raise InputError(
            f"{folder} is an output folder, whose study goes on there with its own seed; for "
            "--seed or --out, give the study file"
        )
    study = find_cube(folder).manifest.study
    refuse_imported(study, folder)
    study = study.model_copy(update={"name": check_name(folder.name)})
    if options.replicates is not None:
        study = _with_replicates(study, options.replicates)
    return options.model_copy(update={"out": str(folder.parent)}), study
