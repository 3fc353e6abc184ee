"""Brute-force transcription of docs/reference/constraints.md, for up to 3 agents and 4 items.

A case is a dict in the JSON layout, with agents and items by index. No code is shared with fairverify.
Whatever the definitions refuse raises ValueError.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, product

from . import indivisible

SCORES = {
    "max-welfare": indivisible.welfare_score,
    "max-nash": indivisible.nash_score,
    "leximin": indivisible.leximin_score,
}


def problem_of(case):
    if "values" in case:
        build, rows = indivisible.additive, case["values"]
    else:
        build, rows = indivisible.tables, case["tables"]
    problem = build([[Fraction(v) for v in row] for row in rows], case.get("weights"))
    problem.functions = [cache(function) for function in problem.functions]
    return problem


def subsets(items):
    return [frozenset(s) for size in range(len(items) + 1) for s in combinations(items, size)]


def entry(mapping, key, index, default=None):
    given = mapping.get(key)
    if isinstance(given, list | tuple):
        given = given[index]
    return default if given is None else Fraction(given)


def constrained(case, problem):
    return (
        any(entry(case, "copies", g, 1) != 1 for g in problem.items)
        or any(entry(case, "max_items", i) is not None for i in problem.agents)
        or any(entry(case, "min_items", i, 0) != 0 for i in problem.agents)
        or any(entry(case, "min_holders", g, 0) != 0 for g in problem.items)
        or any(case.get(key) for key in ("categories", "forbidden", "required", "conflicts"))
        or any(cap["items"] for cap in case.get("shared_caps", []))
        or any(case.get(key) is not None for key in ("graph", "budgets"))
    )


def item_count(case):
    return len(case["values"][0]) if "values" in case else len(case["tables"][0]).bit_length() - 1


def adjacent(case, g, h):
    graph = case["graph"]
    if graph == "path":
        return abs(g - h) == 1
    if graph == "cycle":
        return abs(g - h) in (1, item_count(case) - 1)
    if graph == "star":
        return 0 in (g, h)
    return any({g, h} == set(edge) for edge in graph)


def connected(case, bundle):
    """However the bundle is cut in two, an edge crosses the cut."""
    return case.get("graph") is None or all(
        any(adjacent(case, g, h) for g in part for h in set(bundle) - part)
        for part in subsets(bundle)
        if 0 < len(part) < len(set(bundle))
    )


def within_limits(case, i, bundle):
    """Whether the bundle is connected, and meets the constraints that dropping an item cannot break."""
    return (
        len(bundle) <= entry(case, "max_items", i, len(bundle))
        and all(
            sum(g in bundle for g in category["items"]) <= entry(category, "capacity", i)
            for category in case.get("categories", [])
        )
        and not any(agent == i and g in bundle for agent, g in case.get("forbidden", []))
        and not any(g in bundle and h in bundle for g, h in case.get("conflicts", []))
        and sum(entry(case, "sizes", g, 0) for g in bundle) <= entry(case, "budgets", i, 0)
        and connected(case, bundle)
    )


def allowed(case, i, bundle):
    return (
        len(set(bundle)) == len(bundle)
        and within_limits(case, i, bundle)
        and len(bundle) >= entry(case, "min_items", i, 0)
        and all(g in bundle for agent, g in case.get("required", []) if agent == i)
    )


def holders(bundles, g):
    return sum(g in bundle for bundle in bundles)


def supply_rule(case):
    """A test of what binds all agents together: copies, the fewest holders and shared caps."""
    ranges = [
        (int(entry(case, "min_holders", g, 0)), int(entry(case, "copies", g, 1)))
        for g in range(item_count(case))
    ]
    return lambda bundles: (
        all(least <= holders(bundles, g) <= most for g, (least, most) in enumerate(ranges))
        and all(
            sum(holders(bundles, g) for g in cap["items"]) <= cap["capacity"]
            for cap in case.get("shared_caps", [])
        )
    )


def feasible(case, bundles):
    return all(allowed(case, i, bundle) for i, bundle in enumerate(bundles)) and supply_rule(case)(bundles)


def allocations(case):
    problem = problem_of(case)
    in_supply = supply_rule(case)
    choices = [[sorted(s) for s in subsets(problem.items) if allowed(case, i, s)] for i in problem.agents]
    return [[list(bundle) for bundle in bundles] for bundles in product(*choices) if in_supply(bundles)]


def moved(bundles, g, giver, taker):
    """The giver is None for an item that is left over."""
    result = [list(bundle) for bundle in bundles]
    if giver is not None:
        result[giver].remove(g)
    result[taker].append(g)
    return result


def chores(problem):
    if problem.matrix is None:
        return [] if problem.kind == "goods" else list(problem.items)
    return [g for g in problem.items if any(row[g] < 0 for row in problem.matrix)]


def rivals(case, problem, bundles):
    if not constrained(case, problem):
        return list(indivisible.rivals(problem, bundles))
    least = {g: holders(bundles, g) for g in chores(problem)}
    return [rival for rival in allocations(case) if all(holders(rival, g) >= least[g] for g in least)]


def dominates(problem, rival, bundles):
    gains = (problem.value(i, rival[i]) >= problem.value(i, bundles[i]) for i in problem.agents)
    return all(gains) and indivisible.values(problem, rival) != indivisible.values(problem, bundles)


def envy_holds(problem, bundles, name, alpha=1):
    # Not indivisible.holds, to which two copies of an item look infeasible.
    return indivisible.satisfied(indivisible.conditions_of(problem, bundles, name), alpha)


def weighted_maximin_shares(case, problem):
    every = {g: entry(case, "copies", g, 1) for g in chores(problem)}
    candidates = [b for b in allocations(case) if all(holders(b, g) == every[g] for g in every)]
    if not candidates:
        raise ValueError("no feasible allocation gives out every copy of every chore")
    w = problem.weights
    return [
        w[i] * max(min(problem.value(i, b[j]) / w[j] for j in problem.agents) for b in candidates)
        for i in problem.agents
    ]


def holds(case, name):
    problem, bundles, name = problem_of(case), case["allocation"], name.lower()
    if not feasible(case, bundles):
        return False
    if name == "feasible":
        return True
    if name == "complete":
        return not any(
            feasible(case, moved(bundles, g, None, i)) for i in problem.agents for g in problem.items
        )
    if name in indivisible.ENVY:
        return envy_holds(problem, bundles, name)
    if name in ("mms", "wmms"):
        if name == "mms" and len(set(problem.weights)) > 1:
            raise ValueError("MMS refuses unequal weights")
        shares = weighted_maximin_shares(case, problem)
        return all(problem.value(i, bundles[i]) >= shares[i] for i in problem.agents)

    others = rivals(case, problem, bundles)
    if name == "po":
        return not any(dominates(problem, rival, bundles) for rival in others)
    if name in SCORES:
        if name == "max-nash" and problem.kind != "goods":
            raise ValueError("max-nash needs goods")
        own = SCORES[name](problem, bundles)
        return not any(SCORES[name](problem, rival) > own for rival in others)
    if name == "ef-po":
        better = (rival for rival in others if dominates(problem, rival, bundles))
    elif name == "max-ef-welfare":
        own = indivisible.welfare_score(problem, bundles)
        better = (rival for rival in others if indivisible.welfare_score(problem, rival) > own)
    else:
        raise ValueError(f"unknown property {name}")
    return envy_holds(problem, bundles, "ef") and not any(envy_holds(problem, b, "ef") for b in better)
