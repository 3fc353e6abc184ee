"""Every verdict of `check` on indivisible items is rechecked, and no forgery is confirmed."""

import contextlib
import copy
import json
import random

import pytest

import fairverify as fv
from fairverify.certifiers.registry import BUILT_IN, FORMS, forget_notion, parse_claim
from fairverify.formats.cases import case_from
from fairverify.model.errors import InputError
from fairverify.model.settings import SETTINGS
from fairverify.verifier import UnreadableCertificate, verify
from fairverify.verifier.case.names import parse_name
from fairverify.verifier.reading import Refused
from tests.brute import constraints
from tests.verifier import samples
from tests.verifier.test_verifier import certify, holder_of, mutated, terms_for

OURS = [each for each in fv.properties() if each in BUILT_IN and not each.about_allocators]
OF_ITEMS = [each for each in OURS if "indivisible" in each.certifiers]
NUMBERED = ["EF3", "EF9", "1-out-of-2-MMS", "1-out-of-7-MMS"]
PLAIN = [each.name for each in OF_ITEMS if not each.takes_lotteries] + NUMBERED
TIMED = [each.name for each in OF_ITEMS if each.takes_lotteries]
# Their epistemic forms are refused, unless the instance is so small that no condition mixes two agents.
NOBODYS_COMPLAINT = "one agent's complaint"


def test_every_name_is_known_and_takes_what_it_takes_in_the_registry():
    names = [name for each in OURS for name in (each.name, *each.aliases)] + NUMBERED
    prefixes = ["", "2/3-", *FORMS, "ex-post-1/2-", "1/2-pairwise-", "epistemic-1/2-", "pairwise-epistemic-"]
    for text in (prefix + name for prefix in prefixes for name in names):
        try:
            claim = parse_claim(text)
        except InputError:
            with contextlib.suppress(Refused):
                assert not any(map(parse_name(text.casefold()).is_defined_in, SETTINGS)), text
            continue
        name, theirs = parse_name(text.casefold()), claim.property
        assert name.ratio == claim.ratio, text
        assert set(filter(name.is_defined_in, SETTINGS)) == theirs.certifiers.keys(), text
        for trait in ("takes_ratio", "takes_epsilon", "takes_lotteries", "takes_constraints"):
            assert getattr(name, trait) == getattr(theirs, trait), (text, trait)
        assert name._replace(ratio=1) == parse_name(theirs.name.casefold()), text


@pytest.mark.parametrize("name", [each.name for each in OF_ITEMS] + NUMBERED)
def test_every_property_is_confirmed_when_it_holds_and_when_it_is_violated(name):
    values = [[6, 5, 4, 3] + [3] * 7 * (name == "EF9"), [0, 2, 4, 6] + [3] * 7 * (name == "EF9")]
    rest, seen = list(range(4, len(values[0]))), set()
    for allocation in (
        [[0, 1, *rest[:3]], [2, 3, *rest[3:]]],
        [[], [0, 1, 2, 3, *rest]],
        [[2], [0, 3]],
        [[3], [3]],
        [[0], [3]],
        [[0, 1, 2], [3]],
    ):
        document = certify({"values": values, "allocation": allocation}, name)
        assert verify(document), document
        if len(document["results"]) == 1:
            seen.add(document["results"][0]["status"])
    assert seen == {"holds", "violated"} or (name, seen) == ("1-out-of-7-MMS", {"holds"})


def some_name(rng, case):
    name = rng.choice(PLAIN)
    if not constraints.constrained(case, constraints.problem_of(case)) and rng.random() < 0.3:
        name = rng.choice([form for form in FORMS if form != "ex-post-"]) + name
    if "allocation" not in case or rng.random() < 0.1:
        name = rng.choice(TIMED) if rng.random() < 0.4 else f"ex-post-{name}"
    return rng.choice(["1/2-", "3/2-", "0.9-"]) * (rng.random() < 0.15) + name


def certificates(rng, case):
    for _ in range(12):
        name = some_name(rng, case)
        try:
            terms = terms_for(name, rng.choice([0, 0, "1/10"]), rng.choice([0, 0, 0, "1/10", 1]))
            yield certify(case, name, **terms)
        except InputError:
            continue


