import ast
import copy
import json
import random
import shutil
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairverify as fv
from fairverify import strategies as fs
from fairverify.certifiers.registry import parse_claim
from fairverify.cli.verify import verify as command
from fairverify.formats.cases import case_from
from fairverify.formats.certificates import certificate_document
from fairverify.model.errors import InputError
from fairverify.model.outcomes import draws_of, item_chances, read_outcome
from fairverify.verifier import UnreadableCertificate, verify
from tests.helpers import ROOT, cases, small_instances, spliddit_like

FIXTURE = ROOT / "tests" / "fixtures" / "certificate-1.json"
PACKAGE = ROOT / "fairverify" / "verifier"
KNOWN = [each for each in fv.properties() if not each.about_allocators]
NAMES = [name for each in KNOWN for name in (each.name, *each.aliases)]
NAMES += [f"ex-post-{each.name}" for each in KNOWN if not each.takes_lotteries]
NAMES += [
    "3/4-mms",
    "0.5-EFX",
    "3/2-ef1",
    "2-PROPX",
    "7/8-max-welfare",
    "3/2-max-welfare",
    "ex-ante-2/3-max-welfare",
    "ex-post-1/2-max-welfare",
    "0.69-max-nash",
    "9/8-max-nash",
    "ex-post-1/2-PMMS",
    "2/3-ex-ante-EF",
    "EX-POST-complete",
]
# What the certifiers leave out although they report the basis "certificate".
KNOWN_GAPS = "as the tolerance raises them"


def certify(case, *names, **terms):
    case = case_from(case) if isinstance(case, dict) else case
    verdicts = fv.check_all(case.instance, case.outcome, *names, budget=5, **terms)
    return json.loads(json.dumps(certificate_document(case, verdicts, **terms)))


def terms_for(name, epsilon, tolerance):
    return {"epsilon": epsilon if parse_claim(name).property.takes_epsilon else 0, "tolerance": tolerance}


def places(node, path=()):
    yield path
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield from places(node[key], (*path, key))


def holder_of(document, path):
    for key in path[:-1]:
        document = document[key]
    return document


def mutated(document, rng, names=NAMES):
    """Change one thing: a number, a status, a name, a step or an entry."""
    document = copy.deepcopy(document)
    result, choice = document["results"][0], rng.random()
    if choice < 0.12:
        flipped = "violated" if result["status"] == "holds" else "holds"
        result.update(status=flipped, witness=result["certificate"], certificate=result["witness"])
        return document
    if choice < 0.3:
        result["property"] = rng.choice(names)
        return document
    path = rng.choice([each for each in places(document) if each])
    holder, key = holder_of(document, path), path[-1]
    old = holder[key]
    if rng.random() < 0.12:
        holder[key] = rng.choice([None, [], {}, "x", True, -1, [[]], "1/0", 0.5, "1e999999999"])
    elif isinstance(old, list) and old:
        at = rng.randrange(len(old))
        holder[key] = rng.choice([old[::-1], old[:at] + old[at + 1 :], [*old, old[at]]])
    elif isinstance(old, int) or (isinstance(old, str) and old.strip("-").replace("/", "").isdigit()):
        old = Fraction(old)
        new = rng.choice([old + 1, old - 1, -old, old * 2, old / 2, old + Fraction(1, 10), old * 0])
        holder[key] = int(new) if new.denominator == 1 else str(new)
    else:
        del holder[key]
    return document


def assert_sound(document):
    try:
        verification = verify(document)
    except UnreadableCertificate:
        return
    for result in verification.results:
        if result.status == "confirmed":
            case = case_from(document["case"])
            terms = terms_for(result.property, verification.epsilon, verification.tolerance)
            verdict = fv.check(case.instance, case.outcome, result.property, budget=5, **terms)
            assert verdict.status in (result.recorded, "undecided"), json.dumps(document)


def marginals_of(instance, lottery):
    lottery = read_outcome(instance, lottery)
    if instance.setting == "indivisible":
        return item_chances(instance, lottery)
    pools = range(len(instance.pools))
    return [
        [[(bundles[agent][at], p) for p, bundles in draws_of(lottery)] for at in pools]
        for agent in range(instance.n_agents)
    ]


