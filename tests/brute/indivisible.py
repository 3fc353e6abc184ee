"""Brute-force transcription of docs/reference/properties.md, for up to 4 agents and 6 items.

It shares no code with fairverify, so that the two are unlikely to share a mistake.
Whatever the definitions refuse raises ValueError.
"""

from fractions import Fraction
from itertools import combinations, product

ENVY = ("ef", "ef1", "efx+", "efx", "efx0")
SHARES = ("prop", "prop1", "propx+", "propx", "mms")


class Problem:
    def __init__(self, functions, m, weights=None):
        self.functions = list(functions)
        self.n = len(self.functions)
        self.m = m
        self.agents = range(self.n)
        self.items = frozenset(range(m))
        self.weights = [Fraction(w) for w in ([1] * self.n if weights is None else weights)]
        self.matrix = None

        changes = [
            self.value(i, frozenset(subset) | {g}) - self.value(i, subset)
            for i in self.agents
            for size in range(m + 1)
            for subset in combinations(range(m), size)
            for g in self.items - frozenset(subset)
        ]
        if all(change >= 0 for change in changes):
            self.kind = "goods"
        elif all(change <= 0 for change in changes):
            self.kind = "chores"
        else:
            self.kind = "mixed"

    def value(self, agent, items):
        return Fraction(self.functions[agent](frozenset(items)))


def additive(matrix, weights=None):
    functions = [lambda items, row=row: sum(row[g] for g in items) for row in matrix]
    problem = Problem(functions, len(matrix[0]), weights)
    problem.matrix = matrix
    return problem


def tables(tables, weights=None):
    functions = [lambda items, table=table: table[sum(2**g for g in items)] for table in tables]
    return Problem(functions, len(tables[0]).bit_length() - 1, weights)


def given_out(bundles):
    return [g for bundle in bundles for g in bundle]


def feasible(bundles):
    return all(given_out(bundles).count(g) == 1 for g in given_out(bundles))


def contiguous(bundle):
    return not bundle or all(g in bundle for g in range(min(bundle), max(bundle) + 1))


def values(problem, bundles):
    return [problem.value(i, bundles[i]) for i in problem.agents]


def allocations(problem, required):
    """Every allocation that gives out at least the required items."""
    choices = [[*problem.agents] if g in required else [*problem.agents, None] for g in range(problem.m)]
    for owners in product(*choices):
        yield [frozenset(g for g in problem.items if owners[g] == i) for i in problem.agents]


def rivals(problem, bundles):
    yield from allocations(problem, given_out(bundles))


def maximin_share(problem, agent):
    if len(set(problem.weights)) > 1:
        raise ValueError("MMS refuses unequal weights")
    return max(
        min(problem.value(agent, bundle) for bundle in partition)
        for partition in allocations(problem, problem.items)
    )


def sign(problem, agent, g, bundle):
    """A number with the sign of item g, as it is removed from or added to the bundle."""
    change = problem.value(agent, bundle | {g}) - problem.value(agent, bundle - {g})
    return change if change != 0 else problem.value(agent, {g})


# An envy or share property is a list of conditions, all of which must hold. A condition is a list of
# (value, benchmark) pairs, one of which must have value >= alpha * benchmark. Writing it down this way
# lets holds and best_ratio read the same definition.


def envy_conditions(problem, bundles, name, i, j):
    own, other = frozenset(bundles[i]), frozenset(bundles[j])

    def pair(mine, theirs):
        return problem.value(i, mine) / problem.weights[i], problem.value(i, theirs) / problem.weights[j]

    if name == "ef":
        return [[pair(own, other)]]
    if name == "ef1":
        removals = [pair(own, other - {g}) for g in other] + [pair(own - {g}, other) for g in own]
        return [[pair(own, other), *removals]]

    if name == "efx+" or problem.kind == "mixed":
        pairs = [pair(own, other - {g}) for g in other if sign(problem, i, g, other) > 0]
        pairs += [pair(own - {g}, other) for g in own if sign(problem, i, g, own) < 0]
    elif problem.kind == "goods":
        pairs = [pair(own, other - {g}) for g in other]
    else:
        pairs = [pair(own - {g}, other) for g in own]
    if not pairs:
        pairs = [pair(own, other)]
    return [[p] for p in pairs]


def share_conditions(problem, bundles, name, i):
    own = frozenset(bundles[i])
    outside = problem.items - own
    if name == "mms":
        return [[(problem.value(i, own), maximin_share(problem, i))]]

    share = problem.value(i, problem.items) * problem.weights[i] / sum(problem.weights)

    def pair(mine):
        return problem.value(i, mine), share

    if name == "prop":
        return [[pair(own)]]
    if name == "prop1":
        return [[pair(own)] + [pair(own | {g}) for g in outside] + [pair(own - {g}) for g in own]]

    if name == "propx+" or problem.kind == "mixed":
        pairs = [pair(own | {g}) for g in outside if sign(problem, i, g, own) > 0]
        pairs += [pair(own - {g}) for g in own if sign(problem, i, g, own) < 0]
    elif problem.kind == "goods":
        pairs = [pair(own | {g}) for g in outside]
    else:
        pairs = [pair(own - {g}) for g in own]
    if not pairs:
        pairs = [pair(own)]
    return [[p] for p in pairs]


def conditions_of(problem, bundles, name):
    conditions = []
    for i in problem.agents:
        if name in SHARES:
            conditions += share_conditions(problem, bundles, name, i)
        else:
            for j in problem.agents:
                if i != j:
                    conditions += envy_conditions(problem, bundles, name, i, j)
    return conditions


