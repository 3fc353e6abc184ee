"""Brute-force transcription of docs/reference/notions.md, for up to 3 agents and 4 items.

A case is a dict in the JSON layout, with agents and items by index. No code is shared with fairverify.
Whatever the definitions refuse raises ValueError.
"""

import re
from bisect import bisect_left
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product

from . import constraints, indivisible
from .constraints import problem_of, subsets

SHORT_NAMES = {
    "wef1": "ef1",
    "weak-wef1": "wwef1",
    "f-ef": "feasible-ef",
    "f-ef1": "feasible-ef1",
    "f-efx": "feasible-efx",
    "pmms": "pairwise-mms",
    "pprop": "pairwise-prop",
    "paps": "pairwise-aps",
    "gmms": "groupwise-mms",
    "gprop": "groupwise-prop",
    "gaps": "groupwise-aps",
    "eef": "epistemic-ef",
    "eef1": "epistemic-ef1",
    "eefx": "epistemic-efx",
    "mefs": "min-share-ef",
    "m1s": "min-share-ef1",
    "mxs": "min-share-efx",
}
EQUITY = ("eq", "eq1", "eqx", "eqx+")
FEASIBLE_ENVY = ("feasible-ef", "feasible-ef1", "feasible-efx")
SHARE = re.compile(r"wmms|aps|1-out-of-([1-9]\d*)-mms")
FORM = re.compile(r"(pairwise|groupwise|epistemic|min-share)-(.+)")


def canonical(name):
    return SHORT_NAMES.get(name.lower(), name.lower())


def need_goods(problem, name):
    if problem.kind != "goods":
        raise ValueError(f"{name} needs goods")


def splits(items, count):
    for owners in product(range(count), repeat=len(items)):
        yield [frozenset(g for g, o in zip(items, owners, strict=True) if o == k) for k in range(count)]


def others_of(problem, i):
    return [j for j in problem.agents if j != i]


def content(problem, i, j, own, other):
    return problem.value(i, own) / problem.weights[i] >= problem.value(i, other) / problem.weights[j]


def ef_k(problem, i, j, own, other, k):
    return any(content(problem, i, j, own - s, other - s) for s in subsets(own | other) if len(s) <= k)


def ef_one_one(problem, i, j, own, other, categories):
    def category(g):
        return [g in c["items"] for c in categories]

    return any(
        content(problem, i, j, own - {g}, other - {h})
        for g in [None, *own]
        for h in [None, *other]
        if g is None or h is None or category(g) == category(h)
    )


def wwef1(problem, i, j, own, other):
    return (
        ef_k(problem, i, j, own, other, 1)
        or any(content(problem, i, j, own | {g}, other) for g in other)
        or any(content(problem, i, j, own, other | {g}) for g in own)
    )


def efl(problem, i, j, own, other):
    return not other or any(
        problem.value(i, other - {g}) == 0
        or (content(problem, i, j, own, other - {g}) and content(problem, i, j, own, {g}))
        for g in other
    )


def equitable(problem, i, j, own, other, name, alpha):
    def reaches(mine, theirs):
        w = problem.weights
        return problem.value(i, mine) / w[i] >= alpha * problem.value(j, theirs) / w[j]

    if name == "eq":
        return reaches(own, other)
    if name == "eq1":
        return (
            reaches(own, other)
            or any(reaches(own - {g}, other) for g in own)
            or any(reaches(own, other - {g}) for g in other)
        )
    if name == "eqx+" or problem.kind == "mixed":
        pairs = [(own, other - {g}) for g in other if indivisible.sign(problem, j, g, other) > 0]
        pairs += [(own - {g}, other) for g in own if indivisible.sign(problem, i, g, own) < 0]
    elif problem.kind == "goods":
        pairs = [(own, other - {g}) for g in other]
    else:
        pairs = [(own - {g}, other) for g in own]
    return all(reaches(*pair) for pair in pairs or [(own, other)])


def discounted(case, problem):
    # Minimums and required items are left out: with them a bundle might have no subset to be valued at.
    def best(i, bundle):
        return max(problem.value(i, s) for s in subsets(bundle) if constraints.within_limits(case, i, s))

    functions = [cache(lambda bundle, i=i: best(i, bundle)) for i in problem.agents]
    return indivisible.Problem(functions, problem.m, problem.weights)