@st.composite
def subjects(draw, instances):
    """Allocations, lotteries and marginals; now and then with bundles from two outcomes, which may not fit."""
    instance, outcome = draw(cases(instances))
    shape = draw(st.sampled_from(["allocation", "allocation", "lottery", "marginals"]))
    spliced = draw(st.sampled_from([False] * 5 + [True]))
    lotteries = fs.lotteries(instance, max_outcomes=3, partial=draw(st.booleans()))
    if shape == "marginals" and instance.setting != "cake":
        rows = marginals_of(instance, draw(lotteries))
        outcome = fv.Marginals([*rows[:-1], marginals_of(instance, draw(lotteries))[-1]] if spliced else rows)
    elif shape == "lottery":
        outcome = fv.Lottery(draw(lotteries).draws[spliced:])
    elif spliced:
        outcome = [*outcome[:-1], draw(fs.allocations(instance))[-1]]
    return fv.Case(instance, outcome)


def either_weighting(strategy, **sizes):
    return st.one_of(strategy(max_agents=3, weighted=weighted, **sizes) for weighted in (False, False, True))


INSTANCES = {
    "additive": small_instances("goods", "chores", "mixed", "binary")
    | small_instances("goods", "mixed", weighted=True),
    "tables": small_instances("tables"),
    "divisible": either_weighting(fs.divisible_instances, max_goods=2),
    "uncertain": either_weighting(fs.uncertain_instances, max_events=2),
    "cake": either_weighting(fs.cake_instances, max_segments=2),
}


def check_genuine_then_mutated(case, name, terms, rng):
    """Returns the first result. Marginals come with `feasible`, whose lottery the other results need."""
    extra = ["feasible"] if isinstance(case.outcome, fv.Marginals) else []
    try:
        document = certify(case, name, *extra, **terms)
    except InputError:
        return None
    for recorded, result in zip(document["results"], verify(document).results, strict=True):
        assert result.status != "refused", (result, json.dumps(document))
        if recorded["basis"] == "certificate" and not result.reason.endswith(KNOWN_GAPS):
            assert result.status == "confirmed", (result, json.dumps(document))
    for _ in range(3):
        assert_sound(mutated(document, rng))
    return document["results"][0]


@pytest.mark.parametrize("family", INSTANCES)
@settings(max_examples=25)
@given(data=st.data())
def test_genuine_certificates_are_confirmed_and_mutants_prove_nothing_false(family, data):
    case = data.draw(subjects(INSTANCES[family]))
    rng = random.Random(repr(case))
    names = [name for name in NAMES if case.instance.setting in parse_claim(name).property.certifiers]
    for name in rng.sample(names, 30 if case.instance.setting == "indivisible" else 10):
        terms = terms_for(name, rng.choice([0, 0, "1/10"]), rng.choice([0, 0, 0, "1/10"]))
        result = check_genuine_then_mutated(case, name, terms, rng)
        # Random outcomes are seldom efficient, but the rivals that beat them often are.
        rival = {
            key: value
            for key, value in ((result or {}).get("witness") or {}).items()
            if key in ("allocation", "lottery")
        }
        if rival and "violation" not in result["witness"]:
            check_genuine_then_mutated(fv.Case(case.instance, rival), name, terms, rng)