def assert_nothing_false_is_confirmed(document, by_brute_force=True):
    """By brute force where it has a definition, and otherwise by `check`."""
    try:
        verification = verify(document)
    except UnreadableCertificate:
        return
    for result in (each for each in verification.results if each.status == "confirmed"):
        case, terms = (
            document["case"],
            terms_for(result.property, verification.epsilon, verification.tolerance),
        )
        is_exact = by_brute_force and "allocation" in case and not any(terms.values())
        truth = samples.truth(case, result.property) if is_exact else None
        if truth is None:
            try:
                read = case_from(case)
            except InputError as error:
                # Constraints that contradict each other leave nothing feasible, which the verifier sees.
                assert result.recorded == "violated", (error, json.dumps(document))
                continue
            verdict = fv.check(read.instance, read.outcome, result.property, budget=5, **terms)
            truth = result.recorded == "holds" if verdict.undecided else bool(verdict)
        assert truth == (result.recorded == "holds"), json.dumps(document)


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("seeds", [range(35), pytest.param(range(35, 600), marks=pytest.mark.slow)], ids=str)
def test_genuine_certificates_are_confirmed_and_forged_ones_prove_nothing_false(constrained, seeds):
    for seed in seeds:
        rng = random.Random(seed)
        instance = samples.instance(rng, constrained)
        case = instance | samples.outcome(rng, instance)
        documents = list(certificates(rng, case))
        for document in documents:
            for result in verify(document).results:
                excused = result.recorded == "undecided" or NOBODYS_COMPLAINT in result.reason
                assert result.status == "confirmed" or excused, (result, json.dumps(document))
            assert_nothing_false_is_confirmed(document)
            for _ in range(3):
                assert_nothing_false_is_confirmed(mutated(document, rng, PLAIN + TIMED))
            name = document["results"][0]["property"]
            borrowed = rng.choice(documents)["results"][0] | {"property": name}
            for result in (borrowed, {"property": name, "status": "holds"}):
                assert_nothing_false_is_confirmed(document | {"results": [result]})
            if "allocation" in case:
                other = document["case"] | {"allocation": samples.allocation(rng, instance)}
                assert_nothing_false_is_confirmed(document | {"case": other})


def panel(rng, n, m):
    loads = [rng.choice([2, 3, 4]) * m // n for _ in range(n)]
    barred = [[agent, item] for agent in range(n) for item in range(m) if rng.random() < 0.03]
    bids = [[rng.choice([0, 0, 0, 1, 2]) for _ in range(m)] for _ in range(n)]
    return fv.Indivisible(bids, copies=2, min_holders=2, max_items=loads, forbidden=barred)


@pytest.mark.parametrize("size", [(20, 60), pytest.param((200, 600), marks=pytest.mark.slow)], ids=str)
def test_a_programme_chairs_run_is_confirmed(size):
    instance = panel(random.Random(0), *size)
    best = fv.solve(instance, "max-welfare").allocation
    document = certify(
        fv.Case(instance, best), "feasible", "max-welfare", "PO", "fPO", "feasible-EF1", "complete"
    )
    assert [each["status"] for each in document["results"][:4]] == ["holds"] * 4
    assert verify(document)


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 120), marks=pytest.mark.slow)], ids=str)
def test_prices_prove_an_optimum_under_any_limits_and_nothing_else(seeds):
    priced = 0
    for seed in seeds:
        rng = random.Random(seed)
        low = rng.choice([0, -2])
        case = {"values": [[f"{rng.randint(low, 5)}/{unit}" for _ in range(10)] for unit in (1, 1, 2, 3)]}
        case |= samples.limits(rng, 4, 10)
        case.pop("graph", None)
        try:
            instance = case_from(case).instance
        except InputError:
            continue
        best = fv.solve(instance, "max-welfare", partial=True).allocation
        for name in ("max-welfare", "9/10-max-welfare", "PO", "fPO") if best else ():
            try:
                document = certify(
                    fv.Case(instance, best), name, **terms_for(name, rng.choice([0, "1/7"]), 0)
                )
            except InputError:
                continue
            if "prices" in (document["results"][0]["certificate"] or {}):
                priced += 1
                assert verify(document), json.dumps(document)
                for _ in range(4):
                    assert_nothing_false_is_confirmed(mutated(document, rng, PLAIN[:1]), by_brute_force=False)
                for agent, bundle in enumerate(best):
                    for item in bundle:
                        fewer = [[g for g in own if (i, g) != (agent, item)] for i, own in enumerate(best)]
                        forged = document | {"case": document["case"] | {"allocation": fewer}}
                        assert_nothing_false_is_confirmed(forged, by_brute_force=False)
    assert priced


