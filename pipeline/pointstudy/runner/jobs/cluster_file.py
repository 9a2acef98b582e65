"""The file that describes a cluster of batch jobs."""

import importlib.util
import inspect
import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from pointstudy.errors import InputError, unknown
from pointstudy.study.file.section import Section
from pointstudy.study.file.source import Source

_CLASSES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster", "lsf": "LSFCluster"}
_SET_HERE = {"self", "asynchronous", "job_cls", "loop", "n_workers", "protocol", "security"}
_SLURM_S_WORDS = {"partition": "queue", "time": "walltime", "cpus-per-task": "cores"}
_LISTS = ("job_extra_directives", "job_directives_skip", "job_script_prologue", "worker_extra_args")
_ONE_LINE = ("job_name", "queue", "account", "project", "walltime", "log_directory")
# What each system reads as syntax in the path of a log, even between quotes
_SPECIAL = {"slurm": "", "pbs": "':", "sge": "':,$#", "lsf": "'%$`"}


class Jobs(Section):
    """How many batch jobs a run may have."""

    minimum: int = Field(
        0, ge=0, description="Keep at least this many jobs, even when there is little work."
    )
    maximum: int = Field(ge=1, description="Never have more than this many jobs at once.")


def _fixed(jobs: Any) -> Any:
    """Let a single number of jobs stand for both the minimum and the maximum."""
    return jobs if isinstance(jobs, dict) else {"minimum": jobs, "maximum": jobs}


def _as_text(memory: Any) -> Any:
    """So that a bare number is told that it lacks its unit."""
    return str(memory) if type(memory) in (int, float) else memory


def _lower(kind: Any) -> Any:
    return kind.lower() if isinstance(kind, str) else kind


class ClusterFile(Section):
    """The keys of a cluster file. Further keys go to dask-jobqueue."""

    model_config = ConfigDict(extra="allow")

    kind: Annotated[Literal["slurm", "pbs", "sge", "lsf"], BeforeValidator(_lower)] = Field(
        description="Name the batch system: slurm, pbs, sge or lsf."
    )
    jobs: Annotated[Jobs, BeforeValidator(_fixed)] = Field(
        description="Give the number of jobs, or a `minimum` and a `maximum` between which it "
        "adapts to the work."
    )
    cores: int = Field(ge=1, description="Set how many cores each job asks for.")
    memory: Annotated[str, BeforeValidator(_as_text)] = Field(
        description="Set the memory of each whole job, such as 16 GB."
    )
    tls: bool = Field(
        True, description="Set this to false to leave the traffic with the workers unencrypted."
    )

    @property
    def cluster_class(self) -> Any:
        import dask_jobqueue

        return getattr(dask_jobqueue, _CLASSES[self.kind])

    @property
    def given(self) -> dict[str, Any]:
        """The keys for dask-jobqueue. It would take a lone text for a list of letters."""
        given = {key: value for key, value in (self.model_extra or {}).items() if value is not None}
        for key in _LISTS:
            if isinstance(given.get(key), str):
                given[key] = [given[key]]
        return given

    def setting(self, key: str) -> Any:
        """The value of a key for dask-jobqueue, from this file or else Dask's configuration."""
        import dask
        import dask_jobqueue  # noqa: F401  (it adds its defaults to the configuration)

        section = self.given.get("config_name", self.kind)
        return self.given.get(key, dask.config.get(f"jobqueue.{section}.{key}", None))

    @property
    def log_directory(self) -> Path:
        """Absolute, or relative to the folder from which jobs are submitted."""
        folder = os.path.expandvars(str(self.setting("log_directory") or "job-logs"))
        return Path(os.path.expanduser(folder))  # noqa: PTH111  (Path's raises on an unknown user)

    def misread_in(self, path: Path) -> str | None:
        """A character of the path that a directive could not hold as text, if there is one."""
        special = '"\\\n' + _SPECIAL[self.kind]
        return next((character for character in str(path) if character in special), None)


def _check_values(file: ClusterFile) -> None:
    from dask.utils import parse_bytes

    try:
        amount = parse_bytes(file.memory)
    except (ValueError, OverflowError):
        amount = -1
    if amount != 0 and amount < 2**20:  # 0 lifts the limit, but "16" has lost its unit
        raise InputError(f"must be an amount such as 16 GB, not {file.memory!r}", "memory")
    processes = file.given.get("processes", 1)
    if not (isinstance(processes, int) and processes >= 1):
        raise InputError(f"must be a whole number from 1 up, not {processes!r}", "processes")
    for key in _ONE_LINE:
        if "\n" in str(file.given.get(key, "")).strip():  # the rest would run as a command
            raise InputError("must be one line", key)
    character = file.misread_in(file.log_directory)
    if character:
        raise InputError(
            f"{file.kind} would misread the {character!r} in this path; choose another folder",
            "log_directory",
        )


def read_cluster_file(path: Path) -> ClusterFile:
    source = Source(path)
    with source.located():
        file = ClusterFile.read(source.data)
        if file.jobs.minimum > file.jobs.maximum:
            raise InputError("must not be above the maximum", "jobs", "minimum")
        if not all(map(importlib.util.find_spec, ("dask_jobqueue", "cryptography"))):
            raise InputError("install pointstudy with its `cluster` extra to use a cluster file")
        classes = (file.cluster_class, *file.cluster_class.job_cls.__mro__[:2])
        known = {key for kind in classes for key in inspect.signature(kind.__init__).parameters}
        for key in file.model_extra or {}:
            if key in _SLURM_S_WORDS:
                raise InputError(f"this key is called {_SLURM_S_WORDS[key]!r}", key)
            if key not in known - _SET_HERE:
                raise InputError(unknown("key", key, sorted(known - _SET_HERE | {"tls"})), key)
        _check_values(file)
    return file