HALVES = [{"p": "1/2", "allocation": [[0], [1]]}, {"p": "1/2", "allocation": [[1], [0]]}]
GOODS = {"values": [[3, 1, 1], [1, 1, 3]], "allocation": [[0], [1, 2]]}
SWAPPED = GOODS | {"allocation": [[2], [0, 1]]}
GREEDY = {"values": [[2, 1, 1], [2, 1, 1]], "allocation": [[], [0, 1, 2]]}
NEEDS_AN_ITEM = {"values": [[3, 1, 2], [1, 1, 1]], "allocation": [[2], [0, 1]]}
NOT_FPO = {"values": [[4, 1], [3, 2]], "allocation": [[1], [0]]}
WHOLE_ONLY = {"values": [[3, 1], [4, 2]], "allocation": [[1], [0]]}
COIN = {"values": [[2, 1], [2, 1]], "lottery": HALVES}
CHANCES = {"values": [[2, 1], [2, 1]], "marginals": [["1/2", "1/2"], ["1/2", "1/2"]]}
CROSSED = {"values": [[2, 1], [1, 2]], "marginals": [["1/2", "1/2"], ["1/2", "1/2"]]}
LINEAR = {"setting": "divisible", "curves": [[2], [1]], "allocation": [["1/2"], ["1/2"]]}
CLASH = {
    "setting": "divisible",
    "curves": [[{"threshold": "1/2", "value": 1}], [{"threshold": 1, "value": 1}]],
    "marginals": [[[["1/2", 1]]], [[[1, "1/2"], [0, "1/2"]]]],
}
IN_TURN = CLASH | {"marginals": [[[[1, "1/2"], [0, "1/2"]]]] * 2}
EVENTS = {
    "setting": "uncertain",
    "events": [[1, "1/2"], [2, "1/2"]],
    "curves": [1, 2],
    "allocation": [[1, 0], [0, 2]],
}
TAPERED = {
    "setting": "cake",
    "densities": [[[0, "1/2", 1, 0]], [[0, 1, 1]]],
    "allocation": [[[0, "1/2"]], [["1/2", 1]]],
}

TAMPERINGS = [
    (GOODS, "EF", "case.allocation", [[0, 1], [1, 2]]),
    (GOODS, "EF", "property", "2-EF"),
    (GOODS, "EF", "property", "equitable"),
    (GOODS, "EF", "status", "violated"),
    (GOODS, "EF", "case.weights", [3, 1]),
    (GOODS, "complete", "case.allocation", [[0], [2]]),
    (SWAPPED, "EF", "witness.has", 0),
    (SWAPPED, "EF", "witness.shortfall", 4),
    (SWAPPED, "EF", "witness.other", 0),
    (SWAPPED, "EF", "tolerance", 3),
    (NEEDS_AN_ITEM, "EF1", "certificate.changes.0.item", 1),
    (NEEDS_AN_ITEM, "EF1", "property", "EFX"),
    (NEEDS_AN_ITEM, "EFX", "witness.only_zero_valued_items", True),
    (GREEDY, "MMS", "witness.partition", [[0], [0]]),
    (GREEDY, "MMS", "witness.needs", 3),
    (GREEDY, "PMMS", "witness.partition", [[0, 1, 2], []]),
    (GOODS, "MMS", "certificate.share_ceilings.0", 4),
    (SWAPPED, "PO", "witness.allocation", [[0, 2], [1, 2]]),
    (SWAPPED, "PO", "witness.utilities.0", 9),
    (SWAPPED, "PO", "epsilon", 5),
    (SWAPPED, "leximin", "witness", {"allocation": [[0, 1, 2], []]}),
    (SWAPPED, "max-nash", "witness", {"allocation": [[0, 1, 2], []]}),
    ({"values": [[-1, -2], [-2, -1]], "allocation": [[1], [0]]}, "PO", "witness", {"allocation": [[], []]}),
    (NOT_FPO, "fPO", "witness", {"fractions": [[1, 1], [1, 1]]}),
    (GOODS, "fPO", "certificate.weights", [0, 0]),
    (GOODS, "fPO", "certificate.weights", [-1, -1]),
    (GOODS, "fPO", "certificate.weights", [9, 1]),
    (GREEDY, "fPO", "certificate.weights", [0, 1]),
    (LINEAR, "PO", "property", "max-welfare"),
    (WHOLE_ONLY, "PO", "certificate.tree", []),
    (WHOLE_ONLY, "PO", "certificate.tree", [{"prices": [0, 0]}]),
    (WHOLE_ONLY, "PO", "certificate.tree", [{"weights": [-1, 9]}]),
    (WHOLE_ONLY, "PO", "certificate.floors.0", 9),
    (WHOLE_ONLY, "PO", "certificate.units.1", 1),
    (WHOLE_ONLY, "PO", "certificate.strict", False),
    (WHOLE_ONLY, "PO", "property", "fPO"),
    (WHOLE_ONLY, "PO", "property", "ex-ante-PO"),
    (LINEAR, "max-EF-welfare", "certificate.envy_multipliers", [[0, 0], [0, 0]]),
    (LINEAR, "max-EF-welfare", "property", "max-welfare"),
    (LINEAR, "PROP-PO", "certificate.share_multipliers", [9, 0]),
    (LINEAR, "max-welfare", "witness.gain", 1),
    (LINEAR, "max-welfare", "property", "max-EF-welfare"),
    (TAPERED, "PO", "certificate.weight_tiers", [[1, 0]]),
    (TAPERED, "PO", "certificate.weight_tiers", [[0, 1], [1, 0]]),
    (COIN, "ex-post-EF", "witness.p", "1/3"),
    (COIN, "ex-post-EF", "witness.outcome", 1),
    (COIN, "ex-post-PO", "certificate.outcomes.1.weights", [1, 9]),
    (COIN, "ex-ante-EF", "case.lottery.0.p", "2/3"),
    ({"tables": [[0, 2]], "marginals": [[1]]}, "complete", "property", "ex-ante-EF"),
    (EVENTS, "ex-post-EF", "witness.event", 1),
    (CHANCES, "SD-efficient", "certificate.values", [[1, 1], [1, 1]]),
    (CROSSED, "SD-efficient", "witness", {"marginals": [[1, 1], [0, 0]]}),
    (CHANCES, "ex-post-EF1", "certificate.lottery.0.p", "1/4"),
    (CHANCES, "ex-post-EF", "property", "ex-post-EF1"),
    (IN_TURN, "feasible", "certificate.lottery", [{"p": "1/2", "allocation": [[x], [x]]} for x in (0, 1)]),
    (IN_TURN, "feasible", "certificate.lottery", [{"p": 1, "allocation": [[1], [0]]}]),
    (CLASH, "feasible", "witness.expected_score", 0),
    (CLASH, "feasible", "witness", {"farkas": []}),
    (CLASH, "feasible", "witness.farkas.0.points", "1/2"),
]


