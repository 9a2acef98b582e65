"""Progress bars: on a terminal, in a notebook's cell, or relayed to the process that shows one."""

import html
import json
import sys
import time
from abc import ABC, abstractmethod
from typing import Any, Protocol

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

RELAYED = "\x1epointstudy "
"""What a relayed state starts with. It goes on to the end of the line."""
_SECONDS_APART = 0.2

_relays = False


class Bar(Protocol):
    def show(self, name: str, share: float, text: str) -> None: ...

    def hide(self) -> None: ...


class _TerminalBar:
    def __init__(self, console: Console) -> None:
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TextColumn("{task.fields[text]}", markup=False),
            console=console,
            auto_refresh=False,
            transient=True,
        )
        self._task = self._bar.add_task("", total=1, text="")

    def show(self, name: str, share: float, text: str) -> None:
        self._bar.start()
        self._bar.update(self._task, description=name, completed=share, text=text, refresh=True)

    def hide(self) -> None:
        self._bar.stop()


class _SparingBar(ABC):
    """A bar that sends its state as a message, and so does that only a few times a second."""

    def __init__(self) -> None:
        self._sent_at = -_SECONDS_APART

    @abstractmethod
    def _send(self, state: tuple[str, float, str] | None) -> None:
        """Send the name, the share and the text, or None to hide the bar."""

    def show(self, name: str, share: float, text: str) -> None:
        if time.monotonic() - self._sent_at >= _SECONDS_APART:
            self._sent_at = time.monotonic()
            self._send((name, share, text))

    def hide(self) -> None:
        self._sent_at = -_SECONDS_APART
        self._send(None)


class _CellBar(_SparingBar):
    """Plain HTML that is updated in place, which needs no widgets."""

    _handle: Any = None

    def _send(self, state: tuple[str, float, str] | None) -> None:
        from IPython.display import display

        content = {"text/html": "", "text/plain": ""}
        if state is not None:
            name, share, text = state
            bar = f'<progress value="{share:.3f}"></progress>'
            content["text/html"] = f"{html.escape(name)} {bar} {html.escape(text)}"
        if self._handle is not None:
            self._handle.update(content, raw=True)
        elif state is not None:
            self._handle = display(content, raw=True, display_id=True)


class _RelayedBar(_SparingBar):
    def _send(self, state: tuple[str, float, str] | None) -> None:
        print(f"{RELAYED}{json.dumps(state)}", file=sys.stderr, flush=True)


def relay() -> None:
    """From now on, print each bar's state for `show_relayed` in the process that reads this one."""
    global _relays
    _relays = True


def show_relayed(bar: Bar, state_text: str) -> None:
    if (state := json.loads(state_text)) is None:
        bar.hide()
    else:
        bar.show(*state)


def _is_in_a_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def bar_for(console: Console) -> Bar | None:
    """The bar that suits where this process prints, or None if only plain lines do."""
    if _relays:
        return _RelayedBar()
    if _is_in_a_notebook():
        return _CellBar()
    return _TerminalBar(console) if console.is_terminal else None
