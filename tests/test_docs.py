"""Every example in the README and the manual is run, in a folder that holds only `examples/`.

A shell line must exit with 0, or with the N of its comment `# exit N`. A console block must print what it shows.
"""

import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fairverify as fv
from docs import generate
from tests.helpers import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# `.ci/run` calls these itself, the benchmarks in their quick form.
RUN_BY_CI = ("make ", "python -m benchmarks", ".venv-bench/bin/python -m benchmarks")


def blocks(*languages):
    return [
        pytest.param(body, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, (language, body) in enumerate(
            re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
        )
        if language in languages
    ]


@pytest.fixture
def shell(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def run(line):
        if "fairpyx" in line and not importlib.util.find_spec("fairpyx"):
            pytest.skip("needs fairpyx (make test-fairpyx)")
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return subprocess.run(
            line, shell=True, cwd=tmp_path, env=os.environ | {"PATH": path}, text=True, **streams
        )

    return run


@pytest.mark.docs
@pytest.mark.parametrize("body", blocks("sh"))
def test_commands_exit_as_stated(body, shell):
    for line in body.replace("\\\n", "").splitlines():
        if not line.startswith(RUN_BY_CI):
            stated, done = re.search(r"# exit (\d)", line), shell(line)
            assert done.returncode == (int(stated[1]) if stated else 0), f"{line}\n{done.stdout}"


@pytest.mark.docs
@pytest.mark.parametrize("body", blocks("console"))
def test_commands_print_what_is_shown(body, shell):
    for example in re.split(r"^\$ ", body, flags=re.M)[1:]:
        line, _, shown = example.partition("\n")
        printed = " ".join(shell(line).stdout.split())
        for part in shown.split("…"):
            assert " ".join(part.split()) in printed


@pytest.mark.docs
@pytest.mark.parametrize("body", blocks("python"))
def test_python_runs(body, shell, tmp_path):
    (tmp_path / "test_example.py").write_text(body, encoding="utf-8")
    done = shell("pytest test_example.py" if "def test_" in body else "python test_example.py")
    is_printed_regression_test = "def test_greedy" in body
    assert done.returncode == int(is_printed_regression_test), done.stdout


@pytest.mark.docs
@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
@pytest.mark.parametrize("body", blocks("js"))
def test_javascript_allocates_fairly(body, shell, tmp_path):
    (tmp_path / "turns.js").write_text(body, encoding="utf-8")
    done = shell("fairverify test --command 'node turns.js' -p EF1 --cases 500 --seed 1")
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("body", blocks("json"))
def test_json_opens(body, tmp_path):
    (tmp_path / "example.json").write_text(body, encoding="utf-8")
    kind = json.loads(body).get("format", "fairverify/1")
    if kind == "fairverify-certificate/1":
        assert fv.verify(tmp_path / "example.json").status == "holds"
    else:
        assert fv.load_case(tmp_path / "example.json").instance.n_agents == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.docs
@pytest.mark.parametrize("page", ["registry", "cookbook"])
def test_the_generated_pages_are_current(page):
    assert generate.path_of(page).read_text(encoding="utf-8") == getattr(generate, page)()


@pytest.mark.docs
def test_every_claim_comes_out_as_recorded_and_as_listed(shell):
    done = shell("fairverify audit --json 2> errors.txt")
    found = [json.loads(line) for line in done.stdout.splitlines()]
    assert [each["id"] for each in found if each["outcome"] != each["recorded"]] == []
    assert done.returncode == 0
    page = generate.path_of("outcomes").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `([^`]+)` \| .* \| \**([a-z-]+)\**(?: \(\w+\))? \| ", page, re.M)
    assert listed == [(each["id"].partition("/")[2], each["outcome"]) for each in found]