@pytest.mark.parametrize(("case", "name", "place", "value"), TAMPERINGS)
def test_tampering_is_refused(case, name, place, value):
    document = certify(case, name)
    assert verify(document).exit_code == 0
    path = [int(key) if key.isdigit() and "outcomes" not in place else key for key in place.split(".")]
    holder_of(document if path[0] in document else document["results"][0], path)[path[-1]] = value
    assert verify(document).exit_code == 1


@pytest.mark.parametrize(("seed", "kind"), [(3, "prices"), (1, "item")])
def test_a_large_tree_is_replayed_to_its_end(seed, kind):
    instance = spliddit_like(6, 20, seed=seed, spread=0.3)
    allocation = [
        list(range(agent, instance.n_items, instance.n_agents)) for agent in range(instance.n_agents)
    ]
    while not (verdict := fv.check(instance, allocation, "PO")):
        allocation = verdict.witness["allocation"]
    document = json.loads(json.dumps(certificate_document(fv.Case(instance, allocation), [verdict])))
    tree = document["results"][0]["certificate"]["tree"]
    assert any(kind in step for step in tree)
    assert verify(document).exit_code == 0
    tree[-1] = {key: [0] * len(numbers) for key, numbers in tree[-1].items()}
    assert verify(document).exit_code == 1


def test_no_tree_is_accepted_for_a_dominated_allocation():
    rng = random.Random(0)
    for _ in range(150):
        values = [[1, *(rng.randint(-2, 4) for _ in range(2))] for _ in range(2)]
        instance = fv.Indivisible(values)
        allocation = instance.allocation([rng.choice([0, 1, 0, 1, None]) for _ in range(3)])
        document = certify(fv.Case(instance, allocation), "PO")
        if document["results"][0]["status"] == "violated":
            goal = {"units": [1, 1], "floors": instance.utilities(allocation), "strict": True}
            for _ in range(10):
                steps = [
                    {"weights": [rng.randint(0, 3) for _ in range(2)]},
                    {"prices": [rng.randint(-2, 4) for _ in range(3)]},
                    {"item": rng.randrange(3), "agent": rng.randrange(3)},
                ]
                tree = rng.choices(steps, k=rng.randint(1, 3))
                document["results"][0].update(status="holds", witness=None, certificate=goal | {"tree": tree})
                assert verify(document).exit_code == 1


