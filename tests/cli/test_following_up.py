"""What one command prints or writes can be handed to the next."""

import json
import shlex
import subprocess
import sys

import pytest

from tests.helpers import EXAMPLES, GREEDY, ROOT


@pytest.mark.parametrize("command", ["test --seed 1", "hunt --seed 1 --first --workers 1", "prove"])
def test_the_replay_line_loads_the_users_notion(command, fairverify, tmp_path):
    options = "-p", "balanced", "--agents", 2, "--items", 3, "--load", EXAMPLES / "my_notions.py"
    output = fairverify(*command.split(), GREEDY, *options)
    (line,) = (each for each in output.out.splitlines() if each.startswith("Replay"))
    words = shlex.split(line, posix=sys.platform != "win32")[1:]
    done = subprocess.run([sys.executable, "-m", *words], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "balanced violated" in done.stdout


def test_verify_takes_several_files(fairverify, write):
    case = {"values": [[1, 0], [0, 1]], "allocation": [[0], [1]]}
    for name, status in (("right", "holds"), ("wrong", "violated"), ("open", "undecided")):
        results = [{"property": "EF", "status": status}]
        write(name, {"format": "fairverify-certificate/1", "case": case, "results": results})
    assert fairverify("verify", "right", "right").code == 0
    assert fairverify("verify", "open", "right").code == 3
    output = fairverify("verify", "right", "wrong", "open", "--json")
    assert output.code == 1
    assert [json.loads(line)["file"] for line in output.out.splitlines()] == ["right", "wrong", "open"]
    output = fairverify("verify", "missing", "wrong")
    assert output.code == 2 and "missing" in output.err and "wrong\nrefused" in output.out


def test_the_verifier_run_as_a_script_says_how_to_run_it():
    folder = ROOT / "fairverify" / "verifier"
    done = subprocess.run([sys.executable, "-S", folder, "c.json"], capture_output=True, text=True)
    assert done.returncode == 2 and "python -m verifier" in done.stderr
