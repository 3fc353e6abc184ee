"""Brute-force transcription of docs/reference/cake.md, for up to 3 agents and a few segments.

It shares no code with fairverify, so that the two are unlikely to share a mistake.
A case is a dict in the JSON layout.
"""

from fractions import Fraction
from itertools import combinations, pairwise

from .curves import EFFICIENCY, FAIRNESS, beaten, conditions, number, real, unknown_bundles, weights


def segments(case, agent):
    """(from, to, density at from, density at to) for each segment."""
    return [[number(x) for x in (s[0], s[1], s[2], s[-1])] for s in case["densities"][agent]]


def value(case, agent, intervals):
    total = Fraction(0)
    for start, end, first, last in segments(case, agent):
        for a, b in intervals:
            a, b = max(number(a), start), min(number(b), end)
            if a < b:
                middle = (a + b) / 2
                total += (b - a) * (first + (last - first) * (middle - start) / (end - start))
    return total


def bundles_of(case):
    return [[(number(a), number(b)) for a, b in bundle] for bundle in case["allocation"]]


def given_out(case):
    return [interval for bundle in bundles_of(case) for interval in bundle]


def feasible(intervals):
    return all(0 <= a <= b <= 1 for a, b in intervals) and all(
        min(b, d) <= max(a, c) for (a, b), (c, d) in combinations(intervals, 2)
    )


def connected(bundle):
    return all(b == c for (_, b), (c, _) in pairwise(sorted((a, b) for a, b in bundle if a < b)))


def standing(case):
    """The values u[i][j], each agent's value for the cake, and the weights."""
    agents = range(len(case["densities"]))
    u = [[value(case, i, bundle) for bundle in bundles_of(case)] for i in agents]
    return u, [value(case, i, [(0, 1)]) for i in agents], weights(case, len(agents))


def beaten_on_grid(case, name, steps, epsilon=0):
    """Whether a rival made of fractions of cells beats the allocation, which need not be EF or PROP itself.

    Such a rival exists as intervals: densities are linear in a cell, so a part of it that is symmetric
    about its middle is worth the same fraction to everyone.
    """
    agents = range(len(case["densities"]))
    points = {Fraction(k, steps) for k in range(steps + 1)}
    points |= {x for i in agents for segment in segments(case, i) for x in segment[:2]}
    points |= {x for interval in given_out(case) for x in interval}
    cells = list(pairwise(sorted(points)))

    parts, constraints = unknown_bundles(len(agents), [1] * len(cells))
    worth = [[real(value(case, i, [cell])) for cell in cells] for i in agents]
    rival = [[sum(v * x for v, x in zip(worth[i], parts[j], strict=True)) for j in agents] for i in agents]
    u, totals, w = standing(case)
    return beaten(name.lower(), u, rival, constraints, totals, w, epsilon)


def holds(case, name, epsilon=0):
    name = name.lower()
    if not feasible(given_out(case)):
        return False
    if name == "feasible":
        return True
    if name == "complete":
        # The intervals do not overlap, so they cover the cake when their lengths sum to 1.
        return sum(b - a for a, b in given_out(case)) == 1
    if name == "connected":
        return all(connected(bundle) for bundle in bundles_of(case))

    u, totals, w = standing(case)
    agents = range(len(w))
    if name == "equitable":
        return len({u[i][i] / (totals[i] * w[i]) for i in agents if totals[i] > 0}) <= 1
    if name in FAIRNESS:
        return all(conditions(name, u, totals, w, epsilon=epsilon))
    if name in EFFICIENCY:
        if any(first != last for i in agents for _, _, first, last in segments(case, i)):
            raise ValueError(f"{name} needs constant densities here: use beaten_on_grid")
        # With constant densities only the fraction of each cell matters, so one step is exact.
        return all(conditions(EFFICIENCY[name], u, totals, w)) and not beaten_on_grid(case, name, 1, epsilon)
    raise ValueError(f"unknown property {name}")