def test_what_cannot_be_decided_is_not_rechecked_whatever_its_basis_says():
    document = certify(LINEAR, "EF", "PO", "PROP-PO")
    for result in document["results"]:
        result["certificate"] = None
    document["results"] += [
        {"property": "mine", "status": "holds"},
        {"property": "PO", "status": "undecided"},
    ]
    for result in document["results"]:
        result["basis"] = "certificate"
    verification = verify(document)
    assert [each.status for each in verification.results] == ["confirmed"] + ["not-rechecked"] * 4
    assert (verification.status, verification.exit_code, bool(verification)) == ("undecided", 3, False)


def test_a_case_with_no_outcome_is_not_rechecked():
    result = {"property": "EF", "status": "violated", "witness": None, "certificate": None}
    assert verify(certify(GOODS, "EF") | {"case": {"values": [[1], [1]]}, "results": [result]}).exit_code == 3


def test_nothing_holds_for_marginals_until_a_lottery_shows_them_feasible():
    assert verify(certify(IN_TURN, "ex-ante-EF", "feasible")).exit_code == 0
    holds = {"property": "ex-ante-1/9-EF", "status": "holds"}
    assert verify(certify(CLASH, "feasible") | {"results": [holds]}).exit_code == 3


def test_a_tolerance_is_honoured_and_announced():
    just_short = CLASH | {
        "curves": [[{"threshold": "1/2", "value": 1}]] * 2,
        "allocation": [["0.499"], ["0.5"]],
    }
    del just_short["marginals"]
    document = certify(just_short, "EF", tolerance="0.01")
    assert verify(document)
    assert "tolerance of 1/100" in str(verify(document))
    assert verify(document | {"tolerance": 0}).exit_code == 1
    assert verify(certify(just_short, "EF") | {"tolerance": "0.01"}).exit_code == 1


def test_items_named_by_digits():
    assert verify(
        certify(SWAPPED | {"items": ["2", "0", "1"], "allocation": [["1"], ["2", "0"]]}, "EF", "PO")
    )


def run(*arguments):
    with command.make_context("verify", list(map(str, arguments))) as context:
        return command.invoke(context)


def test_the_first_format_stays_readable(capsys):
    assert run(FIXTURE, "--json") == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["status"] == "holds"
    assert {each["recorded"] for each in printed["results"]} == {"holds", "violated"}


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ("", "JSON"),
        pytest.param("[" * 100_000, "JSON", id="deep"),
        ('{"format": 1, "format": 2}', "twice"),
        (json.dumps(GOODS), "not a certificate"),
        ('{"format": "fairverify-certificate/2"}', "this version reads"),
        ('{"format": "fairverify-certificate/1", "results": []}', "no results"),
        (
            '{"format": "fairverify-certificate/1", "results": [1], "case": {"values": [[1e999999999]]}}',
            "number",
        ),
        (
            '{"format": "fairverify-certificate/1", "results": [1], "case": {"values": [[1]], "caps": 1}}',
            "key",
        ),
        (None, "cannot be read"),
    ],
)
def test_bad_files_get_one_line(content, phrase, tmp_path):
    if content is not None:
        (tmp_path / "bad.json").write_text(content)
    with pytest.raises(InputError, match=phrase) as caught:
        run(tmp_path / "bad.json")
    assert "\n" not in str(caught.value)


def test_the_folder_runs_alone_on_the_standard_library(tmp_path):
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                assert {each.name for each in node.names} <= sys.stdlib_module_names
            elif isinstance(node, ast.ImportFrom):
                assert (
                    0 < node.level <= len(path.relative_to(PACKAGE).parts)
                    or node.module.split(".")[0] in sys.stdlib_module_names
                )
    shutil.copytree(PACKAGE, tmp_path / "verifier")
    for file, code in ((FIXTURE, 0), ("missing.json", 2)):
        done = subprocess.run(
            [sys.executable, "-S", "-m", "verifier", file], cwd=tmp_path, capture_output=True
        )
        assert done.returncode == code
        assert b"Traceback" not in done.stderr


def test_constraints_are_never_ignored():
    case = {"values": [[1, 1], [0, 0]], "allocation": [[0], [1]], "max_items": 1}
    document = certify(case, "PO", "feasible")
    assert [result.status for result in verify(document).results] == ["confirmed", "confirmed"]
    del document["case"]["max_items"]
    assert [result.status for result in verify(document).results] == ["refused", "confirmed"]
