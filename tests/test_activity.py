"""The progress of a long call."""

import sys
import threading

from pointstudy import activity
from support import wait_for


def shows(capsys, words):
    printed = []
    wait_for(lambda: printed.append(capsys.readouterr().err) or words in "".join(printed), 30)


def test_a_slow_step_is_shown_while_it_runs(monkeypatch, capsys):
    monkeypatch.setattr(activity, "QUIET_SECONDS", 0)
    with activity.shown("fitting"):
        with activity.step("compiling"):
            pass
        rounds = activity.counted("simulating", 5)
        assert [next(rounds), next(rounds)] == [0, 1]
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
        shows(capsys, " s: fitting, simulating: 1 of 5")
    assert capsys.readouterr().err.endswith(" \r")


def test_a_quick_call_and_a_worker_show_nothing(monkeypatch, capsys):
    monkeypatch.setattr(activity, "QUIET_SECONDS", 1e6)
    with activity.shown("fitting"):
        threading.Event().wait(0.6)
    monkeypatch.setattr(activity, "QUIET_SECONDS", 0)
    with activity.step("compiling"):
        activity.say("half done")
        threading.Event().wait(0.6)
    assert capsys.readouterr().err == ""
