"""Brute-force transcription of docs/reference/divisible.md and docs/reference/uncertain.md.

For up to 3 agents and 3 goods. It shares no code with fairverify, so that the two are unlikely to share a mistake.
A case is a dict in the JSON layout. Whatever the definitions refuse raises ValueError.
"""

from fractions import Fraction
from itertools import pairwise

import z3

FAIRNESS = ("ef", "eps-ef", "prop")
# What each efficiency property asks of the allocation and of its rivals alike.
EFFICIENCY = {
    "po": None,
    "ef-po": "ef",
    "prop-po": "prop",
    "max-welfare": None,
    "max-ef-welfare": "ef",
}


def number(x):
    # Through str, so that 0.2 is 1/5.
    return Fraction(str(x))


def real(x):
    return z3.RealVal(str(number(x)))


def satisfiable(constraints):
    solver = z3.SimpleSolver()
    solver.add(constraints)
    answer = solver.check()
    assert answer != z3.unknown
    return answer == z3.sat


def weights(case, n):
    return [number(w) for w in case.get("weights") or [1] * n]


# These two serve every setting. u[i][j] is the value to i of j's bundle, as a fraction or a z3 term,
# totals[i] her value for everything and w[i] her weight.


def conditions(name, u, totals, w, alpha=1, epsilon=0):
    agents = range(len(w))
    pairs = [(i, j) for i in agents for j in agents if i != j]
    if name is None:
        return []
    if name == "ef":
        return [u[i][i] / w[i] >= alpha * u[i][j] / w[j] for i, j in pairs]
    if name == "eps-ef":
        return [u[i][i] + number(epsilon) >= u[i][j] * w[i] / w[j] for i, j in pairs]
    if name == "prop":
        return [u[i][i] >= alpha * totals[i] * w[i] / sum(w) for i in agents]
    raise ValueError(f"unknown property {name}")


def beaten(name, u, rival, constraints, totals, w, epsilon):
    """Whether the constraints allow a rival that beats u, in the sense of the efficiency property."""
    agents = range(len(w))
    constraints = constraints + conditions(EFFICIENCY[name], rival, totals, w)
    if name.endswith("welfare"):
        constraints.append(sum(rival[i][i] for i in agents) > sum(u[i][i] for i in agents))
    else:
        factor = 1 + number(epsilon)
        target = [u[i][i] / factor if u[i][i] < 0 else u[i][i] * factor for i in agents]
        constraints += [rival[i][i] >= target[i] for i in agents]
        constraints.append(z3.Or([rival[i][i] > target[i] for i in agents]))
    return satisfiable(constraints)


def goods(case):
    """(supply, probability, a curve per agent) for each good or event."""
    if case["setting"] == "uncertain":
        return [(number(supply), number(p), case["curves"]) for supply, p in case["events"]]
    return [(Fraction(1), Fraction(1), column) for column in zip(*case["curves"], strict=True)]


def pieces(curve):
    """(start, slope, intercept) from left to right. The last piece that has started gives the value."""
    if not isinstance(curve, dict):
        return [(0, number(curve), 0)]
    if "threshold" in curve:
        return [(0, 0, 0), (number(curve["threshold"]), 0, number(curve["value"]))]
    points = [(number(x), number(y)) for x, y in curve["points"]]
    result = []
    for (x0, y0), (x1, y1) in pairwise(points):
        if x0 < x1:
            slope = (y1 - y0) / (x1 - x0)
            result.append((x0, slope, y0 - slope * x0))
    return [*result, (points[-1][0], 0, points[-1][1])]


def curve_value(curve, x):
    result = Fraction(0)
    for start, slope, intercept in pieces(curve):
        if x >= start:
            result = slope * x + intercept
    return result


def value(case, agent, bundle):
    return sum(
        p * curve_value(curves[agent], number(x))
        for (_, p, curves), x in zip(goods(case), bundle, strict=True)
    )


def values(case, bundles):
    return [[value(case, i, bundle) for bundle in bundles] for i in range(len(bundles))]


def everything(case):
    return [supply for supply, _, _ in goods(case)]


def value_terms(case, agent, bundles):
    """The agent's value for each bundle of z3 amounts."""
    result = [real(0) for _ in bundles]
    for g, (_, p, curves) in enumerate(goods(case)):
        lines = [(real(x), real(p * a), real(p * b)) for x, a, b in pieces(curves[agent])]
        for j, bundle in enumerate(bundles):
            term = real(0)
            for start, slope, intercept in lines:
                term = z3.If(bundle[g] >= start, slope * bundle[g] + intercept, term)
            result[j] += term
    return result


def feasibility(bundles, supplies):
    return [x >= 0 for bundle in bundles for x in bundle] + [
        sum(bundle[g] for bundle in bundles) <= supply for g, supply in enumerate(supplies)
    ]


def unknown_bundles(n, supplies):
    bundles = [[z3.Real(f"x_{i}_{g}") for g in range(len(supplies))] for i in range(n)]
    return bundles, feasibility(bundles, supplies)


def reaches_maximin_share(case, agent, own, alpha):
    # Curves never fall, so allowing a partition to leave something out gains nothing.
    partition, constraints = unknown_bundles(len(case["curves"]), everything(case))
    return not satisfiable(constraints + [alpha * v > own for v in value_terms(case, agent, partition)])


def events(case):
    """Each event as a case of its own."""
    for e, (supply, _) in enumerate(case["events"]):
        yield {**case, "events": [[supply, 1]], "allocation": [[row[e]] for row in case["allocation"]]}


def holds(case, name, alpha=1, epsilon=0):
    name, alpha = name.lower(), number(alpha)
    if name.startswith("ex-post-"):
        parts = events(case) if case["setting"] == "uncertain" else [case]
        return all(holds(part, name.removeprefix("ex-post-"), alpha, epsilon) for part in parts)
    if case["setting"] == "uncertain":
        name = name.removeprefix("ex-ante-")
    if alpha <= 0:
        raise ValueError("a ratio must be positive")
    if alpha != 1 and name not in ("ef", "prop", "mms"):
        raise ValueError(f"{name} takes no ratio")

    bundles = [[number(x) for x in row] for row in case["allocation"]]
    n, supplies = len(bundles), everything(case)
    if not all(feasibility(bundles, supplies)):
        return False
    if name == "feasible":
        return True
    if name == "complete":
        return all(sum(bundle[g] for bundle in bundles) == supply for g, supply in enumerate(supplies))

    u, w = values(case, bundles), weights(case, n)
    totals = [value(case, i, supplies) for i in range(n)]
    if name in FAIRNESS:
        return all(conditions(name, u, totals, w, alpha, epsilon))
    if name == "mms":
        if len(set(w)) > 1:
            raise ValueError("MMS refuses unequal weights")
        return all(reaches_maximin_share(case, i, u[i][i], alpha) for i in range(n))
    if name in EFFICIENCY:
        if not all(conditions(EFFICIENCY[name], u, totals, w)):
            return False
        amounts, constraints = unknown_bundles(n, supplies)
        rival = [value_terms(case, i, amounts) for i in range(n)]
        return not beaten(name, u, rival, constraints, totals, w, epsilon)
    raise ValueError(f"unknown property {name}")
