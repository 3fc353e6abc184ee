"""Replay a bound tree, which shows that no allocation of whole items dominates the floors.

Each agent's values are counted in her own unit, so they are integers and a gain is at least 1. The last
row stands for nobody. A branch lists, for each item, the rows that it may still go to.
"""

import math
from collections.abc import Container
from typing import NamedTuple

from ..case.instances import Items
from ..reading import Fields, Vector, fields, index, listed, require, same, unit_of, vector, within_reach

Branch = list[set[int]]


class Goal(NamedTuple):
    """Every row reaches its floor and, if `strict`, some row exceeds it."""

    rows: list[list[int]]
    floors: list[int]
    strict: bool


def check_tree(instance: Items, floors: Vector, optional: Container[int], certificate: Fields) -> None:
    units = [unit_of(row) for row in instance.rows]
    levels = [floor / unit for floor, unit in zip(floors, units, strict=True)]
    whole = [math.ceil(level) for level in levels]
    # A floor that was rounded up is exceeded by whoever meets it.
    strict = whole == levels
    derived = {"units": units, "floors": vector(whole), "strict": strict}
    for key, value in derived.items():
        require(same(certificate.get(key), value), f'the tree\'s "{key}" is not that of the case')
    rows = [[value // unit for value in row] for row, unit in zip(instance.rows, units, strict=True)]
    goal = Goal([*rows, [0] * len(instance.everything)], [*whole, 0], strict)

    pending = [[set(range(len(rows) + (item in optional))) for item in instance.everything]]
    for step in map(fields, listed(certificate["tree"])):
        require(pending, "the tree goes on after its last branch is closed")
        branch = pending.pop()
        if step.keys() == {"weights"}:
            pending += _narrowed(goal, branch, _integers(step["weights"], len(rows)))
        elif step.keys() == {"prices"}:
            require(
                _priced_out(goal, branch, _integers(step["prices"], len(branch))),
                "prices fail to close a branch",
            )
        else:
            require(step.keys() == {"item", "agent"}, "a step of the tree is of no known kind")
            item, row = index(step["item"], len(branch)), index(step["agent"], len(goal.rows))
            require({row} < branch[item], "the tree splits on a choice that is not open")
            pending += [[*branch[:item], half, *branch[item + 1 :]] for half in (branch[item] - {row}, {row})]
    require(not pending, "the tree leaves a branch open")


def _integers(given: object, length: int) -> list[int]:
    numbers = vector(given, length)
    require(
        all(each.denominator == 1 for each in numbers), "a step of the tree has a number that is not whole"
    )
    return [each.numerator for each in numbers]


def _narrowed(goal: Goal, branch: Branch, weights: list[int]) -> list[Branch]:
    """Nothing if the highest bids cannot pay for the floors; else the branch without the rows that lose too much."""
    require(min(weights) >= 0, "a weight in the tree is negative")
    padded = [*weights, 0]
    bids = [{row: padded[row] * goal.rows[row][item] for row in rows} for item, rows in enumerate(branch)]
    owed = sum(w * floor for w, floor in zip(padded, goal.floors, strict=True)) + min(weights) * goal.strict
    slack = sum(max(each.values()) for each in bids) - owed
    if slack < 0:
        return []
    return [[{row for row in each if max(each.values()) - each[row] <= slack} for each in bids]]


def _priced_out(goal: Goal, branch: Branch, prices: list[int]) -> bool:
    """Whether the cheapest bundles that would do cost more, together, than all the items."""
    spare, rises = sum(prices), []
    for row, floor in enumerate(goal.floors):
        costs = _least_costs(goal.rows[row], row, branch, prices)
        enough = [cost for value, cost in costs.items() if value >= floor]
        if not enough:
            return True
        least = min(enough)
        spare -= least
        rises += [cost - least for value, cost in costs.items() if value > floor]
    return all(rise > spare for rise in rises) if goal.strict else spare < 0


def _least_costs(values: list[int], row: int, branch: Branch, prices: list[int]) -> dict[int, int]:
    """For each value that the row's bundle can have, its least price."""
    forced = [item for item, rows in enumerate(branch) if rows == {row}]
    costs = {sum(values[item] for item in forced): sum(prices[item] for item in forced)}
    for item in (item for item, rows in enumerate(branch) if {row} < rows):
        within_reach(len(costs))
        for value, cost in list(costs.items()):
            value, cost = value + values[item], cost + prices[item]
            if cost < costs.get(value, cost + 1):
                costs[value] = cost
    return costs