def satisfied(conditions, alpha):
    # This covers chores too: cost <= alpha * benchmark's cost is the same inequality, negated.
    return all(any(value >= alpha * benchmark for value, benchmark in pairs) for pairs in conditions)


def targets(problem, bundles, epsilon):
    factor = 1 + Fraction(epsilon)
    return [v / factor if v < 0 else v * factor for v in values(problem, bundles)]


def pareto_optimal(problem, bundles, epsilon):
    target = targets(problem, bundles, epsilon)
    for rival in rivals(problem, bundles):
        got = values(problem, rival)
        nobody_less = all(got[i] >= target[i] for i in problem.agents)
        somebody_more = any(got[i] > target[i] for i in problem.agents)
        if nobody_less and somebody_more:
            return False
    return True


def fractionally_pareto_optimal(problem, bundles, epsilon):
    import z3

    if problem.matrix is None:
        raise ValueError("fPO needs additive values")

    def exact(number):
        return z3.RealVal(str(Fraction(number)))

    solver = z3.Solver()
    part = [[z3.Real(f"part_{i}_{g}") for g in range(problem.m)] for i in problem.agents]
    for g in problem.items:
        parts = [part[i][g] for i in problem.agents]
        solver.add([p >= 0 for p in parts])
        solver.add(sum(parts) == 1 if g in given_out(bundles) else sum(parts) <= 1)
    target = [exact(t) for t in targets(problem, bundles, epsilon)]
    got = [
        sum((exact(problem.matrix[i][g]) * part[i][g] for g in problem.items), exact(0))
        for i in problem.agents
    ]
    solver.add([got[i] >= target[i] for i in problem.agents])
    solver.add(z3.Or([got[i] > target[i] for i in problem.agents]))
    answer = solver.check()
    assert answer != z3.unknown
    return answer == z3.unsat


def coprime_integers(weights):
    # Euclid's algorithm works on fractions: it finds the greatest unit that measures every weight.
    unit = 0
    for w in weights:
        while w:
            unit, w = w, unit % w
    return [int(w / unit) for w in weights]


def welfare_score(problem, bundles):
    return sum(values(problem, bundles))


def nash_score(problem, bundles):
    count, nash_product = 0, 1
    for v, w in zip(values(problem, bundles), coprime_integers(problem.weights), strict=True):
        if v > 0:
            count += 1
            nash_product *= v**w
    return count, nash_product


def leximin_score(problem, bundles):
    return sorted(problem.value(i, bundles[i]) / problem.weights[i] for i in problem.agents)


def unbeaten(problem, bundles, score):
    own = score(problem, bundles)
    return not any(score(problem, rival) > own for rival in rivals(problem, bundles))


def nearly_max_welfare(problem, bundles, alpha):
    best = max(welfare_score(problem, rival) for rival in rivals(problem, bundles))
    return welfare_score(problem, bundles) >= alpha * best


def nash_ratio(problem, bundles):
    """(q, k): the geometric mean is the k-th root of q times the optimum's. k is 0 if nobody can be served."""
    count, own = nash_score(problem, bundles)
    most, best = max(nash_score(problem, rival) for rival in rivals(problem, bundles))
    served = zip(values(problem, bundles), coprime_integers(problem.weights), strict=True)
    return (0, 1) if most > count else (Fraction(own) / best, sum(w for v, w in served if v > 0))


def holds(problem, bundles, name, alpha=1, epsilon=0):
    name, alpha = name.lower(), Fraction(alpha)
    if alpha <= 0:
        raise ValueError("a ratio must be positive")
    if alpha != 1 and name not in (*ENVY, *SHARES, "max-welfare", "max-nash"):
        raise ValueError(f"{name} takes no ratio")
    if alpha != 1 and problem.kind == "mixed":
        raise ValueError("a mixed instance takes no ratio")

    if not feasible(bundles):
        return False
    if name == "feasible":
        return True
    if name == "complete":
        return all(g in given_out(bundles) for g in problem.items)
    if name == "contiguous":
        return all(contiguous(bundle) for bundle in bundles)
    if name in ENVY + SHARES:
        return satisfied(conditions_of(problem, bundles, name), alpha)
    if name == "po":
        return pareto_optimal(problem, bundles, epsilon)
    if name == "fpo":
        return fractionally_pareto_optimal(problem, bundles, epsilon)
    if name == "max-welfare":
        return nearly_max_welfare(problem, bundles, alpha)
    if name == "max-nash":
        if problem.kind != "goods":
            raise ValueError("max-nash needs goods")
        power, degree = nash_ratio(problem, bundles)
        return power >= alpha**degree
    if name == "leximin":
        return unbeaten(problem, bundles, leximin_score)
    raise ValueError(f"unknown property {name}")


def best_ratio(problem, bundles, name):
    name = name.lower()
    if name not in ENVY + SHARES:
        raise ValueError(f"{name} has no ratio")
    if not feasible(bundles):
        return None
    conditions = conditions_of(problem, bundles, name)
    pairs = [pair for condition in conditions for pair in condition]

    if problem.kind == "mixed":
        if name != "mms":
            return None
        return min((value / share for value, share in pairs if share > 0), default=None)

    # The answer can change only at an alpha that makes some comparison tight.
    candidates = [Fraction(0)] + [value / benchmark for value, benchmark in pairs if benchmark != 0]
    holding = [alpha for alpha in candidates if satisfied(conditions, alpha)]
    if problem.kind == "goods":
        if satisfied(conditions, max(candidates) + 1):
            return None
        return max(holding)
    if all(benchmark == 0 for _, benchmark in pairs):
        return None
    return min(holding, default=None)
