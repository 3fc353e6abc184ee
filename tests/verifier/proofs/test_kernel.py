"""The kernel accepts a refutation only if its premises have no solution."""

import copy
import random

import pytest
import z3

from fairverify.proving.certificates.refutation import refutation_of
from fairverify.runtime.budget import Budget
from fairverify.verifier.proofs.conditions import CONSTANT, Conditions
from fairverify.verifier.proofs.kernel import check_refutation, read_conditions
from fairverify.verifier.reading import Refused

# x ≥ 1 and y ≥ x, but y < 1.
PROOF = {
    "conditions": [[], {"x": 1, "1": -1}, {"y": 1, "x": -1}, {"y": 1, "1": -1}, [2, 3]],
    "premises": [5, -4],
    "definitions": [[-5, 2], [-5, 3]],
    "lemmas": [{"clause": [-2, -3, 4], "multipliers": [1, 1, 1]}],
    "steps": [{"clause": [], "hints": [0, 1, 2, 3, 4]}],
}


def check(refutation, premises=None):
    allowed = refutation["premises"] if premises is None else premises
    check_refutation(read_conditions(refutation), allowed, refutation)


def lemma(clause, multipliers):
    return {"lemmas": [{"clause": clause, "multipliers": multipliers}]}


def test_a_proof_is_accepted_for_its_premises_only():
    check(PROOF)
    with pytest.raises(Refused, match="no premise"):
        check(PROOF, [5, 4])


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"conditions": [*PROOF["conditions"][:4], [2, 5]]}, "out of range"),
        ({"conditions": [*PROOF["conditions"], [3, 2]]}, "out of place"),
        ({"conditions": PROOF["conditions"][1:]}, "out of place"),
        ({"conditions": [[], {"x": "1"}]}, "not an integer"),
        ({"premises": [5, 0]}, "out of range"),
        ({"premises": [5, True]}, "out of range"),
        ({"definitions": [[-5, 2], [-5, 4]]}, "no definition"),
        ({"definitions": [[-5, 2], [5, -3]]}, "no definition"),
        ({"definitions": [[-5, 2], [5, 3]]}, "no definition"),
        (lemma([-2, -3, 4], [1, 1, 2]), "do not prove"),
        (lemma([-2, -3, 4], [0, 0, 0]), "do not prove"),
        (lemma([-2, -3], [1, 1]), "do not prove"),
        (lemma([2, 3, 4], [-1, -1, 1]), "not negative"),
        (lemma([-5, 4], [1, 1]), "needs inequalities"),
        (lemma([-2, -3, 4], [1, 1]), "2 entries instead of 3"),
        ({"steps": [{"clause": [], "hints": [0, 1, 2, 4]}]}, "hints do not prove"),
        ({"steps": [{"clause": [], "hints": [0, 1, 2, 3]}]}, "hints do not prove"),
        ({"steps": [{"clause": [], "hints": [5]}]}, "out of range"),
        ({"steps": [{"clause": [4], "hints": [0, 2, 3, 4]}]}, "does not end"),
        ({"steps": []}, "does not end"),
    ],
)
def test_each_rule_is_enforced(change, phrase):
    with pytest.raises(Refused, match=phrase):
        check(PROOF | change)


def test_weak_inequalities_that_meet_are_no_contradiction():
    proof = {
        "conditions": [[], {"x": 1}, {"x": -1}, {"y": 1}],
        "premises": [2, 3, -4],
        "definitions": [],
        "steps": [{"clause": [], "hints": [0, 1, 2, 3]}],
    }
    with pytest.raises(Refused, match="do not prove"):
        check(proof | lemma([-2, -3, 4], [1, 1, 0]))


def has_solution(conditions, premises):
    def formula(literal):
        condition = conditions[literal]
        if isinstance(condition, frozenset):
            plain = z3.And([z3.BoolVal(True), *map(formula, condition)])
        else:
            terms = (factor * (1 if name == CONSTANT else z3.Real(name)) for name, factor in condition)
            plain = sum(terms, z3.RealVal(0)) >= 0
        return plain if literal > 0 else z3.Not(plain)

    solver = z3.SimpleSolver()
    solver.add(*map(formula, premises))
    return solver.check() == z3.sat


def random_premises(rng):
    c = Conditions()

    def formula(depth):
        if not depth:
            terms = {name: rng.randint(-2, 2) for name in ("x", "y", "z", CONSTANT)}
            return rng.choice([c.at_least, c.above, c.equal])(terms, {})
        return rng.choice([c.some, c.some, c.every])(formula(rng.randrange(depth)) for _ in range(2))

    return c, [formula(3) for _ in range(rng.randint(5, 14))]


def places(thing):
    for key, part in thing.items() if isinstance(thing, dict) else enumerate(thing):
        yield thing, key
        if isinstance(part, dict | list):
            yield from places(part)


def mutated(document, rng):
    document = copy.deepcopy(document)
    for _ in range(rng.randint(1, 2)):
        holder, key = rng.choice(list(places(document)))
        if type(holder[key]) is int:
            holder[key] = rng.choice([-holder[key], holder[key] + 1, holder[key] - 1, 0])
        elif holder is not document:
            del holder[key]
    return document


def test_refutations_are_made_for_what_has_no_solution_and_no_edit_proves_more():
    rng, seen = random.Random(3), set()
    for _ in range(40):
        conditions, premises = random_premises(rng)
        solvable = has_solution(conditions, premises)
        refutation = refutation_of(conditions, premises, Budget())
        assert (refutation is None) == solvable
        seen.add(solvable)
        for at in range(0 if solvable else 100):
            edited = mutated(refutation.document, rng) if at else refutation.document
            try:
                check(edited)
            except Refused:
                assert at
                seen.add("refused")
            else:
                assert not has_solution(read_conditions(edited), edited["premises"]), edited
    assert seen == {True, False, "refused"}
