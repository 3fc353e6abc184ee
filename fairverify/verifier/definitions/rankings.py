"""Top sets, on which stochastic dominance is defined, and envy in their terms."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from ..case.claims import Claim
from ..case.instances import Items
from ..case.outcomes import item_chances
from ..reading import Fields, Vector, total


class TopSet(NamedTuple):
    """The agent's best goods (sign 1) or worst chores (sign -1)."""

    agent: int
    sign: int
    items: list[int]

    def score(self, row: Vector) -> Fraction:
        return self.sign * total(row[item] for item in self.items)


def top_sets(instance: Items) -> list[TopSet]:
    """For each agent and sign, the largest comes first."""
    sign_of_zero = {"goods": 1, "chores": -1, "mixed": 0}[instance.kind]
    return [
        TopSet(agent, sign, [item for item, value in enumerate(row) if sign * value >= sign * level])
        for agent, row in enumerate(instance.rows)
        for level in sorted(set(row), key=lambda value: value * value)
        if (sign := (level > 0) - (level < 0) or sign_of_zero)
    ]


def envy(claim: Claim) -> Iterator[Fields]:
    instance = claim.additive_items
    chances, weights = item_chances(instance, claim.outcome), instance.weights
    for top in top_sets(instance):
        for other in instance.agents:
            theirs = top.score(chances[other]) * weights[top.agent] / weights[other]
            shortfall = theirs - top.score(chances[top.agent])
            yield {"agent": top.agent, "other": other, "items": top.items, "shortfall": shortfall}
