"""`certificate=` and `--certificate`, of `solve` and of `hunt`."""

import json
import pickle

import pytest

import fairverify as fv
from fairverify.formats import certificates
from fairverify.formats.certificates import together, verdicts_on
from fairverify.search.hunting import results
from fairverify.solving import solve as solving
from tests.helpers import GREEDY

ONE_GOOD = fv.Indivisible([[1], [1]])
SMALL = [
    "--agents",
    2,
    "--items",
    3,
    "--seed",
    1,
    "--workers",
    1,
    "--no-save",
    "--first",
    "--certificate",
    "c.json",
]


def lines(path="c.json"):
    verification = fv.verify(path)
    assert verification, verification
    return [each.statement or f"{each.property} {each.recorded}" for each in verification.results]


@pytest.fixture
def full_disk(monkeypatch):
    def fail(path, text):
        raise fv.InputError(f"cannot write {path}: No space left on device")

    monkeypatch.setattr(certificates, "write_atomically", fail)


def test_the_bounds_of_a_solution_are_certified(tmp_path):
    fv.solve(ONE_GOOD, "EF1", min_utilities=[0, 1], certificate=tmp_path / "c.json")
    assert lines(tmp_path / "c.json") == [
        "EF1 holds",
        "complete holds",
        "this allocation is worth at least (0, 1)",
    ]
    document = json.loads((tmp_path / "c.json").read_text())
    document["case"]["allocation"] = [[0], []]
    assert fv.verify(document).results[-1].status == "refused"


def test_an_undecided_search_leaves_no_earlier_answer(tmp_path):
    fv.solve(ONE_GOOD, "EF", certificate=tmp_path / "c.json")
    fv.solve(ONE_GOOD, "EF", budget=0, certificate=tmp_path / "c.json")
    assert fv.verify(tmp_path / "c.json").exit_code == 3


def test_what_cannot_be_written_is_refused_before_the_search(tmp_path, monkeypatch):
    monkeypatch.setattr(solving, "_answer", lambda *_: pytest.fail("the search began"))
    (tmp_path / "file").touch()
    for path in tmp_path, tmp_path / "file" / "c.json":
        with pytest.raises(fv.InputError, match="cannot write"):
            fv.solve(ONE_GOOD, "EF", certificate=path)
        with pytest.raises(fv.InputError, match="cannot write"):
            fv.hunt(None, "EFX", certificate=path, progress=lambda *_: pytest.fail("the hunt began"))
    with pytest.raises(fv.InputError, match="feasibility function"):
        fv.solve(fv.Indivisible([[1]], feasibility=lambda _: True), "EF", certificate=tmp_path / "c.json")
    assert [each.name for each in tmp_path.iterdir()] == ["file"]


def test_the_answer_outlives_a_failure_to_write(fairverify, full_disk):
    with pytest.warns(UserWarning, match="No space left"):
        assert fv.solve(ONE_GOOD, "EF", certificate="c.json").status == "violated"
    hunt = fv.hunt(None, "EF", agents=2, items=1, seed=1, workers=1, first=True, certificate="c.json")
    assert hunt.counterexample and "No space left" in hunt.notes[-1]
    output = fairverify("solve", "corpus:no-pmms", "-p", "EF", "--certificate", "c.json")
    assert output.code == 2 and "No complete allocation is EF" in output.out and "No space left" in output.err


def test_a_solution_can_be_pickled_though_its_instance_cannot():
    solution = fv.solve(fv.Indivisible([[1]], feasibility=lambda _: True), "EF")
    assert pickle.loads(pickle.dumps(solution)) == solution


@pytest.mark.parametrize(
    ("arguments", "endings"),
    [
        (["-p", "EF"], ["is EF", "the best EF ratio is"]),
        (["-p", "PROP,PO", "--partial"], ["no complete or partial allocation"]),
        (["-p", "ex-ante-PROP,ex-post-EF1,ex-post-fPO", "--items", 2], ["no lottery"]),
        (
            ["-p", "MMS", "--setting", "divisible", "--items", 2],
            ["divisible goods among 2 agents is MMS", "the best MMS"],
        ),
        (
            ["--given", "EF1", "-p", "EF,PO"],
            ["EF1 holds", "complete holds", "EF violated", "EF1 holds", "complete holds", "PO violated"],
        ),
        ([GREEDY, "-p", "EF"], ["EF violated"]),
    ],
)
def test_a_hunt_certifies_what_it_finds(fairverify, arguments, endings):
    assert fairverify("hunt", *SMALL, *arguments).code == 1
    assert all(ending in line for line, ending in zip(lines(), endings, strict=True))


