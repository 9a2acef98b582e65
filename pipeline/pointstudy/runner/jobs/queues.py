"""The commands of the four batch systems: submit a job, ask after jobs, and cancel them."""

import getpass
import os
import re
import subprocess
import tempfile
from abc import ABC, abstractmethod
from collections import defaultdict
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple
from xml.etree import ElementTree

COMMAND_SECONDS = 60
_OUT_OF_REACH = re.compile(
    r"unable to contact|cannot connect|connection refused|timed out|temporarily|commlib"
    r"|not responding|is down|gave no answer",
    re.IGNORECASE,
)


class QueueError(Exception):
    """A command of the batch system failed."""

    @property
    def is_outage(self) -> bool:
        """Whether the command failed to reach the system, as opposed to being refused by it."""
        return bool(_OUT_OF_REACH.search(str(self)))


class State(Enum):
    QUEUED = auto()
    RUNNING = auto()
    ENDED = auto()
    UNLISTED = auto()


class Report(NamedTuple):
    state: State
    reason: str = ""


def _execute(command: list[str], text: str, seconds: float) -> subprocess.CompletedProcess[str]:
    # These variables hold a user's own filters, which would hide jobs from us.
    env = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        return subprocess.run(
            command,
            input=text,
            env=env,
            capture_output=True,
            errors="replace",
            timeout=seconds,
            start_new_session=True,  # Ctrl-C must not cost us the id of a job just submitted
        )
    except subprocess.TimeoutExpired:
        raise QueueError(f"{command[0]} gave no answer in {seconds:g} s") from None
    except OSError as error:
        raise QueueError(f"cannot run {command[0]}: {error.strerror}") from None


def _failure(done: subprocess.CompletedProcess[str]) -> QueueError:
    said = " ".join(f"{done.stderr} {done.stdout}".split())[:500]
    return QueueError(said or f"{done.args[0]} ended with status {done.returncode}")


def ask(*command: str, seconds: float = COMMAND_SECONDS) -> str:
    """What a command prints, if it succeeds."""
    done = _execute(list(command), "", seconds)
    if done.returncode:
        raise _failure(done)
    return done.stdout


class Queue(ABC):
    """A batch system. Every method raises QueueError when its command fails."""

    submit_command: str
    cancel_command: str
    id_pattern: str
    """Finds a job's id among whatever else a site prints on submission."""

    def submit(self, script: str, on_stdin: bool = False) -> str:
        if on_stdin:
            done = _execute([self.submit_command], script, COMMAND_SECONDS)
        else:
            with tempfile.NamedTemporaryFile("w", suffix=".sh") as file:
                file.write(script)
                file.flush()
                done = _execute([self.submit_command, file.name], "", COMMAND_SECONDS)
        found = re.findall(self.id_pattern, done.stdout, re.MULTILINE)
        if done.returncode or not found:
            raise _failure(done)
        return str(found[-1])

    def cancel(self, ids: list[str], seconds: float) -> None:
        ask(self.cancel_command, *ids, seconds=seconds)

    @abstractmethod
    def reports(self, ids: list[str], seconds: float = COMMAND_SECONDS) -> dict[str, Report]:
        """Each job's state. A job is left out if the answer does not settle it."""

    def explain(self, job: str) -> str:
        """Why a job is not running, on systems where that takes a further command."""
        return ""


