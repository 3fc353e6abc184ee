"""The verifier's formulas, at known values, against the brute forces."""

import random
from fractions import Fraction
from itertools import permutations, product

import pytest

from fairverify.families.registry import family_named
from fairverify.verifier.proofs.conditions import CONSTANT, Conditions
from fairverify.verifier.proofs.notions import NOTIONS, maximin_shares
from fairverify.verifier.proofs.theorems import Theorem
from fairverify.verifier.proofs.values import FAMILIES, Values, membership
from tests.brute import families, indivisible, notions

LEVELS = {1: [0, 0, 1, 2, 3, 7], -1: [0, 0, -1, -2, -3, -7], 0: [0, 1, 2, 5, -1, -3]}


def is_true(conditions, literal, point):
    condition = conditions[literal]
    if isinstance(condition, frozenset):
        return all(is_true(conditions, part, point) for part in condition) == (literal > 0)
    return (sum(factor * point[name] for name, factor in condition) >= 0) == (literal > 0)


def point_of(rows):
    values = {f"v{i},{g}": value for i, row in enumerate(rows) for g, value in enumerate(row)}
    sizes = {f"size of {name}": abs(value) for name, value in values.items()}
    return values | sizes | {CONSTANT: 1, "low": min(values.values()), "high": max(values.values())}


def random_rows(rng, agents, items, levels):
    return [[rng.choice(levels) for _ in range(items)] for _ in range(agents)]


def theorem(family, agents, items, **more):
    fields = {"agents": agents, "items": items, "values": family, "properties": ["EF"]}
    return Theorem({"statement": "always-exists"} | fields | more)


@pytest.mark.parametrize("name", NOTIONS)
def test_each_notion_agrees_with_the_brute_force(name):
    rng, seen = random.Random(name), set()
    plain = name in ("po", "propm", "propavg")
    for _ in range(250):
        agents, items = rng.randint(1, 3), rng.randint(1, 4)
        sign = rng.choice([1, -1] if name in ("propm", "propavg") else [1, -1, 0])
        # A mixed family has instances of goods alone and of chores alone too.
        rows = random_rows(rng, agents, items, LEVELS[sign or rng.choice([0, 0, 1, -1])])
        weights = [Fraction(1 if name == "mms" else rng.choice([1, 1, 2, 3])) for _ in range(agents)]
        ratio = (
            Fraction(1) if plain or not sign else rng.choice([Fraction(1), Fraction(2, 3), Fraction(3, 2)])
        )
        owners = [rng.randrange(agents + (rng.random() < 0.3)) for _ in range(items)]
        bundles = tuple(frozenset(g for g in range(items) if owners[g] == i) for i in range(agents))
        problem, c = indivisible.additive(rows, weights), Conditions()
        point = point_of(rows)
        if name == "mms":
            point |= {f"mms{i}": indivisible.maximin_share(problem, i) for i in range(agents)}
        literal = c.every(NOTIONS[name](Values(c, weights, items, sign), bundles, ratio))
        if name in ("propm", "propavg"):
            case = {"values": rows, "weights": weights, "allocation": list(map(sorted, bundles))}
            expected = notions.holds(case, name)
        else:
            expected = indivisible.holds(problem, bundles, name, ratio)
        assert is_true(c, literal, point) == expected, (rows, weights, ratio, bundles, sign)
        seen.add(expected)
    assert seen == {True, False}


def test_only_the_maximin_share_meets_its_definition():
    rng = random.Random(1)
    for _ in range(40):
        agents, items, c = rng.randint(1, 3), rng.randint(1, 4), Conditions()
        rows = random_rows(rng, agents, items, LEVELS[0])
        problem = indivisible.additive(rows)
        point = point_of(rows) | {f"mms{i}": indivisible.maximin_share(problem, i) for i in range(agents)}
        facts = c.every(maximin_shares(Values(c, [Fraction(1)] * agents, items, 0)))
        for error in (0, Fraction(1, 2), Fraction(-1, 2)):
            assert is_true(c, facts, point | {"mms0": point["mms0"] + error}) == (error == 0)


