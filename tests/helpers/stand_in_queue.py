"""Stand-ins for the commands of PBS, SGE and LSF, which run jobs on this machine.

`install` puts them in a folder. Files that a test makes there steer them: with `hold` jobs stay
queued, with `busy` all but the first do, with `down` every command fails, and with `error` SGE puts
new jobs in its error state. Each call is noted in `calls`, and each script kept as `ID.sh`.
"""

import os
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

COMMANDS = {
    "pbs": ("qsub", "qstat", "qdel"),
    "sge": ("qsub", "qstat", "qdel", "qconf"),
    "lsf": ("bsub", "bjobs", "bkill", "bparams"),
}
DOWN = {
    "pbs": "qstat: cannot connect to server head (errno=111)",
    "sge": 'error: unable to contact qmaster using port 6444 on host "head"',
    "lsf": "LSF is down. Please wait ...",
}
SITE = {
    "-spl": "mpi\nsmp\nthreads",
    "-sp mpi": "pe_name mpi\nallocation_rule    $fill_up",
    "-sp smp": "pe_name smp\nallocation_rule    $pe_slots",
    "-sp threads": "pe_name threads\nallocation_rule    $pe_slots",
    "-sq *": "qname all.q\npe_list     mpi \\\n     threads\nqname wide.q\npe_list     mpi",
    "-sq all.q": "qname all.q\npe_list     mpi,[@big=threads]",
    "-sq wide.q": "qname wide.q\npe_list     mpi",
    "-sc": "h_vmem h_vmem MEMORY <= YES YES 0 0\nmem_free mf MEMORY <= YES YES 0 0",
    "-a": "RESOURCE_RESERVE_PER_TASK = N",
}


def install(folder, kind):
    """Returns the environment in which the commands are found."""
    folder.mkdir()
    for name in COMMANDS[kind]:
        call = shlex.join([sys.executable, "-S", __file__, str(folder), kind, name])
        (folder / name).write_text(f'#!/bin/sh\nexec {call} "$@"\n')
        (folder / name).chmod(0o755)
    return {"PATH": f"{folder}:{os.environ['PATH']}"}


def states(folder):
    return {path.stem: path.read_text() for path in sorted(folder.glob("*.state"))}


def _set_state(folder, job, state):
    (draft := folder / f"{os.getpid()}.draft").write_text(state)
    draft.rename(folder / f"{job}.state")


def _submit(folder, kind, arguments):
    job = str(101 + len(states(folder)))
    script = sys.stdin.read() if kind == "lsf" else Path(arguments[-1]).read_text()
    (folder / f"{job}.sh").write_text(script)
    if (folder / "error").exists():
        _set_state(folder, job, "error")
    else:
        _set_state(folder, job, "queued")
        node = [sys.executable, "-S", __file__, folder, kind, "node", job]
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        (folder / f"{job}.pid").write_text(
            str(subprocess.Popen(node, start_new_session=True, **quiet).pid)
        )
    print("Your project has 5000 hours left.")
    if kind == "pbs":
        print(f"{job}.head")
    elif kind == "sge":
        print(f'Your job {job} ("dask-worker") has been submitted')
    else:
        print(f"Job <{job}> is submitted to default queue <normal>.")


def _run(folder, kind, job):
    while (folder / "hold").exists() or ((folder / "busy").exists() and job != "101"):
        time.sleep(0.1)
    _set_state(folder, job, "running")
    script = folder / f"{job}.sh"
    option = "-e" if kind == "lsf" else "-o"
    (log,) = shlex.split(re.search(rf"^#\S+ {option} (.*)", script.read_text(), re.M)[1])
    with Path(log).open("w") as file:
        start = folder if kind == "pbs" else None  # PBS starts jobs in the home folder
        subprocess.run(["bash", script], stdout=file, stderr=file, cwd=start)
    _set_state(folder, job, "ended")


def _cancel(folder, jobs):
    ended = [job for job in jobs if states(folder)[job] == "ended"]
    for job in set(jobs) - set(ended):
        with suppress(FileNotFoundError, ProcessLookupError):
            os.killpg(int((folder / f"{job}.pid").read_text()), signal.SIGKILL)
        _set_state(folder, job, "ended")
    if ended:
        sys.exit(f"job {ended[0]} has already finished")


def _pbs_status(known, jobs):
    for job in jobs:
        if known[job] == "ended":
            print(f"qstat: {job}.head Job has finished, use -x or -H", file=sys.stderr)
        else:
            print(f"Job Id: {job}.head\n    job_state = {known[job][0].upper()}")
            print("    comment = Not Running: no fr\n\tee cores\n")
    sys.exit(35 if any(known[job] == "ended" for job in jobs) else 0)


def _sge_status(known, arguments):
    if arguments[0] == "-j" and known[arguments[1]] == "error":
        print("error reason    1:          can't open output file")
    elif arguments[0] == "-j":
        print("scheduling info:            no free cores")
    else:
        codes = {"queued": "qw", "running": "r", "error": "Eqw"}
        rows = "".join(
            f"<job_list><JB_job_number>{job}</JB_job_number><state>{codes[state]}</state></job_list>"
            for job, state in known.items()
            if state in codes
        )
        print(f"<?xml version='1.0'?><job_info><job_info>{rows}</job_info></job_info>")


def _lsf_status(known, jobs, arguments):
    print("JOBID   USER    STAT  QUEUE      FROM_HOST   EXEC_HOST   JOB_NAME   SUBMIT_TIME")
    for job in jobs:
        state = {"queued": "PEND", "running": "RUN", "ended": "EXIT"}[known[job]]
        print(f"{job}     me      {state}  normal     head        -    dask-worker Jan  1 12:00")
        if "-p" in arguments:
            print(" no free cores;")


def main(folder, kind, name, *arguments):
    folder = Path(folder)
    if name == "node":
        _run(folder, kind, *arguments)
        return
    with (folder / "calls").open("a") as calls:
        print(name, *arguments, file=calls)
    jobs = [word.removesuffix(".head") for word in arguments if word[0].isdigit()]
    if (folder / "down").exists():
        sys.exit(DOWN[kind])
    elif name in ("qsub", "bsub"):
        _submit(folder, kind, arguments)
    elif name in ("qdel", "bkill"):
        _cancel(folder, jobs)
    elif name in ("qconf", "bparams"):
        print(SITE[" ".join(arguments)])
    elif kind == "pbs":
        _pbs_status(states(folder), jobs)
    elif kind == "sge":
        _sge_status(states(folder), arguments)
    else:
        _lsf_status(states(folder), jobs, arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