class Slurm(Queue):
    submit_command, cancel_command = "sbatch", "scancel"
    id_pattern = r"^(?:Submitted batch job )?(\d+(?:(?: on cluster |;)\S+)?)\s*$"
    _ENDED = (
        *("BOOT_FAIL", "CANCELLED", "COMPLETED", "COMPLETING", "DEADLINE", "FAILED"),
        *("NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
    )

    @staticmethod
    def _by_cluster(ids: list[str]) -> dict[tuple[str, ...], dict[str, str]]:
        """Ids by their number, under the option that names their cluster, if they have one."""
        groups: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
        for job in ids:
            number, *cluster = re.split(" on cluster |;", job)
            groups[tuple(f"--clusters={name}" for name in cluster)][number] = job
        return groups

    def cancel(self, ids: list[str], seconds: float) -> None:
        for option, numbers in self._by_cluster(ids).items():
            ask("scancel", *option, *numbers, seconds=seconds)

    def reports(self, ids: list[str], seconds: float = COMMAND_SECONDS) -> dict[str, Report]:
        found = dict.fromkeys(ids, Report(State.UNLISTED))
        mine = ("--noheader", "--all", "--states=all", f"--user={os.getuid()}", "--format=%F|%T|%r")
        for option, numbers in self._by_cluster(ids).items():
            listing = ask("squeue", *option, *mine, seconds=seconds)
            for number, state, reason in re.findall(r"^(\d+)\|(\w+)\|(.*)", listing, re.MULTILINE):
                if number in numbers:
                    found[numbers[number]] = self._report(state, reason)
        return found

    def _report(self, state: str, reason: str) -> Report:
        if state in self._ENDED:
            return Report(State.ENDED, "" if state == "COMPLETING" else state)
        if state == "RUNNING":
            return Report(State.RUNNING)
        return Report(State.QUEUED, "" if reason == "None" else reason)


class PBS(Queue):
    submit_command, cancel_command = "qsub", "qdel"
    id_pattern = r"^(\d+(?:\[\])?(?:\.\S+)?)\s*$"

    def reports(self, ids: list[str], seconds: float = COMMAND_SECONDS) -> dict[str, Report]:
        # One finished job makes qstat fail, though it still describes the others.
        done = _execute(["qstat", "-f", *ids], "", seconds)
        numbered = {re.split(r"\D", job)[0]: job for job in ids}
        found = {}
        for line in done.stderr.splitlines():
            if gone := re.search(r"Unknown Job Id\D*(\d+)|(\d+)\S* Job has finished", line):
                unknown_job, finished_job = gone.groups()
                if unknown_job:
                    found[unknown_job] = Report(State.UNLISTED)
                else:
                    found[finished_job] = Report(State.ENDED)
        unfolded = done.stdout.replace("\n\t", "")
        for number, text in re.findall(r"^Job Id: (\d+).*((?:\n +.*)*)", unfolded, re.MULTILINE):
            fields = dict(re.findall(r"^ +(\S+) = (.*)", text, re.MULTILINE))
            state = fields.get("job_state")
            if state in ("F", "C", "X"):
                found[number] = Report(State.ENDED, fields.get("comment", ""))
            elif state in ("R", "B", "E"):  # the log arrives only when the exit, E, is over
                found[number] = Report(State.RUNNING)
            else:
                found[number] = Report(State.QUEUED, fields.get("comment", ""))
        if not found:
            raise _failure(done)
        return {numbered[number]: found[number] for number in found if number in numbered}


class SGE(Queue):
    submit_command, cancel_command = "qsub", "qdel"
    id_pattern = r"^(?:Your job(?:-array)? )?(\d+)(?:\.\S+)?(?: \(.*|\s*)$"

    def reports(self, ids: list[str], seconds: float = COMMAND_SECONDS) -> dict[str, Report]:
        listing = ask("qstat", "-xml", "-s", "prs", "-u", getpass.getuser(), seconds=seconds)
        try:
            root = ElementTree.fromstring(listing)
        except ElementTree.ParseError:
            root = None
        if root is None or root.tag != "job_info":
            raise QueueError(f"qstat listed no jobs, but said: {' '.join(listing.split())[:200]}")
        found = dict.fromkeys(ids, Report(State.UNLISTED))
        for entry in root.iter("job_list"):
            job, state = entry.findtext("JB_job_number", ""), entry.findtext("state", "")
            if job not in found:
                continue
            if "E" in state:  # it stays queued, and never starts
                found[job] = Report(State.ENDED, state)
                with suppress(QueueError):
                    found[job] = Report(State.ENDED, self.explain(job) or state)
            elif "d" in state:
                found[job] = Report(State.ENDED, "deleted")
            elif "q" in state:
                found[job] = Report(State.QUEUED, "held" if "h" in state else "")
            else:
                found[job] = Report(State.RUNNING)
        return found

    def explain(self, job: str) -> str:
        details = ask("qstat", "-j", job)
        said = re.search(r"^(?:error reason +\d+|scheduling info): +(.*)", details, re.MULTILINE)
        return said[1] if said and "turned off" not in said[1] else ""


class LSF(Queue):
    submit_command, cancel_command = "bsub", "bkill"
    id_pattern = r"Job <(\d+)> is submitted"

    def reports(self, ids: list[str], seconds: float = COMMAND_SECONDS) -> dict[str, Report]:
        done = _execute(["bjobs", "-w", *ids], "", seconds)
        unknown = re.findall(r"Job <(\d+)> is not found", done.stderr + done.stdout)
        found = dict.fromkeys(unknown, Report(State.UNLISTED))
        for job, state in re.findall(r"^(\d+) +\S+ +([A-Z]+) ", done.stdout, re.MULTILINE):
            if state in ("DONE", "EXIT", "ZOMBI"):
                found[job] = Report(State.ENDED, state)
            else:
                found[job] = Report(State.RUNNING if state == "RUN" else State.QUEUED)
        if not found:
            raise _failure(done)
        return found

    def explain(self, job: str) -> str:
        reasons = re.findall(r"^ +(\S.*?);?$", ask("bjobs", "-p", job), re.MULTILINE)
        return "; ".join(reasons)


QUEUES: dict[str, Queue] = {"slurm": Slurm(), "pbs": PBS(), "sge": SGE(), "lsf": LSF()}
