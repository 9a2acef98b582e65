"""Running a study for a caller in Python, whose process Snakemake must not take over."""

import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import IO, Any

from pointstudy.errors import InputError, RunError
from pointstudy.runner import bars
from pointstudy.runner.cluster import Cluster
from pointstudy.runner.dispatch import Stopped
from pointstudy.runner.progress import plain_console
from pointstudy.study.plugins import is_object
from pointstudy.study.resolved import Study
from pointstudy.workflow.options import Options, Order
from pointstudy.workflow.session import Session

_STOPPED = "stopped; what was finished is saved, and the same call resumes"
_AS_ARGUMENTS = {
    "pass --recompute": "pass recompute=True",
    "or --out": "or `out`",
    "another --out": "another `out`",
}


def run_from_python(study: Study, options: Options, client: Any) -> None:
    """Run a study. After an interrupt, the finished fits are saved before it is passed on."""
    for line in study.cautions:
        print(f"warning: {line}", flush=True)
    try:
        if client is None:
            _as_command(study, options)
        else:
            _on_client(study, options, client)
    except InputError as error:
        message = str(error)
        for flag, argument in _AS_ARGUMENTS.items():
            message = message.replace(flag, argument)
        if "source code" in message and any(map(is_object, study.design.plugins)):
            message += ". A value that a function refers to, even a cache, counts as its code"
        raise InputError(message) from None


@contextmanager
def _interrupt_calls(stop: Callable[[], None]) -> Iterator[None]:
    """Within this, an interrupt calls `stop`, and is raised only at the end."""
    interrupts: list[int] = []

    def on_interrupt(number: int, frame: object) -> None:
        interrupts.append(number)
        stop()

    is_main = threading.current_thread() is threading.main_thread()
    earlier = signal.signal(signal.SIGINT, on_interrupt) if is_main else None
    try:
        yield
    except Stopped:
        if not interrupts:
            raise
    finally:
        if is_main:
            signal.signal(signal.SIGINT, earlier or signal.SIG_DFL)
    if interrupts:
        raise KeyboardInterrupt(_STOPPED)


def _on_client(study: Study, options: Options, client: Any) -> None:
    """Do the rules' jobs in their order, and here: a client cannot go to another process."""
    from distributed import Client

    if not isinstance(client, Client):
        raise InputError(f"client must be a distributed.Client, not a {type(client).__name__}")
    if client.asynchronous or client.status != "running":
        raise InputError("the client must be open, and not asynchronous")
    with closing(Session.of([study], options, Cluster(options.cluster_choice(client)))) as session:
        ((name, run),) = session.runs.items()
        run.work()  # a refused study leaves no trace
        session.acquire()
        if run.work().is_due:
            with _interrupt_calls(session.ask_to_stop):
                for n in run.study.sizes:
                    session.simulate(name, n)
                is_complete = not session.conclude(name)
                run.mark_ready(session.simulation(name).edition if is_complete else None)
        session.write_all(name, options.report)
    session.require_complete()


def _as_command(study: Study, options: Options) -> None:
    """Snakemake takes the working folder, the signals and the event loop, so it gets a process.

    That is in a session of its own, so that only this one hears an interrupt. It stops when its
    input closes, and so does not outlive a kernel that is restarted.
    """
    bar = bars.bar_for(plain_console(stderr=True))
    order = Order(study=study, options=options, has_bar=bar is not None)
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", "pointstudy", "run-for-python"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        start_new_session=True,
    )
    assert child.stdin is not None and child.stdout is not None
    with child, _interrupt_calls(child.terminate):
        with suppress(BrokenPipeError):  # its output says why
            child.stdin.buffer.write(order.model_dump_json().encode() + b"\n")  # type: ignore[attr-defined]
            child.stdin.flush()
        problem = _pass_on(child.stdout, bar)
        child.wait()
    if child.returncode == 2:
        raise InputError(problem or "the run failed")
    if child.returncode != 0:
        raise RunError(problem or "the run failed")


def _pass_on(output: IO[str], bar: bars.Bar | None) -> str:
    """Show all that the run prints, but for its error, which is returned."""
    problem = ""
    try:
        for line in output:
            text, is_state, state = line.partition(bars.RELAYED)
            if text.startswith("error: "):
                problem = text.removeprefix("error: ").strip()
            elif text:
                print(text, end="", flush=True)
            if is_state and bar is not None:
                with suppress(ValueError):  # a plug-in has printed into the line
                    bars.show_relayed(bar, state)
    finally:
        if bar is not None:
            bar.hide()
    return problem