def non_wasteful(case, problem, bundles):
    moves = (
        constraints.moved(bundles, g, giver, taker)
        for g in problem.items
        for taker in problem.agents
        for giver in [None, *others_of(problem, taker)]
        if giver is None or g in bundles[giver]
    )
    return not any(
        constraints.feasible(case, after) and constraints.dominates(problem, after, bundles)
        for after in moves
    )


def payments(problem, bundles):
    import z3

    paid = [z3.Real(f"paid_{i}") for i in problem.agents]

    def worth(i, j):
        return (z3.RealVal(str(problem.value(i, bundles[j]))) + paid[j]) / z3.RealVal(str(problem.weights[j]))

    solver = z3.Optimize()
    solver.add([p >= 0 for p in paid])
    solver.add([worth(i, i) >= worth(i, j) for i, j in permutations(problem.agents, 2)])
    # The solutions are closed under taking minima, so the least sum is least for each agent too.
    solver.minimize(sum(paid))
    answer = solver.check()
    assert answer != z3.unknown
    if answer == z3.unsat:
        return None
    return [solver.model().eval(p, model_completion=True).as_fraction() for p in paid]


def prop_with_least_items(problem, bundles, name):
    if problem.matrix is None or problem.kind == "mixed":
        raise ValueError(f"{name} needs additive goods or additive chores")
    if problem.kind == "chores":
        return indivisible.holds(problem, bundles, "propx")
    for i in problem.agents:
        d = [min((problem.value(i, {g}) for g in bundles[j]), default=0) for j in others_of(problem, i)] or [
            0
        ]
        bonus = max(d) if name == "propm" else Fraction(sum(d), len(d))
        proportional = problem.value(i, problem.items) * problem.weights[i] / sum(problem.weights)
        if problem.value(i, bundles[i]) + bonus < proportional:
            return False
    return True


def maximin(problem, i, items, weights):
    worth = {(s, k): problem.value(i, s) / w for s in subsets(items) for k, w in enumerate(weights)}
    return max(min(worth[s, k] for k, s in enumerate(split)) for split in splits(items, len(weights)))


@cache
def lottery_exists(bundles, items, probability):
    import z3

    chance = {bundle: z3.Real(f"chance_{k}") for k, bundle in enumerate(bundles)}
    solver = z3.SimpleSolver()
    solver.add([c >= 0 for c in chance.values()])
    solver.add(z3.Sum(list(chance.values())) == 1)
    for g in items:
        solver.add(z3.Sum([chance[b] for b in bundles if g in b]) == z3.RealVal(str(probability)))
    answer = solver.check()
    assert answer != z3.unknown
    return answer == z3.sat


def any_price_share(problem, i):
    probability = problem.weights[i] / sum(problem.weights)
    bundles = subsets(problem.items)

    def attainable(z):
        good_enough = tuple(b for b in bundles if problem.value(i, b) >= z)
        return lottery_exists(good_enough, problem.items, probability)

    # A lower z only admits more bundles, so bisection finds the greatest one.
    candidates = sorted({problem.value(i, b) for b in bundles}, reverse=True)
    return candidates[bisect_left(candidates, True, key=attainable)]


def share_of(problem, name, i):
    match = SHARE.fullmatch(name)
    if not match:
        raise ValueError(f"unknown share {name}")
    if name == "aps":
        return any_price_share(problem, i)
    if name == "wmms":
        return problem.weights[i] * maximin(problem, i, problem.items, problem.weights)
    if len(set(problem.weights)) > 1:
        raise ValueError(f"{name} refuses unequal weights")
    return maximin(problem, i, problem.items, [1] * int(match[1]))


def maximin_aware(problem, bundles, name, i):
    others = others_of(problem, i)
    own, rest = bundles[i], frozenset(g for j in others for g in bundles[j])
    pairs = [(own, rest)]
    if name == "mma1":
        pairs += [(own, rest - {g}) for g in rest] + [(own - {g}, rest) for g in own]
    weights = [problem.weights[j] for j in others]
    return not others or any(
        problem.value(i, mine) >= problem.weights[i] * maximin(problem, i, theirs, weights)
        for mine, theirs in pairs
    )


