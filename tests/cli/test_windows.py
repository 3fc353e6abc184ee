"""What is done differently for Windows, as far as any system can check it."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import z3

from fairverify import cli
from fairverify.report.text import saved_lines
from fairverify.runtime.budget import Budget, Inconclusive, OutOfBudget
from fairverify.solvers import smt


def test_a_replay_line_is_quoted_for_cmd(monkeypatch):
    found = SimpleNamespace(path=Path("case.json"))
    monkeypatch.setattr(sys, "platform", "win32")
    words = [r"C:\code\mine.py:rule", "--command", 'node "my file.js"', "a&b", "my folder\\"]
    assert saved_lines(found, words)[1] == (
        r'Replay  fairverify replay case.json C:\code\mine.py:rule --command "node ""my file.js""" "a&b" "my folder\\"'
    )


@pytest.mark.parametrize(("platform", "cases"), [("win32", ["a.json", "b.json"]), ("linux", ["*.json"])])
def test_patterns_are_expanded_where_the_shell_does_not(platform, cases, tmp_path, monkeypatch):
    for name in ("b.json", "a.json", "EF1"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setattr(sys, "argv", ["fairverify", "*.json", "*.csv", "EF[1]"])
    monkeypatch.setattr(cli, "run", lambda arguments: arguments)
    with pytest.raises(SystemExit) as leaving:
        cli.main()
    assert leaving.value.code == [*cases, "*.csv", "EF[1]"]


@pytest.mark.parametrize(("seconds", "ending"), [(0.015, OutOfBudget), (5, Inconclusive)])
def test_z3s_timeout_is_known_on_a_coarse_clock(seconds, ending, monkeypatch):
    monkeypatch.setattr("fairverify.runtime.budget.time", SimpleNamespace(monotonic=lambda: 0.0))
    solver = SimpleNamespace(set=lambda *_: None, check=lambda: z3.unknown, reason_unknown=lambda: "canceled")
    with pytest.raises((OutOfBudget, KeyboardInterrupt)) as caught:
        smt.satisfy(solver, Budget(seconds))
    assert caught.type is ending