SHORT = {"values": [[3, 3, 2, 2], [1, 1, 1, 1]], "allocation": [[], [0, 1, 2, 3]]}
THREE = {"values": [[1, 1, 1, 1], [1, 4, 4, 1], [1, 1, 1, 5]], "allocation": [[0, 1, 2], [3], []]}
UNEVEN = {"values": [[5, 1], [5, 1]], "weights": [2, 1], "allocation": [[0], [1]]}
PRICED = {"values": [[9, 1, 1], [9, 1, 1]], "allocation": [[0], [1, 2]]}
SWAPPED = {"values": [[1, 1, 1], [1, 1, 4], [1, 4, 1]], "allocation": [[0], [1], [2]]}
LIMITED = {"values": [[3, 2, 1], [1, 1, 1]], "max_items": [1, 3], "allocation": [[2], [0, 1]]}
CHORES = {"values": [[-1, -2], [-2, -1]], "copies": 2, "allocation": [[0, 1], [0, 1]]}
TAMPERINGS = [
    (SHORT, "EF2", "witness.needs", 3),
    (SHORT, "EF2", "witness.items", [0, 2]),
    (SHORT, "MMA", "witness.needs", 9),
    (SHORT, "PROPm", "witness.has", 3),
    (SHORT, "APS", "witness.bundles.0.p", "1/3"),
    (SHORT, "APS", "witness", {"agent": 0, "bundles": [{"p": 1, "items": [0, 1]}]}),
    (SHORT, "1-out-of-3-MMS", "witness", {"agent": 0, "partition": [[0, 1], [2, 3]]}),
    (SHORT, "EEF1", "witness.agent", 1),
    (SHORT, "EEF1", "witness.has", 1),
    (SHORT, "epistemic-PROP", "witness.shortfall", 1),
    (PRICED, "APS", "certificate.prices.1", [1, 1, 1]),
    (PRICED, "APS", "certificate.prices.1", [0, 0, 0]),
    (PRICED, "EEF1", "certificate.beliefs.1", [[], [1, 2]]),
    (PRICED, "EEF1", "certificate.beliefs.1", [[1, 2], [0]]),
    (PRICED, "M1S", "certificate.beliefs.1", [[1, 2], [0]]),
    (PRICED, "EEF1", "property", "EEF"),
    (UNEVEN, "envy-freeable", "certificate.payments", [0, 1]),
    (SWAPPED, "envy-freeable", "witness.cycle", [0, 1]),
    (SWAPPED, "envy-freeable", "witness.envy", 1),
    (SWAPPED, "pairwise-envy-freeable", "witness.cycle", [0, 1]),
    (SWAPPED, "pairwise-fPO", "witness.fractions.0", [0, 1, 1]),
    (SWAPPED, "pairwise-PO", "witness.allocation", [[0, 2], [1]]),
    (THREE, "PMMS", "witness.group", [0, 1, 2]),
    (THREE, "GPROP", "witness.group", [1, 2]),
    (LIMITED, "feasible-EF", "witness.needs", 5),
    (LIMITED, "PO", "property", "PMMS"),
    (LIMITED, "max-welfare", "witness", {"allocation": [[0, 1], [2]]}),
    (LIMITED, "MMS", "case.max_items", [0, 3]),
    (LIMITED | {"max_items": 1}, "feasible", "witness.bound", 0),
    (LIMITED | {"allocation": [[2], [0]]}, "complete", "witness.agent", 0),
    (CHORES | {"allocation": [[1], [0]]}, "PO", "witness", {"allocation": [[], []]}),
    (CHORES, "MMS", "case.copies", 3),
]


