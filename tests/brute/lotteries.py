"""Brute-force transcription of docs/reference/lotteries.md, for up to 3 agents and 3 items or goods.

It shares no code with fairverify, so that the two are unlikely to share a mistake.
A case is a dict in the JSON layout. Whatever the definitions refuse raises ValueError.

Rival lotteries over divisible goods use only multiples of supply / steps. There, a violated Pareto or
welfare property is violated outright, but one that holds is known to hold only on that grid.
"""

from fractions import Fraction
from itertools import product

import z3

from . import curves, indivisible
from .curves import EFFICIENCY, FAIRNESS, beaten, conditions, number, real, satisfiable


def problem_of(case):
    """The instance, if it is one of indivisible items, and otherwise None."""
    setting = case.get("setting", "indivisible")
    if setting in ("divisible", "uncertain"):
        return None
    if setting != "indivisible":
        raise ValueError(f"no reference for lotteries in the setting {setting}")
    key, build = ("values", indivisible.additive) if "values" in case else ("tables", indivisible.tables)
    rows = [[number(v) for v in row] for row in case[key]]
    return build(rows, curves.weights(case, len(rows)))


def outcome_holds(case, problem, outcome, name, epsilon=0):
    if problem:
        return indivisible.holds(problem, outcome, name, epsilon=epsilon)
    # Under uncertain supply this goes event by event.
    return curves.holds({**case, "allocation": outcome}, f"ex-post-{name}", epsilon=epsilon)


def lottery_of(case):
    if "allocation" in case:
        return [(Fraction(1), case["allocation"])]
    return [(number(entry["p"]), entry["allocation"]) for entry in case["lottery"]]


def marginals_of(case, problem):
    """(amount, probability) pairs for each agent and good. An item comes in the amount 1 or 0."""
    if problem:
        return [[[(1, number(p)), (0, 1 - number(p))] for p in row] for row in case["marginals"]]
    return [[[(number(x), number(p)) for x, p in cell] for cell in row] for row in case["marginals"]]


def total(terms):
    return z3.Sum([real(0), *terms])


def distribution(label, size):
    chances = [z3.Real(f"{label}_{k}") for k in range(size)]
    zero = real(0)
    return chances, [p >= zero for p in chances] + [total(chances) == 1]


def splits(options, supply):
    """Every way to give each agent one of her options within the supply."""
    return [split for split in product(*options) if sum(split) <= supply]


def implementable(case, problem, name, epsilon):
    """Whether some lottery with the case's marginals has the property in every outcome."""
    marginals = marginals_of(case, problem)
    if any(p < 0 for row in marginals for cell in row for _, p in cell):
        return False
    supplies = [1] * problem.m if problem else curves.everything(case)
    agents, goods = range(len(marginals)), range(len(supplies))
    listed = [[sorted({x for x, p in marginals[i][g] if p > 0}) for i in agents] for g in goods]

    outcomes = []
    for columns in product(*(splits(listed[g], supplies[g]) for g in goods)):
        amounts = [[columns[g][i] for g in goods] for i in agents]
        outcome = [[g for g in goods if row[g]] for row in amounts] if problem else amounts
        if outcome_holds(case, problem, outcome, name, epsilon):
            outcomes.append(amounts)

    chances, constraints = distribution("p", len(outcomes))
    for i, g in product(agents, goods):
        for x in listed[g][i]:
            chance = total(p for p, amounts in zip(chances, outcomes, strict=True) if amounts[i][g] == x)
            constraints.append(chance == real(sum(p for y, p in marginals[i][g] if y == x)))
    return satisfiable(constraints)


def ex_post(case, problem, name, epsilon=0):
    if "marginals" in case:
        return implementable(case, problem, name, epsilon)
    lottery = lottery_of(case)
    if any(p < 0 for p, _ in lottery) or sum(p for p, _ in lottery) != 1:
        return False
    return all(outcome_holds(case, problem, outcome, name, epsilon) for p, outcome in lottery if p > 0)


def item_chance(case, agent, g):
    if "marginals" in case:
        return number(case["marginals"][agent][g])
    return sum(p for p, outcome in lottery_of(case) if g in outcome[agent])


def expected_value(case, problem, i, j):
    if "marginals" not in case:
        return sum(
            p * (problem.value(i, outcome[j]) if problem else curves.value(case, i, outcome[j]))
            for p, outcome in lottery_of(case)
            if p > 0
        )
    if problem:
        return sum((item_chance(case, j, g) * problem.value(i, {g}) for g in problem.items), Fraction(0))
    return sum(
        likelihood * p * curves.curve_value(column[i], x)
        for (_, likelihood, column), cell in zip(curves.goods(case), marginals_of(case, None)[j], strict=True)
        for x, p in cell
    )


def bundle_chances(chances, outcomes, agent):
    """The chance of each bundle the agent may get. Grouping by bundle keeps the z3 terms few."""
    groups = {}
    for p, outcome in zip(chances, outcomes, strict=True):
        groups.setdefault(outcome[agent], []).append(p)
    return {bundle: total(group) for bundle, group in groups.items()}