def restricted(problem, bundles, group):
    items = sorted(g for i in group for g in bundles[i])
    functions = [cache(lambda s, i=i: problem.value(i, {items[k] for k in s})) for i in group]
    smaller = indivisible.Problem(functions, len(items), [problem.weights[i] for i in group])
    smaller.kind = problem.kind
    if problem.matrix is not None:
        smaller.matrix = [[problem.matrix[i][g] for g in items] for i in group]
    return smaller, [frozenset(items.index(g) for g in bundles[i]) for i in group]


def form_holds(problem, bundles, form, name, alpha):
    if form in ("pairwise", "groupwise"):
        sizes = [2] if form == "pairwise" else range(2, problem.n + 1)
        groups = [group for size in sizes for group in combinations(problem.agents, size)]
        # A list, so that one group's violation cannot hide another's refusal.
        smaller = [restricted(problem, bundles, group) for group in groups]
        # The case is read only for its constraints and its number of items.
        verdicts = [decide({"values": [[0] * part.m]}, part, held, name, alpha) for part, held in smaller]
        return all(verdicts)
    if name not in indivisible.ENVY:
        raise ValueError(f"{name} has no {form} form")

    def comparable(i, bundle):
        if form == "epistemic":
            return bundle == bundles[i]
        return problem.value(i, bundle) <= problem.value(i, bundles[i])

    def no_complaint(i, split):
        return all(
            indivisible.satisfied(indivisible.envy_conditions(problem, split, name, i, j), alpha)
            for j in others_of(problem, i)
        )

    complete = list(splits(problem.items, problem.n))
    return all(any(comparable(i, b[i]) and no_complaint(i, b) for b in complete) for i in problem.agents)


def cares(problem, i, g):
    return any(problem.value(i, s) != problem.value(i, s - {g}) for s in subsets(problem.items))


def decide(case, problem, bundles, name, alpha):
    def every_pair(test, *extra):
        return all(
            test(problem, i, j, bundles[i], bundles[j], *extra) for i, j in permutations(problem.agents, 2)
        )

    if match := FORM.fullmatch(name):
        return form_holds(problem, bundles, match[1], canonical(match[2]), alpha)
    if name in EQUITY:
        return every_pair(equitable, name, alpha)
    if SHARE.fullmatch(name):
        return all(problem.value(i, bundles[i]) >= alpha * share_of(problem, name, i) for i in problem.agents)
    if name in (*indivisible.ENVY, *indivisible.SHARES, "max-welfare", "max-nash"):
        return indivisible.holds(problem, bundles, name, alpha)
    if name in FEASIBLE_ENVY:
        need_goods(problem, name)
        return constraints.envy_holds(
            discounted(case, problem), bundles, name.removeprefix("feasible-"), alpha
        )

    if alpha != 1:
        raise ValueError(f"{name} takes no ratio")
    if re.fullmatch("ef[2-9]", name):
        return every_pair(ef_k, int(name[2]))
    if name == "ef[1,1]":
        return every_pair(ef_one_one, case.get("categories", []))
    if name == "orientation":
        return all(
            cares(problem, i, g) or not any(cares(problem, j, g) for j in problem.agents)
            for i in problem.agents
            for g in bundles[i]
        )
    if name == "wwef1":
        return every_pair(wwef1)
    if name == "efl":
        need_goods(problem, name)
        return every_pair(efl)
    if name == "envy-freeable":
        return payments(problem, bundles) is not None
    if name == "non-wasteful":
        return non_wasteful(case, problem, bundles)
    if name in ("propm", "propavg"):
        return prop_with_least_items(problem, bundles, name)
    if name in ("mma", "mma1"):
        return all(maximin_aware(problem, bundles, name, i) for i in problem.agents)
    return indivisible.holds(problem, bundles, name)


def holds(case, name, alpha=1):
    """Only EF[1,1], feasible-EF and its kin, and non-wasteful are meant for cases with constraints."""
    problem, alpha = problem_of(case), Fraction(alpha)
    if alpha <= 0:
        raise ValueError("a ratio must be positive")
    if alpha != 1 and problem.kind == "mixed":
        raise ValueError("a mixed instance takes no ratio")
    if not constraints.feasible(case, case["allocation"]):
        return False
    return decide(case, problem, [frozenset(b) for b in case["allocation"]], canonical(name), alpha)


def share(case, name, agent):
    return share_of(problem_of(case), name.lower(), agent)


def least_payments(case):
    return payments(problem_of(case), case["allocation"])
