"""The AnyPrice share: the most that every bundle is worth, in a lottery that holds each item with her entitlement."""

from fractions import Fraction
from itertools import product

from ..case.instances import Items
from ..effort import meter
from ..reading import ZERO, Fields, number, require, total, vector
from .cones import can_gain
from .maximin import Share


class AnyPrice(Share):
    def __init__(self, instance: Items, agent: int) -> None:
        # With additive values, such a lottery is worth her proportional share on average.
        super().__init__(instance.share(agent) if instance.additive else None)
        self._instance, self._agent, self._chance = instance, agent, instance.entitlements[agent]

    def _bundles_above(self, level: Fraction) -> list[list[int]]:
        m = len(self._instance.everything)
        meter().spend(2**m * (1 + m))
        bundles = ([item for item in range(m) if flags[item]] for flags in product((0, 1), repeat=m))
        return [bundle for bundle in bundles if self._instance.value(self._agent, bundle) > level]

    def _search(self, level: Fraction) -> bool:
        bundles, (top, bottom) = self._bundles_above(level), self._chance.as_integer_ratio()
        excess = [
            [bottom * (item in bundle) - top for bundle in bundles] for item in self._instance.everything
        ]
        return can_gain([1] * len(bundles), excess + [[-entry for entry in row] for row in excess])

    def secured_by(self, lottery: list[Fields]) -> Fraction:
        instance = self._instance
        draws = [(number(each.get("p")), set(instance.read_bundle(each.get("items")))) for each in lottery]
        require(
            all(p > 0 for p, _ in draws) and total(p for p, _ in draws) == 1, "the bundles are no lottery"
        )
        for item in instance.everything:
            chance = total(p for p, bundle in draws if item in bundle)
            require(chance == self._chance, f"the lottery does not hold item {item} with her entitlement")
        return min(instance.value(self._agent, bundle) for _, bundle in draws)

    def check_prices(self, given: object, level: Fraction) -> None:
        """Every bundle above the level costs more than such a lottery's bundles do on average."""
        instance = self._instance
        prices = vector(given, len(instance.everything))
        if instance.additive:
            cheapest = {ZERO: ZERO}
            for value, price in zip(instance.rows[self._agent], prices, strict=True):
                meter().spend(4 * len(cheapest))
                for worth, cost in [(worth + value, cost + price) for worth, cost in cheapest.items()]:
                    cheapest[worth] = min(cost, cheapest.get(worth, cost))
            costs = [cost for worth, cost in cheapest.items() if worth > level]
        else:
            costs = [total(prices[item] for item in bundle) for bundle in self._bundles_above(level)]
        budget = self._chance * total(prices)
        require(all(cost > budget for cost in costs), "at these prices she can afford more than she has")
