"""What a command is asked to write is written, and overwrites nothing else."""

import os

import pytest

import fairverify as fv

FAIR = {"values": [[3, 1, 1], [1, 1, 3]], "allocation": [[0], [1, 2]]}
SIZE = "--agents", 2, "--items", 2
EXISTS, GIVEN = ["--exists", "-p", "EF"], ["--given", "EF1", "-p", "EF"]


@pytest.mark.parametrize(
    ("command", "first", "second"),
    [
        (["check", "case.json"], "--certificate", "--smtlib"),
        (["solve", "case.json"], "--html", "--junit"),
        (["prove", "--exists", *SIZE], "--certificate", "--smtlib"),
        (["hunt", *SIZE], "--checkpoint", "--certificate"),
    ],
)
def test_two_outputs_to_one_file_are_refused(command, first, second, fairverify, write, tmp_path):
    write("case.json", FAIR)
    write("out", "earlier")
    output = fairverify(*command, "-p", "EF1", first, "out", second, tmp_path / "out")
    assert output.is_one_line_complaint("would both write") and first in output.err and second in output.err
    assert (tmp_path / "out").read_text() == "earlier"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_pipe_is_written_to_and_not_replaced(fairverify, write, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    try:
        output = fairverify(
            "solve", write("case.json", FAIR), "-p", "EF1", "--certificate", pipe, "--junit", pipe
        )
        assert output.code == 0 and pipe.is_fifo()
        received = os.read(reader, 2**16).decode()
    finally:
        os.close(reader)
    assert "fairverify-certificate/1" in received and "<testsuite" in received


@pytest.mark.parametrize(("question", "command"), [(EXISTS, "solve"), (GIVEN, "check")])
def test_prove_saves_what_refutes_a_statement(question, command, fairverify, tmp_path):
    output = fairverify("prove", *question, *SIZE, "--save", "found")
    (saved,) = (tmp_path / "found").iterdir()
    assert output.code == 1 and f"Saved   {saved.relative_to(tmp_path)}" in output.out
    assert fairverify(command, saved, "-p", "EF").code == 1
    assert fairverify("prove", *question, *SIZE, "--no-save").code == 1
    assert not (tmp_path / ".fairverify").exists()


def test_prove_saves_nothing_from_python_unless_asked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert fv.prove(None, "EF", exists=True, agents=2, items=2).counterexample.path is None
    assert fv.prove(None, "EF", exists=True, agents=2, items=2, save="found").counterexample.path.is_file()


def test_a_refutation_that_cannot_be_saved_is_still_reported(fairverify, write):
    output = fairverify("prove", *EXISTS, *SIZE, "--save", write("file", "") + "/folder")
    assert output.code == 1 and "refuted" in output.out and "was not saved" in output.out


def test_ctrl_c_while_a_refutation_is_saved_does_not_lose_it(fairverify, monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("fairverify.harness.saved.save_case", interrupted)
    output = fairverify("prove", *EXISTS, *SIZE)
    assert output.code == 1 and "refuted" in output.out and "Saved" not in output.out