@pytest.mark.parametrize(("case", "name", "place", "value"), TAMPERINGS)
def test_tampering_is_refused(case, name, place, value):
    document = certify(case, name)
    assert verify(document).exit_code == 0
    path = [int(key) if key.isdigit() else key for key in place.split(".")]
    holder_of(document if path[0] in document else document["results"][0], path)[path[-1]] = copy.deepcopy(
        value
    )
    assert verify(document).exit_code == 1


@pytest.mark.parametrize("name", ["max-welfare", "PO", "fPO"])
@pytest.mark.parametrize(
    ("bundle", "evidence", "status"),
    [
        ([0], {"weights": [1], "prices": {"max_items": [1]}}, "confirmed"),
        ([0], {"weights": [1], "prices": {}}, "refused"),
        ([1], {"weights": [1], "prices": {"max_items": [1]}}, "refused"),
        ([1], {"weights": [0], "prices": {}}, "refused"),
        ([1], {"weights": [1], "prices": {"max_items": [2], "copies": [-1, -1]}}, "refused"),
        ([1], {"weights": [1], "prices": {"min_holders": [0, 9]}}, "refused"),
    ],
)
def test_prices_must_leave_no_room_for_a_gain(name, bundle, evidence, status):
    document = certify({"values": [[2, 1]], "max_items": 1, "allocation": [bundle]}, name)
    document["results"] = [{"property": name, "status": "holds", "certificate": evidence}]
    assert verify(document).results[0].status == status


def test_agents_and_items_go_by_name_in_constraints():
    values = {"1": {"2": 5, "0": 1}, "0": {"2": 1, "0": 5}}
    case = {
        "values": values,
        "forbidden": [["1", "2"]],
        "required": [["1", "0"]],
        "allocation": [["0"], ["2"]],
    }
    document = certify(case, "feasible", "PO")
    assert [each["status"] for each in document["results"]] == ["holds", "holds"]
    assert verify(document)


def test_a_feasibility_function_gets_no_certificate(tmp_path):
    instance = fv.Indivisible([[1, 1], [0, 0]], feasibility=lambda bundles: len(bundles[0]) < 2)
    with pytest.raises(InputError, match="feasibility function"):
        fv.save_certificate(
            tmp_path / "out.json", fv.Case(instance, [[0], [1]]), [fv.check(instance, [[0], [1]], "PO")]
        )
    document = certify({"values": [[1, 1], [0, 0]], "allocation": [[0], [1]]}, "PO")
    document["case"]["feasibility"] = "at most one item"
    with pytest.raises(UnreadableCertificate, match="unknown"):
        verify(document)


@pytest.mark.parametrize(
    "name", ["strategy-proof", "anonymous", "my-own", "pairwise-my-own", "1-out-of-d-MMS"]
)
def test_what_has_no_definition_here_is_not_rechecked(name):
    assert verify(certify(SHORT, "EF") | {"results": [{"property": name, "status": "holds"}]}).exit_code == 3


def test_a_users_notion_is_not_taken_for_ours_of_the_same_name():
    fv.notion("EF3")(lambda v, bundles: [True])
    try:
        document = certify(SHORT, "EF3", "pairwise-EF3", "EF4")
    finally:
        forget_notion("EF3")
    assert [each.status for each in verify(document).results] == ["not-rechecked"] * 2 + ["confirmed"]


@pytest.mark.parametrize("name", ["EEFX", "MXS", "epistemic-EFX+"])
def test_a_tolerance_reaches_the_epistemic_forms_of_efx_among_goods_and_chores(name):
    document = certify(
        {"values": [[-2, 1, 2, -4], [-3, -2, -1, -4]], "allocation": [[0, 1, 2, 3], []]}, name, tolerance=1
    )
    assert document["results"][0]["status"] == "holds"
    assert verify(document)
