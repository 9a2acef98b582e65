"""The file that describes a cluster of batch jobs."""

import importlib.util
import inspect
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from pointstudy.errors import InputError, unknown
from pointstudy.study.schema import Section
from pointstudy.study.source import Source

_CLASSES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster", "lsf": "LSFCluster"}
_SET_HERE = {"self", "asynchronous", "job_cls", "loop", "n_workers", "protocol", "security"}


class Jobs(Section):
    minimum: int = Field(0, ge=0)
    maximum: int = Field(ge=1)


def _fixed(jobs: Any) -> Any:
    return jobs if isinstance(jobs, dict) else {"minimum": jobs, "maximum": jobs}


class ClusterFile(Section):
    """Further keys go to dask-jobqueue."""

    model_config = ConfigDict(extra="allow")

    kind: Literal["slurm", "pbs", "sge", "lsf"]
    jobs: Annotated[Jobs, BeforeValidator(_fixed)]
    cores: int = Field(ge=1)
    memory: str
    tls: bool = True

    @property
    def cluster_class(self) -> Any:
        import dask_jobqueue

        return getattr(dask_jobqueue, _CLASSES[self.kind])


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
            if key not in known - _SET_HERE:
                raise InputError(unknown("key", key, sorted(known - _SET_HERE | {"tls"})), key)
    return file
