import json
import signal
import sys
from dataclasses import dataclass
from importlib import import_module

import pytest
from hypothesis import HealthCheck, settings

from fairverify import cli
from fairverify.certifiers import registry

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@dataclass
class Output:
    code: int
    out: str
    err: str

    @property
    def json(self):
        (line,) = self.out.splitlines()
        return json.loads(line)

    def is_one_line_complaint(self, *phrases):
        return (self.code, self.out, self.err.count("\n")) == (2, "", 1) and all(
            p in self.err for p in phrases
        )


@pytest.fixture(autouse=True)
def without_users_families():
    yield
    if families := sys.modules.get("fairverify.families.registry"):
        families.forget_users_families()


@pytest.fixture
def fairverify(capfd, tmp_path, monkeypatch):
    """Run the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    import_module("fairverify.certifiers.checking")  # which registers the built-in properties
    monkeypatch.setattr(registry, "_BY_NAME", dict(registry._BY_NAME))  # what --load adds ends with the test
    monkeypatch.setenv("HYPOTHESIS_STORAGE_DIRECTORY", str(tmp_path / ".hypothesis"))

    def run(*arguments):
        code = cli.run([str(argument) for argument in arguments])
        return Output(code, *capfd.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
        return name

    return write


@pytest.fixture
def ctrl_c():
    """A job in the background starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
