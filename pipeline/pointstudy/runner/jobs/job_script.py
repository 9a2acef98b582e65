"""The script of one batch job: dask-jobqueue's, with its paths quoted and directives amended."""

import re
import shlex
import sys
from pathlib import Path
from typing import Any, NamedTuple

from pointstudy.runner.jobs.cluster_file import ClusterFile
from pointstudy.runner.jobs.directives import Header

_PLAIN = re.compile(r"[\w./+@=-]+")


class JobScript(NamedTuple):
    text: str
    log: Path | None
    """None if the user's own directives place the log."""
    on_stdin: bool


def _shell_word(text: str) -> str:
    """Text as one word for the job's shell, which expands only the variables in it."""
    parts = re.split(r"(\$\w+|\$\{[\w:/$-]+\})", text)
    return "".join(
        f'"{part}"' if k % 2 else shlex.quote(part) for k, part in enumerate(parts) if part
    )


def _shell_path(path: str, start: Path) -> str:
    """A path as one word for the job's shell. A relative path begins at `start`.

    >>> print(_shell_path("$TMPDIR/a b;c", Path("/out")), _shell_path("keys", Path("/my $out")))
    "$TMPDIR"'/a b;c' '/my $out'/keys
    """
    if home := re.match(r"~[\w.-]*(/|$)", path):
        return home[0] + _shell_word(path[home.end() :])
    if re.match(r"/|\$[\w{]", path):
        return _shell_word(path)
    return f"{shlex.quote(str(start))}/{_shell_word(path)}"


def _python(file: ClusterFile) -> str:
    """How a job starts Python: by a file, or by a command such as one that enters a container."""
    python = str(file.setting("python") or sys.executable)
    if "/" in python and Path(python).is_file():
        return shlex.quote(str(Path(python).absolute()))
    return python


def job_script(file: ClusterFile, cluster: Any, name: str) -> JobScript:
    """The script of a job whose workers join the cluster under names that hold `name`."""
    here = Path.cwd()
    options = cluster.new_spec["options"] | {"python": _python(file), "security": None}
    if security := cluster.new_spec["options"]["security"]:
        keys = security.get_tls_config_for_role("worker")
        options["worker_extra_args"] = options["worker_extra_args"] + [
            f"--tls-{role.replace('_', '-')} {_shell_path(keys[role], here)}"
            for role in ("ca_file", "key", "cert")
        ]
    if scratch := file.setting("local_directory"):
        options["local_directory"] = _shell_path(str(scratch), here)
    address = cluster.scheduler.contact_address or cluster.scheduler.address
    worker = f"{file.given.get('name', 'job')}-{name}"
    job = cluster.job_cls(shlex.quote(address), name=_shell_word(worker), **options)

    # Jobs start in this folder, so its name can stay out of a directive that would misread it.
    log = file.log_directory / f"job-{name}.log"
    # Slurm expands a % even in the folder's name, and so needs the whole path, escaped.
    is_plain = not file.misread_in(here) if file.kind == "slurm" else _PLAIN.fullmatch(str(here))
    header = Header(file, job, str(here / log if is_plain else log))
    job.job_header = str(header)
    on_stdin = file.kind == "lsf" and job.use_stdin is not False
    return JobScript(job.job_script(), here / log if header.keeps_log else None, on_stdin)