def rival_over_items(case, problem):
    """Each agent's chance of each bundle in an unknown lottery, and the constraints on that lottery."""
    required = [] if problem.kind == "goods" else problem.items
    if any(sum(item_chance(case, i, g) for i in problem.agents) != 1 for g in required):
        raise ValueError("with chores, a lottery must give out everything")
    outcomes = list(indivisible.allocations(problem, required))
    chances, constraints = distribution("p", len(outcomes))
    return [bundle_chances(chances, outcomes, j) for j in problem.agents], constraints


def rival_values(case, problem, steps):
    """The expected values u[i][j] in an unknown lottery, and the constraints on that lottery."""
    if problem:
        gets, constraints = rival_over_items(case, problem)
        return [
            [total(real(problem.value(i, bundle)) * p for bundle, p in row.items()) for row in gets]
            for i in problem.agents
        ], constraints

    if steps is None:
        raise ValueError("rival lotteries over amounts need steps")
    agents = range(len(case["curves"]))
    outcomes = splits([range(steps + 1) for _ in agents], steps)
    terms, constraints = [[[] for _ in agents] for _ in agents], []
    # Values add up across goods, so how the goods' lotteries go together does not matter.
    for g, (supply, likelihood, column) in enumerate(curves.goods(case)):
        chances, rules = distribution(f"p_{g}", len(outcomes))
        constraints += rules
        gets = [bundle_chances(chances, outcomes, j) for j in agents]
        for i, k in product(agents, range(steps + 1)):
            worth = real(likelihood * curves.curve_value(column[i], supply * k / steps))
            for j in agents:
                terms[i][j].append(worth * gets[j][k])
    return [[total(cell) for cell in row] for row in terms], constraints


def top_sets(problem, agent):
    """(sign, items) for each top set. The sign is -1 where fewer is better."""
    row = problem.matrix[agent]
    for t in sorted(set(row)):
        if problem.kind == "goods" or t > 0:
            yield 1, frozenset(g for g in problem.items if row[g] >= t)
        elif problem.kind == "chores" or t < 0:
            yield -1, frozenset(g for g in problem.items if row[g] <= t)


def count(case, agent, items):
    return sum(item_chance(case, agent, g) for g in items)


def sd_envy_free(case, problem):
    return all(
        sign * count(case, i, top) / problem.weights[i] >= sign * count(case, j, top) / problem.weights[j]
        for i, j in product(problem.agents, repeat=2)
        for sign, top in top_sets(problem, i)
    )


def sd_efficient(case, problem):
    gets, constraints = rival_over_items(case, problem)
    gains = [
        sign * (total(len(bundle & top) * p for bundle, p in gets[i].items()) - real(count(case, i, top)))
        for i in problem.agents
        for sign, top in top_sets(problem, i)
    ]
    return not satisfiable(constraints + [gain >= 0 for gain in gains] + [total(gains) > 0])


def ex_ante(case, problem, name, epsilon, steps):
    agents = problem.agents if problem else range(len(case["curves"]))
    u = [[expected_value(case, problem, i, j) for j in agents] for i in agents]
    w = curves.weights(case, len(agents))
    totals = [
        problem.value(i, problem.items) if problem else curves.value(case, i, curves.everything(case))
        for i in agents
    ]
    if name in FAIRNESS:
        return all(conditions(name, u, totals, w, epsilon=epsilon))
    if name in EFFICIENCY:
        rival, constraints = rival_values(case, problem, steps)
        if not all(conditions(EFFICIENCY[name], u, totals, w)):
            return False
        return not beaten(name, u, rival, constraints, totals, w, epsilon)
    raise ValueError(f"unknown property ex-ante-{name}")


def holds(case, name, epsilon=0, steps=None):
    name, epsilon, problem = name.lower(), number(epsilon), problem_of(case)
    if case.get("setting") == "uncertain" and "allocation" in case:
        # There, ex-ante- in front changes nothing: the rivals stay allocations.
        return curves.holds(case, name, epsilon=epsilon)
    if name.startswith("sd-") and "values" not in case:
        raise ValueError(f"{name} needs additive indivisible items")
    if name.startswith("ex-ante-") and "marginals" in case and "tables" in case:
        raise ValueError("marginals do not fix the expected value of a set function")

    if not ex_post(case, problem, "feasible"):
        return False
    if name in ("feasible", "ex-post-feasible"):
        return True
    if name == "complete" or name.startswith("ex-post-"):
        return ex_post(case, problem, name.removeprefix("ex-post-"), epsilon)
    if name == "sd-ef":
        return sd_envy_free(case, problem)
    if name == "sd-efficient":
        return sd_efficient(case, problem)
    if name.startswith("ex-ante-"):
        return ex_ante(case, problem, name.removeprefix("ex-ante-"), epsilon, steps)
    raise ValueError(f"{name} is unknown, or needs a timing in front")
