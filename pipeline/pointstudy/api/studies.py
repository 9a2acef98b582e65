"""Running a study from Python."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pointstudy.errors import InputError, named_place

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client


def run(
    study: str | Path | Mapping[str, Any],
    out: str | Path = "results",
    *,
    workers: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    scheduler: "str | Client | None" = None,
    client: "Client | None" = None,
    cluster: str | Path | None = None,
    store: str | None = None,
    recompute: bool = False,
    retry_failed: bool = False,
    report: bool = True,
) -> "xr.Dataset":
    """Run or resume a study as `pointstudy run` does, and return its cube.

    Fits that are already stored are kept, so a second call computes only what is missing. The
    progress is shown, after the address of Dask's dashboard if that extra is installed. An
    interrupt saves the finished fits, and then raises `KeyboardInterrupt`.

    Args:
        study: The path of a study file, the name of a bundled study such as "quickstart", or a
            dict with a study file's keys. In a dict, the `name` of a method or a model may be a
            function or a class, and paths are relative to the working folder.
        out: The folder for the results. They go to `<out>/<the study's name>/`.
        workers: The number of local processes. By default there is one for each core.
        replicates: The number of replicates, in place of the file's. It also turns off the file's
            `precision: {until: ...}`.
        seed: The seed, in place of the file's.
        scheduler: The address of a running Dask scheduler, whose workers then do the fits.
        client: A Dask `Client` that you already have, whose workers then do the fits. It is left
            open. They need the same pointstudy. It may also be given as `scheduler`.
        cluster: The path of a file that describes batch jobs to start, which then do the fits.
        store: A URL `s3://bucket/prefix` under which to keep the cube.
        recompute: Whether to replace the stored results that a change to the study touches.
        retry_failed: Whether to try every failed fit again, on the same pattern.
        report: Whether to make the report, as well as the CSV tables.

    Returns:
        The cube of all the fits, as `open_cube` gives it. It reads the stored fits as they are
        used, so keep `cube.load()` to compare with a later `recompute=True`.

    Raises:
        InputError: If the study file or an argument is wrong.
        RunError: If the run cannot go on for another reason.

    Examples:
        >>> import pointstudy
        >>> def count(pattern):
        ...     return {"intensity": len(pattern) / pattern.window.area}
        >>> study = {
        ...     "name": "tiny",
        ...     "replicates": 10,
        ...     "model": {"name": "poisson", "parameters": {"intensity": [100, 200]}},
        ...     "methods": {
        ...         "mle": {"name": "maximum_likelihood"},
        ...         "mine": {"name": count},
        ...         "curves": {
        ...             "name": "second_order_curves", "statistics": "K", "r_max": 0.2, "steps": 4
        ...         },
        ...     },
        ... }
        >>> cube = pointstudy.run(study, workers=1, report=False)  # doctest: +ELLIPSIS
        Dask's dashboard: http://127.0.0.1:.../status
        tiny: n=1 done; 60 of 60 fits
        ...
        >>> cube.sizes["scenario"], cube.sizes["method"], cube.sizes["replicate"]
        (2, 3, 10)
    """
    from pointstudy.cube.opening import open_cube
    from pointstudy.study.load import load_study
    from pointstudy.workflow.from_python import run_from_python
    from pointstudy.workflow.options import Options

    if client is None and not isinstance(scheduler, str | None):
        client, scheduler = scheduler, None
    source = "the study" if isinstance(study, Mapping) else study
    given = {"study": source, "out": out, "replicates": replicates, "seed": seed, "store": store}
    where = {"workers": workers, "scheduler": scheduler, "cluster": cluster}
    switches = {"recompute": recompute, "retry_failed": retry_failed, "report": report}
    with named_place():
        options = Options.read({**given, **where, **switches})
    if len(options.study) > 1:
        raise InputError("study: give one study, and call `run` again for each other")
    origin = study if isinstance(study, Mapping) else options.study[0]
    loaded = load_study(origin, options.replicates, options.seed)
    run_from_python(loaded, options, client)
    return open_cube(options.folder_of(loaded))