def test_every_additive_family_is_defined():
    assert set(FAMILIES) == {name for name in families.MEMBERSHIP if family_named(name).additive}


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_agrees_with_the_brute_force(family):
    rng, seen = random.Random(family), set()
    pools = [
        [0, 1],
        [0, -1],
        [1, 2, 4],
        [-1, -2, -4],
        [1, -2, 4],
        [0, 1, 2],
        [500],
        [0, 1000],
        *LEVELS.values(),
    ]
    for _ in range(400):
        agents, items, c = rng.randint(1, 3), rng.randint(1, 3), Conditions()
        rows, most = random_rows(rng, agents, items, rng.choice(pools)), rng.choice([None, None, 2])
        tables = [[families.total(row, mask) for mask in range(1 << items)] for row in rows]
        expected = families.MEMBERSHIP[family](tables) and all(
            most is None or abs(value) <= most for row in rows for value in row
        )
        facts = membership(theorem(family, agents, items).values(c), family, most)
        assert is_true(c, c.every(facts), point_of(rows)) == expected, (rows, most)
        seen.add(expected)
    assert seen == {True, False}


@pytest.mark.parametrize("family", FAMILIES)
def test_symmetry_is_established_from_the_family_and_the_weights(family):
    for weights in ([1, 1, 1], [1, 1, 2]):
        each = theorem(family, 3, 3, weights=weights)
        symmetry = each.symmetry(each.values(Conditions()))
        assert (symmetry.items, symmetry.agents) == (family != "descending", weights == [1, 1, 1])


@pytest.mark.parametrize(("family", "sign"), [("goods", 1), ("chores", -1), ("mixed", 0)])
@pytest.mark.parametrize("weights", [[1, 1, 1, 1], [1, 1, 2, 1]])
def test_every_instance_can_be_renumbered_to_meet_the_symmetry_breaking(family, sign, weights):
    rng, each, c = random.Random(2), theorem(family, 4, 3, weights=weights), Conditions()
    broken = c.every(each.symmetry(each.values(c)).sorted_values())
    agent_orders = list(permutations(range(4))) if len(set(weights)) == 1 else [range(4)]
    as_drawn = set()
    for _ in range(150):
        rows = random_rows(rng, 4, 3, LEVELS[sign])
        as_drawn.add(is_true(c, broken, point_of(rows)))
        assert any(
            is_true(c, broken, point_of([[rows[i][g] for g in items] for i in agents]))
            for agents, items in product(agent_orders, permutations(range(3)))
        )
    assert as_drawn == {True, False}


def test_an_implication_does_not_sort_the_values_as_well_as_the_allocation():
    each, c = theorem("goods", 3, 2, statement="implies", given=["EF1"]), Conditions()
    facts = c.every(literal for literal, _ in each.premises(each.values(c), []))
    assert is_true(c, facts, point_of([[1, 2], [1, 2], [2, 1]]))


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize(
    ("family", "weights", "likeness"),
    [
        ("goods", [1, 1, 1], lambda bundles: tuple(sorted(map(len, bundles)))),
        ("goods", [2, 1, 1], lambda bundles: tuple(map(len, bundles))),
        ("descending", [1, 1, 1], lambda bundles: bundles),
    ],
)
def test_the_shapes_stand_for_all_allocations(family, weights, likeness, partial):
    each = theorem(family, 3, 4, weights=weights)
    shapes = list(each.symmetry(each.values(Conditions())).shapes(partial))
    everything = {
        likeness(tuple(frozenset(g for g in range(4) if owners[g] == i) for i in range(3)))
        for owners in product(range(3 + partial), repeat=4)
    }
    assert set(map(likeness, shapes)) == everything and len(shapes) == len(everything)
