"""Amend the directives that dask-jobqueue writes. What the user asks for always comes first."""

import math
import re
from pathlib import Path
from typing import Any

from pointstudy.runner.jobs import site_settings
from pointstudy.runner.jobs.cluster_file import ClusterFile

MEBIBYTE = 2**20
_PREFIXES = {"slurm": "#SBATCH", "pbs": "#PBS", "sge": "#$", "lsf": "#BSUB"}


def _quoted(text: str) -> str:
    return text if re.fullmatch(r"[\w./+@=%-]+", text) else f'"{text}"'


class Header:
    """The directives of one dask-jobqueue job, which is to write its log to `log`."""

    def __init__(self, file: ClusterFile, job: Any, log: str) -> None:
        self._file, self._job, self._log = file, job, log
        self._prefix = _PREFIXES[file.kind]
        self._theirs = [f"{self._prefix} {line}" for line in job.job_extra_directives]
        generated = job.job_header.removesuffix("\n".join(self._theirs))
        self._ours = [line.removeprefix(f"{self._prefix} ") for line in generated.splitlines()]
        self._resources = str(file.setting("resource_spec") or "")
        self._drop("-[oe] ")
        name = str(job.job_name)
        if " " in name and not re.search("[\"']", name):
            self._ours = [re.sub(r"^(-[JN]) (.*)", r'\1 "\2"', line) for line in self._ours]
        {"slurm": self._slurm, "pbs": self._pbs, "sge": self._sge, "lsf": self._lsf}[file.kind]()

    def __str__(self) -> str:
        return "\n".join([*(f"{self._prefix} {line}" for line in self._ours), *self._theirs])

    @property
    def keeps_log(self) -> bool:
        """Whether a job's errors go to our log, and not where the user's directives say."""
        if self._file.kind == "lsf":
            return any(line.startswith("-e ") for line in self._ours)
        has_output = any(line.startswith("-o ") for line in self._ours)
        return has_output and not (self._file.kind == "slurm" and self._asked(r"\s(-e|--error)"))

    def _asked(self, pattern: str) -> bool:
        """Whether the user's own directives or resources match a pattern."""
        return bool(re.search(pattern, " ".join([*self._theirs, self._resources])))

    def _drop(self, pattern: str) -> None:
        self._ours = [line for line in self._ours if not re.match(pattern, line)]

    def _add(self, line: str, unless: str) -> None:
        """Add a directive, unless the user skips it or has one that matches `unless`."""
        skipped = any(skip in f"{self._prefix} {line}" for skip in self._job.job_directives_skip)
        if not (skipped or self._asked(unless)):
            self._ours.append(line)

    def _yield_wall_time(self, resource: str) -> None:
        """The default of half an hour must not override a limit given as a resource."""
        default = f"{resource}={self._file.setting('walltime')}"
        is_given = "walltime" in self._file.given or default == self._resources
        if self._asked(f"{resource}=") and not is_given:
            self._drop(f"-l {re.escape(default)}$")

    def _slurm(self) -> None:
        self._add(f"-o {_quoted(self._log.replace('%', '%%'))}", unless=r"\s(-o|--output)")
        if self._asked("--mem-per-"):  # sbatch refuses it beside --mem
            self._drop("--mem=")

    def _pbs(self) -> None:
        self._add(f"-o {_quoted(self._log)}", unless=r"\s-o")
        self._add("-j oe", unless=r"\s-[je]")
        self._yield_wall_time("walltime")
        if not self._resources and self._asked(r"\b(select|nodes)="):
            self._drop("-l select=")
        elif self._resources:  # it has replaced the request for cores, but need not hold one
            memory = math.ceil(self._job.worker_memory / MEBIBYTE)
            self._add(
                f"-l select=1:ncpus={self._file.cores}:mem={memory}MB",
                # PBS refuses a `select` beside these job-wide requests.
                unless=r"\b(select|nodes|ncpus|procs|mppwidth|p?v?mem|host|arch)=",
            )

    def _sge(self) -> None:
        self._add(f"-o {_quoted(self._log)}", unless=r"\s-o\s")
        self._yield_wall_time("h_rt")
        # By default SGE ignores the first line, and uses the queue's shell, which can be csh.
        if shell := re.match(r"#! *(?:\S*/env +(?:-\S+ +)*)?(\S+)", self._job.shebang):
            self._add(f"-S {Path('/bin', shell[1])}", unless=r"\s-S\s")
        slots = cores = self._file.cores
        if cores > 1 and not self._asked(r"\s-pe\s|\bslots="):
            if name := site_settings.sge_parallel_environment(self._file.setting("queue"), cores):
                self._add(f"-pe {name} {cores}", unless=r"\s-pe\s")
            else:
                slots = 1
        if asked := re.search(r"\s-pe\s+\S+\s+(\d+)", " ".join([*self._theirs, self._resources])):
            slots = max(int(asked[1]), 1)
        any_memory = r"(mem\w*|ram\w*|_rss|_data|virtual_free|\b[mv]f)="
        if not self._asked(any_memory):
            resource, for_each_slot = site_settings.sge_memory_resource()
            memory = self._job.worker_memory / (slots if for_each_slot else 1)
            self._add(f"-l {resource}={math.ceil(memory / MEBIBYTE)}M", unless=any_memory)

    def _lsf(self) -> None:
        from dask_jobqueue.lsf import lsf_detect_units

        # LSF adds a long summary to the standard output, so errors get a file of their own.
        self._add(f"-e {_quoted(self._log)}", unless=r"\s-eo?\s")
        self._add(f"-o {_quoted(self._log.removesuffix('.log') + '.out')}", unless=r"\s-oo?\s")
        self._ours = [re.sub(r"^-W (\d+):(\d+):(\d+)$", _no_seconds, line) for line in self._ours]
        if self._asked(r"span\["):  # a job may have only one
            self._drop(r'-R "span\[')
        # -M is only a limit, and reserves nothing. A site that leaves the unit unset counts
        # limits in KB, but reservations in MB.
        unit = (self._file.setting("lsf_units") or lsf_detect_units()).lower()[0]
        memory = self._file.setting("mem") or self._job.worker_memory
        slots = self._file.setting("ncpus") or self._file.cores
        if slots > 1 and site_settings.lsf_reserves_for_each_slot():
            memory /= slots
        amount = math.ceil(memory / 1024 ** max("kmgtpez".index(unit) + 1, 2))
        if any(line.startswith("-M ") for line in self._ours):  # else the user has skipped memory
            self._add(f'-R "rusage[mem={amount}]"', unless=r"rusage\[")


def _no_seconds(limit: re.Match[str]) -> str:
    hours, minutes, seconds = map(int, limit.groups())
    hours, minutes = divmod(60 * hours + minutes + math.ceil(seconds / 60), 60)
    return f"-W {hours:02}:{minutes:02}"
