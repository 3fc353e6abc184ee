"""Shares that follow entitlements: the weighted maximin share, which also serves under constraints, and APS."""

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from fairverify.certifiers.efficiency.constrained import ConstrainedRivals, chores_of
from fairverify.certifiers.efficiency.rivals import Floor, Rivals
from fairverify.certifiers.improvements import joined
from fairverify.model.bundles import owned_by
from fairverify.model.errors import NotApplicable
from fairverify.model.indivisible import Indivisible
from fairverify.model.instance import Allocation
from fairverify.model.numbers import Exact, common_unit, magnitude, quotient, show, simplest
from fairverify.model.valuations import Additive
from fairverify.runtime.budget import Budget
from fairverify.solvers.decomposition import Combination, Table, cheap_combinations, decompose
from fairverify.solvers.maximin import Maximin
from fairverify.solvers.paths import frontier


class Climbing(Maximin):
    """A share that is found by asking again and again for something better."""

    @abstractmethod
    def climb(self, level: Exact, budget: Budget) -> bool:
        """Raise `lower` above the level, if the share is above it."""

    @abstractmethod
    def evidence(self) -> tuple[str, dict[str, Any]]:
        """How the agent secures `lower`, as a phrase and as a witness."""

    def exceeds(self, level: Exact, budget: Budget) -> bool:
        if self.lower <= level and (self.upper is None or self.upper > level):
            if not self.climb(level, budget):
                self.upper = level
            elif self.lower <= level:
                raise ArithmeticError("a share does not exceed the level it was found for")
        return self.lower > level

    def settle(self, budget: Budget) -> None:
        while self.exceeds(self.lower, budget):
            if self.upper is not None:
                self.exceeds(quotient(self.lower + self.upper, 2), budget)


class WeightedMaximin(Climbing):
    """`weight` times the greatest least value per weight, when `valuation` values all the bundles of `among`."""

    def __init__(self, among: Indivisible, valuation: Any, weight: Exact, budget: Budget) -> None:
        self._clones, self._weight = among.with_values([valuation] * among.n_agents), weight
        self._chores = {item: among.constraints.copies_of(item) for item in chores_of(among)}
        self.upper = None
        first = owned_by([item % among.n_agents for item in among.everything], among.n_agents)
        if not among.constrained:
            self._adopt(first)
            if isinstance(valuation, Additive):
                self.upper = quotient(valuation(among.everything) * weight, sum(among.weights))
            return
        rivals = self._rivals(budget)
        if isinstance(valuation, Additive):
            lowest = -sum(map(magnitude, valuation.values))
            found = rivals.reach([Floor(lowest)] * among.n_agents).rival
        else:
            found = next(iter(rivals), None)
        if found is None:
            raise NotApplicable("no feasible allocation gives out all the chores, so there is no share")
        self._adopt(found)

    def _rivals(self, budget: Budget) -> Rivals:
        clones = self._clones
        everything = owned_by([0] * clones.n_items, clones.n_agents)
        if clones.constrained:
            return ConstrainedRivals(clones, everything, budget, self._chores)
        return Rivals(clones, everything, budget)

    def _adopt(self, allocation: Allocation) -> None:
        self.partition = [list(bundle) for bundle in allocation]
        self.lower = simplest(
            self._weight * min(map(quotient, self._clones.utilities(allocation), self._clones.weights))
        )

    def climb(self, level: Exact, budget: Budget) -> bool:
        floors = [
            Floor(quotient(level * weight, self._weight), exclusive=True) for weight in self._clones.weights
        ]
        found = self._rivals(budget).reach(floors).rival
        if found is not None:
            self._adopt(found)
        return found is not None

    def evidence(self) -> tuple[str, dict[str, Any]]:
        parts = joined([self._clones.bundle_text(part) for part in self.partition])
        scaled = ", scaled by the weights" * self._clones.weighted
        phrase = f"allocate {parts}, each worth at least {show(self.lower)} to her{scaled}"
        return phrase, {"partition": self.partition}


def _flagged(flags: Combination) -> list[int]:
    return [item for item, held in enumerate(flags) if held]


class AnyPrice(Climbing):
    """By the dual definition: a lottery over good bundles that holds each item with the agent's entitlement."""

    def __init__(self, instance: Indivisible, agent: int) -> None:
        self._instance, self._valuation = instance, instance.valuations[agent]
        self._chance = quotient(instance.weights[agent], sum(instance.weights))
        self.partition = []
        # At these, every bundle worth more than `upper` costs more than her entitlement to the sum of them all.
        self.prices: list[Exact] | None = None
        self.upper = instance.proportional_share(agent) if isinstance(self._valuation, Additive) else None
        self._adopt([(self._chance, (1,) * instance.n_items), (1 - self._chance, (0,) * instance.n_items)])

    def _adopt(self, draws: Sequence[tuple[Exact, Combination]]) -> None:
        self._lottery = [(p, _flagged(flags)) for p, flags in draws if p]
        self.lower = min(self._valuation(bundle) for _, bundle in self._lottery)

    def climb(self, level: Exact, budget: Budget) -> bool:
        if not self._instance.n_items:
            return False
        chances = [[1 - self._chance, self._chance]] * self._instance.n_items
        found = decompose(chances, lambda points: self._cheap_bundles(points, level, budget), budget)
        if found.mass >= 1:
            self._adopt(found.draws)
        else:
            self.prices = [simplest(held - not_held) for not_held, held in found.points]
        return found.mass >= 1

    def _cheap_bundles(self, points: Table, level: Exact, budget: Budget) -> list[Combination]:
        valuation = self._valuation
        if not isinstance(valuation, Additive):
            combinations = cheap_combinations(points, budget)
            return [each for each in combinations if valuation(_flagged(each)) > level][:30]
        # A knapsack over what is given up against the best bundle of all.
        unit = common_unit(valuation.values)
        spare = sum(max(value, 0) for value in valuation.values) - (Fraction(level) // unit + 1) * unit
        menus = [
            [(max(v, 0), -row[0]), (max(-v, 0), -row[1])]
            for v, row in zip(valuation.values, points, strict=True)
        ]
        return [path.choices for path in frontier(menus, spare, budget)[-10:] if -path.worth < 1]

    def evidence(self) -> tuple[str, dict[str, Any]]:
        phrase = (
            f"afford a bundle worth {show(self.lower)} at any prices, as the lottery in the witness shows"
        )
        return phrase, {"bundles": [{"p": p, "items": bundle} for p, bundle in self._lottery]}
