"""Small seeded cases in the layout that tests/brute reads, and what it says about them."""

import re
from fractions import Fraction
from itertools import combinations

from fairverify.certifiers.registry import parse_claim
from tests.brute import constraints, indivisible, notions

KINDS = {"goods": (0, 4), "chores": (-4, 0), "mixed": (-3, 3), "binary": (0, 1)}


def some(rng, things, chance=0.5):
    return [each for each in things if rng.random() < chance]


def table(rng, m, kind):
    low, high = KINDS[kind]
    row = [0]
    for mask in range(1, 2**m):
        below = [row[mask & ~(1 << g)] for g in range(m) if mask >> g & 1]
        row.append((max(below) if low >= 0 else min(below) if high <= 0 else 0) + rng.randint(low, high))
    return row


def instance(rng, constrained=False):
    n, m, kind = rng.choice([1, 2, 2, 2, 3, 3]), rng.choice([0, 1, 2, 3, 3, 4, 4]), rng.choice(list(KINDS))
    if rng.random() < 0.25:
        case = {"tables": [table(rng, m, kind) for _ in range(n)]}
    else:
        case = {"values": [[rng.randint(*KINDS[kind]) for _ in range(m)] for _ in range(n)]}
        if m and rng.random() < 0.2:
            case["values"][0][0] = f"{case['values'][0][0]}/3"
    if rng.random() < 0.3:
        case["weights"] = [rng.choice([1, 2, 3]) for _ in range(n)]
    return case | limits(rng, n, m) if constrained else case


def limits(rng, n, m):
    cells, pairs = [[i, g] for i in range(n) for g in range(m)], list(map(list, combinations(range(m), 2)))
    copies, forbidden, first = (
        [rng.choice([0, 1, 2, 2, 3]) for _ in range(m)],
        some(rng, cells, 0.2),
        some(rng, range(m)),
    )
    offered = [
        {"copies": copies},
        {"copies": copies, "min_holders": [rng.randint(0, min(n, count)) for count in copies]},
        {"max_items": [rng.randint(1, 3) for _ in range(n)]},
        {"min_items": [rng.randint(0, min(1, m)) for _ in range(n)]},
        {"forbidden": forbidden},
        {"required": [cell for cell in some(rng, cells, 0.15) if cell not in forbidden]},
        {"conflicts": some(rng, pairs, 0.3)},
        {"graph": rng.choice(["path", "cycle", "star", some(rng, pairs)])},
        {
            "sizes": [rng.choice([0, 2, 2, 4, "3/2"]) for _ in range(m)],
            "budgets": [rng.randint(1, 7) for _ in range(n)],
        },
        {"shared_caps": [{"items": some(rng, range(m)), "capacity": rng.randint(0, 3)} for _ in range(2)]},
        {
            "categories": [
                {"items": items, "capacity": [rng.randint(0, 2) for _ in range(n)]}
                for items in (first, [g for g in some(rng, range(m)) if g not in first])
                if items
            ]
        },
    ]
    return {key: value for each in rng.sample(offered, rng.randint(1, 3)) for key, value in each.items()}


def allocation(rng, case):
    """Mostly feasible, and mostly one of those that give out the most."""
    problem, feasible = constraints.problem_of(case), constraints.allocations(case)
    if not feasible or rng.random() < 0.1:
        return [some(rng, problem.items) for _ in problem.agents]
    most = max(sum(map(len, each)) for each in feasible)
    return rng.choice(
        feasible if rng.random() < 0.3 else [each for each in feasible if sum(map(len, each)) == most]
    )


def outcome(rng, case):
    """An allocation, a lottery or marginals, which are now and then a little off."""
    shape = rng.choice(["allocation"] * 3 + ["lottery", "marginals"])
    draws = [(Fraction(1, k), allocation(rng, case)) for k in (2, 3, 6)]
    if shape == "allocation":
        return {shape: draws[0][1]}
    if shape == "lottery":
        return {shape: [{"p": str(p), "allocation": bundles} for p, bundles in draws]}

    def chance(agent, item):
        error = Fraction(rng.choice([-1, 1]), 20) * (rng.random() < 0.04)
        return str(error + sum(p for p, bundles in draws if item in bundles[agent]))

    problem = constraints.problem_of(case)
    return {shape: [[chance(agent, item) for item in problem.items] for agent in problem.agents]}


_BY_CONSTRAINTS = {
    "feasible",
    "complete",
    "mms",
    "wmms",
    "po",
    "ef-po",
    "max-ef-welfare",
    *constraints.SCORES,
}
_HEED_CONSTRAINTS = {
    "ef[1,1]",
    "non-wasteful",
    "orientation",
    "envy-freeable",
    *notions.FEASIBLE_ENVY,
    *notions.EQUITY,
}


def truth(case, name):
    """What brute force says of an allocation of items, with no tolerance or epsilon. None if it has no definition."""
    claim, problem = parse_claim(name), constraints.problem_of(case)
    name = notions.canonical(re.sub("^ex-post-", "", claim.property.name))
    is_constrained = constraints.constrained(case, problem)
    try:
        if (not is_constrained and name not in ("ef-po", "max-ef-welfare")) or name in _HEED_CONSTRAINTS:
            return notions.holds(case, name, claim.ratio)
        if claim.ratio == 1 and name in {*_BY_CONSTRAINTS, *indivisible.ENVY}:
            return constraints.holds(case, name)
    except ValueError:
        pass
    return None
