"""A question about divisible goods or an uncertain supply, as inequalities, and all the amounts that answer it."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from typing import Any

from ..case.claims import Claim
from ..case.instances import Allocation, Amounts
from ..case.names import FAIRNESS, PARETO
from ..definitions.prices import most_at
from ..effort import meter
from ..reading import ONE, ZERO, NotRechecked, Vector, listed, require
from .cells import Box, Cells, Row, Span, Sum, combined, is_solvable, projected
from .questions import Question

_NUMBER: Sum = {None: ONE}


class AmountSearch:
    """The holders are the n agents, and after them the same agents in a rival allocation.

    `partitions` has one for each agent, whose worst part is taken as her maximin share. That is a lower bound, which
    is enough to rule allocations out. With `whole_rivals`, only rivals that give out everything count.
    """

    def __init__(self, question: Question, partitions: Any = None, whole_rivals: bool = False) -> None:
        instance = question.instance
        assert isinstance(instance, Amounts)
        self._instance, self._cells, self._partitions = instance, Cells(instance), partitions
        self._n, self._whole_rivals = len(instance.agents), whole_rivals
        self._rows = self._supply(0, whole=False)
        self._rows += [_exceeding(self._worth(i, i), floor) for i, floor in enumerate(question.floors or ())]
        if question.least_welfare is not None:
            self._rows.append(_exceeding(self._welfare(), question.least_welfare))
        for claim in question.claims:
            self._rows += self._demanded(claim)
        self._rivals = [self._better(claim) for claim in question.claims if claim.name in ("po", *FAIRNESS)]

    def _worth(self, agent: int, holder: int, event: int | None = None) -> Sum:
        meter().spend(1 + 3 * len(self._instance.pools))
        if event is not None:
            return {(agent, (holder, event)): ONE}
        return {(agent, (holder, at)): pool.chance for at, pool in enumerate(self._instance.pools)}

    def _welfare(self, first: int = 0) -> Sum:
        return combined(*((ONE, self._worth(i, first + i)) for i in range(self._n)))

    def _box(self, first: int) -> Box:
        pools = list(enumerate(self._instance.pools))
        return {(first + i, at): Span(ZERO, pool.supply) for i in range(self._n) for at, pool in pools}

    def _supply(self, first: int, whole: bool) -> list[Row]:
        rows = []
        for at, pool in enumerate(self._instance.pools):
            left = combined(
                (pool.supply, _NUMBER), (-ONE, {(None, (first + i, at)): ONE for i in range(self._n)})
            )
            rows += [Row(left), *[Row(combined((-ONE, left)))] * whole]
        return rows

    def _demanded(self, claim: Claim) -> list[Row]:
        """All that the claim asks, but that no rival is better."""
        if claim.name in FAIRNESS and claim.timing != "ex-post":
            return self._fair(replace(claim, name=FAIRNESS[claim.name], epsilon=ZERO))
        if claim.name in ("feasible", "complete"):
            return self._supply(0, whole=claim.name == "complete")
        if claim.name in ("ef", "eps-ef", "prop"):
            events = range(len(self._instance.pools)) if claim.timing == "ex-post" else [None]
            return [row for event in events for row in self._fair(claim, event=event)]
        if claim.name == "po" and claim.timing != "ex-post":
            return []
        return self.reaching(claim, claim.ratio)

    def _fair(self, claim: Claim, first: int = 0, event: int | None = None) -> list[Row]:
        instance, weights = self._instance, self._instance.weights
        own = [self._worth(i, first + i, event) for i in instance.agents]
        if claim.name == "prop":
            if event is not None:
                instance = replace(instance, pools=[instance.pools[event]._replace(chance=ONE)])
            return [_exceeding(own[i], claim.ratio * instance.share(i)) for i in instance.agents]
        return [
            _exceeding(
                combined(
                    (ONE, own[i]), (-claim.ratio * weights[i] / weights[j], self._worth(i, first + j, event))
                ),
                -claim.epsilon,
            )
            for i, j in permutations(instance.agents, 2)
        ]

    def _better(self, claim: Claim) -> list[Row]:
        """That the rival is feasible, as fair as it must be, and better."""
        n, factor = self._n, 1 + claim.epsilon
        rows = self._supply(n, self._whole_rivals)
        if claim.name in FAIRNESS:
            rows += self._fair(replace(claim, name=FAIRNESS[claim.name], epsilon=ZERO), first=n)
        if claim.name in PARETO:
            rows += [
                Row(combined((ONE, self._worth(i, n + i)), (-factor, self._worth(i, i)))) for i in range(n)
            ]
        return [*rows, Row(combined((ONE, self._welfare(n)), (-factor, self._welfare())), True)]

    def reaching(self, claim: Claim | None, level: Fraction, strict: bool = False) -> list[Row]:
        """That the claim's ratio reaches the level, or exceeds it. Without a claim, that the welfare does."""
        instance = self._instance
        if claim is None:
            return [_exceeding(self._welfare(), level, strict)]
        if claim.timing == "ex-post" or claim.name not in ("prop", "mms", "max-welfare"):
            raise NotRechecked("the verifier does not search amounts for this")
        if claim.name == "max-welfare":
            meter().spend(self._n**3 * len(instance.pools))
            most = most_at(
                instance, [[Fraction(i == j) for j in instance.agents] for i in instance.agents], ()
            )
            return [_exceeding(self._welfare(), level * most, strict)] * bool(most)
        shares = self._shares() if claim.name == "mms" else map(instance.share, instance.agents)
        return [
            _exceeding(self._worth(i, i), level * share, strict) for i, share in enumerate(shares) if share
        ]

    def _shares(self) -> Vector:
        if self._partitions is None:
            raise NotRechecked("the statement has no maximin partitions")
        instance, shares = self._instance, []
        for agent, parts in enumerate(map(instance.read_allocation, listed(self._partitions, self._n))):
            fits = all(min(column) >= 0 and sum(column) <= 1 for column in zip(*parts, strict=True))
            require(fits, "the parts of a partition do not fit the supply")
            shares.append(min(instance.value(agent, part) for part in parts))
        return shares

    def require_exact_shares(self) -> None:
        """No partition has a better worst part. The parts may as well be in falling order of the first good."""
        order = [Row({(None, (j - 1, 0)): ONE, (None, (j, 0)): -ONE}) for j in range(1, self._n)]
        for agent, share in enumerate(self._shares()):
            better = [_exceeding(self._worth(agent, part), share, True) for part in range(self._n)]
            rows = self._supply(0, whole=False) + better + order * bool(self._instance.pools)
            found = next(self._cells.meeting(rows, self._box(0)), None)
            require(found is None, f"the partition of agent {agent} is not her best")

    def has_solution(self, also: list[Row], among: Allocation | None = None) -> bool:
        """With `among`, whether that one allocation is a solution."""
        box = self._box(0)
        if among is not None:
            box = {(i, at): Span(among[i][at], among[i][at]) for i, at in box}
        return next(self._solutions(also, box), None) is not None

    def approaches(self, claim: Claim | None, level: Fraction) -> bool:
        """Whether solutions come as near the level as one likes: the closure of some piece of them reaches it."""
        for rows, cell in self._solutions(self.reaching(claim, level - 1), self._box(0)):
            if is_solvable(
                [Row(row.terms) for row in self._cells.linear(rows + self.reaching(claim, level), cell)]
            ):
                return True
        return False

    def _solutions(self, also: list[Row], box: Box) -> Iterator[tuple[list[Row], Box]]:
        """Convex pieces, none empty, that together hold all the solutions and nothing else.

        The amounts that lose to some rival in one cell form a polyhedron. It is cut out, and the rest is searched.
        """
        cells, theirs = self._cells, self._box(self._n)
        pending = [(rows := self._rows + also, cells.meeting(rows, box))]
        while pending:
            rows, remaining = pending[-1]
            if (cell := next(remaining, None)) is None:
                pending.pop()
                continue
            wins = (
                (rival, both) for rival in self._rivals for both in cells.meeting(rows + rival, cell | theirs)
            )
            if (win := next(wins, None)) is None:
                yield rows, cell
                continue
            for side in projected(cells.linear(*win), theirs):
                outside = [*rows, side.negated()]
                if next(cells.meeting(outside, cell), None) is not None:
                    pending.append((outside, cells.meeting(outside, cell)))
                    rows = [*rows, side]


def _exceeding(terms: Sum, level: Fraction, strict: bool = False) -> Row:
    return Row(combined((ONE, terms), (-level, _NUMBER)), strict)