def test_a_hunt_that_finds_nothing_leaves_no_certificate(fairverify, tmp_path):
    fv.solve(ONE_GOOD, "EF", certificate="c.json")
    output = fairverify("hunt", "-p", "EF1", "--rounds", 1, "--json", *SMALL)
    assert output.json["status"] != "violated" and not (tmp_path / "c.json").exists()
    assert (
        output.err
        == "No certificate was written: nothing was found. The earlier one at c.json was removed.\n"
    )
    (tmp_path / "notes.txt").write_text("mine")
    hunt = fv.hunt(None, "EF1", agents=2, items=2, budget=0, workers=1, certificate="notes.txt")
    assert hunt.notes[-1] == "No certificate was written: nothing was found."
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_crash_has_no_certificate(tmp_path):
    hunt = fv.hunt(
        lambda values: 1 / 0, "EF1", agents=2, items=2, workers=1, seed=1, certificate=tmp_path / "c.json"
    )
    assert "not a verdict" in hunt.notes[-1] and not (tmp_path / "c.json").exists()


def test_an_undecided_hunt_says_which_constraints_were_ruled_out(monkeypatch):
    monkeypatch.setattr(results.Standing, "holds", False)
    hunt = fv.hunt(None, "EF1", agents=2, items=2, constraints="categories", seed=1, rounds=4, workers=1)
    restriction = results.described(["categories"])
    assert f"there is none with 2 agents and 2 items, with {restriction}." in hunt.results[0].message


def test_a_statement_about_a_users_notion_is_not_rechecked_as_ours(fairverify, write):
    write(
        "mine.py",
        'import fairverify as fv\n@fv.notion("EF3")\ndef ef3(v, bundles):\n    yield len(bundles[0]) == 1\n',
    )
    write("case.json", {"values": [[1, 1], [1, 1]]})
    command = "solve", "case.json", "-p", "EF3", "--count", "--load", "mine.py", "--certificate", "c.json"
    assert fairverify(*command, "--json").json["count"] == 2
    results = {
        each["property"]: each["status"] for each in fairverify("verify", "c.json", "--json").json["results"]
    }
    assert results == {"EF3": "not-rechecked", "complete": "confirmed", "solve: the count": "not-rechecked"}


def test_a_right_optimum_that_is_too_long_is_not_rechecked_rather_than_refused(tmp_path):
    instance = fv.Indivisible([[123456789012, 30], [40, 987654321098]], weights=[3333, 6667])
    assert fv.solve(instance, maximize="nash", certificate=tmp_path / "c.json")
    verification = fv.verify(tmp_path / "c.json")
    assert verification.status == "undecided" and "100,000 digits" in str(verification)


def test_a_best_welfare_beyond_the_verifiers_search_is_confirmed_by_its_prices(tmp_path):
    values = [[(7 * agent + 3 * item * (agent + 1)) % 5 for item in range(40)] for agent in range(15)]
    path = tmp_path / "c.json"
    assert fv.solve(fv.Indivisible(values, copies=2, max_items=5), maximize="welfare", certificate=path)
    assert fv.verify(path).status == "holds"
    document = json.loads(path.read_text())
    bundles = document["case"]["allocation"]
    bundles[0], bundles[1] = bundles[1], bundles[0]
    worse = sum(values[agent][item] for agent, bundle in enumerate(bundles) for item in bundle)
    assert worse < document["results"][-1]["optimum"]
    document["results"][-1]["optimum"] = worse
    assert fv.verify(document).results[-1].status == "refused"


def test_the_results_on_one_case_share_their_evidence_in_a_file_with_several():
    """That marginals over amounts belong to a lottery is shown by the result for `feasible` alone."""
    marginals = fv.Marginals([[[[1, "1/2"], [0, "1/2"]]]] * 2)
    documents = [verdicts_on(fv.Divisible([[1], [slope]]), marginals, ["ex-ante-EF"]) for slope in (1, 2)]
    assert all(map(fv.verify, documents)) and fv.verify(together(documents)).status == "holds"
