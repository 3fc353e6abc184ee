"""The outcomes that a lottery may use, as the columns of a linear program."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fairverify.certifiers.registry import Claim
from fairverify.model.instance import Allocation
from fairverify.model.numbers import Exact
from fairverify.model.outcomes import Lottery
from fairverify.runtime.budget import Inconclusive
from fairverify.solvers.sifting import Column, Limit
from fairverify.solving.enumeration import Enumeration
from fairverify.solving.lotteries.demands import Demands
from fairverify.solving.lotteries.sums import Columns, Inequality
from fairverify.solving.request import SolveProgress, SolveRequest, searchable

# The first places of a column. In an outcome's, the probability counts 1 and the slack 0.
PROBABILITY, SLACK, WELFARE = range(3)
CERTAINTY = Limit(PROBABILITY, "==", 1)

# Under a gigabyte of columns.
_MOST_NUMBERS = 20_000_000


class _Enough(Exception):
    pass


class _Listener(SolveProgress):
    def __init__(self, hear: Callable[[Allocation], None]) -> None:
        super().__init__()
        self._hear = hear

    def offer(self, allocation: Allocation, score: Any) -> None:
        self._hear(allocation)


class Outcomes:
    """Candidates, by number. They have passed the checks that prune the enumeration; `admits` makes the others.

    A column holds all that the ex-ante properties can see, so outcomes with the same one can replace each other.
    With `merging`, only one of them is kept.
    """

    def __init__(self, goal: SolveRequest, demands: Demands, *, merging: bool = True) -> None:
        self._merging = merging
        self._instance, self._demands = demands.instance, demands
        criteria = [terms for each in demands.efficiencies for terms in each.criteria]
        sums = [{}, demands.welfare, *(each.terms for each in demands.inequalities), *criteria]
        self._reader = Columns(self._instance, sums)
        self._scales = [1, *self._reader.scales]
        self.places = {each: place for place, each in enumerate(demands.inequalities, WELFARE + 1)}
        self._goal = goal
        self._early: list[Claim] = []
        self._late: list[Claim] = []
        self._lessons: list[tuple[Any, list[Exact]]] = []
        self._verdicts: dict[int, bool] = {}
        self._seen: set[Column] = set()
        self.allocations: list[Allocation] = []
        self.columns: dict[int, Column] = {}
        # With those that were merged.
        self.count = 0
        self.all_listed = False

    def scale(self, place: int) -> int:
        """What the sum at this place has been multiplied by."""
        return self._scales[place]

    def limit(self, inequality: Inequality, tight: bool = False) -> Limit:
        place = self.places[inequality]
        return Limit(place, "==" if tight else ">=", inequality.bound * self.scale(place))

    def lottery(self, chances: dict[int, Exact]) -> Lottery:
        draws = [(p, self.allocations[key]) for key, p in chances.items()]
        return Lottery(sorted(draws, key=lambda draw: (-draw[0], draw[1])))

    def list_until(self, enough: Callable[[], bool]) -> None:
        """`enough` is asked after each new candidate."""
        for claim in self._demands.ex_post:
            imposed = searchable(claim)
            logic = imposed.property.logic if imposed else None
            prunes = logic is not None and logic.local(self._instance, self._goal.budget) is not None
            self._early += [imposed] if imposed and prunes else []
            self._late += [] if prunes and imposed is claim else [claim]
        every_one = replace(
            self._goal,
            claims=self._early,
            maximize=None,
            count=True,
            partial=self._demands.partial,
            min_utilities=None,
            min_welfare=None,
        )

        def hear(allocation: Allocation) -> None:
            if self._add(allocation) and enough():
                raise _Enough

        with contextlib.suppress(_Enough):
            # A relabelling of an outcome has the same ex-post properties, but another column.
            Enumeration(every_one, _Listener(hear), merging=False).run()
            self.all_listed = True

    def _add(self, allocation: Allocation) -> bool:
        self.count += 1
        column = (1, *self._reader.of(allocation))
        if (
            self._merging and not self._late
        ):  # or else the one that was kept might be turned down, and the one dropped not
            if column in self._seen:
                return False
            self._seen.add(column)
        if len(self.columns) * (len(column) + 20) > _MOST_NUMBERS:
            raise Inconclusive("There are too many outcomes to keep in memory.")
        self.columns[len(self.allocations)] = column
        self.allocations.append(allocation)
        return True

    def admits(self, key: int) -> bool:
        if not self._late:
            return True
        if key not in self._verdicts:
            self._verdicts[key] = self._passes(self.allocations[key])
        return self._verdicts[key]

    def _passes(self, allocation: Allocation) -> bool:
        self._goal.budget.check()
        utilities = self._instance.utilities(allocation)
        if any(beats(better, utilities) for beats, better in self._lessons):
            return False
        objection = self._goal.objection(allocation, self._late)
        self._lessons += filter(None, [objection and self._goal.lesson(*objection)])
        return objection is None
