"""Facts about the case's allocation that refute lemmas, and that no property expresses."""

from dataclasses import replace

from ..definitions.decisions import holds
from ..reading import Fields, index, number, require, total, written
from ..statements import Context, Statement
from .questions import instance_of, subject_of


def welfare_gap(context: Context, result: Fields) -> Statement:
    instance, subject, gap = instance_of(context, result), subject_of(context), number(result.get("gap"))
    rival = replace(subject, outcome=instance.read_allocation(result.get("allocation")))

    def confirm() -> None:
        require(holds(subject), "the case's allocation is infeasible")
        require(holds(rival.named("EF")), "the rival is not envy-free")
        require(total(rival.utilities) - total(subject.utilities) > gap, "the rival does not gain that much")

    sentence = f"the welfare of this allocation is more than {written(gap)} below that of some EF allocation"
    return Statement("welfare-gap", sentence, confirm)


def central_item(context: Context, result: Fields) -> Statement:
    instance, subject = instance_of(context, result), subject_of(context)
    line, share = subject.additive_items.everything, number(result.get("share"))
    item = index(result.get("item"), len(line))

    def confirm() -> None:
        require(
            holds(subject.named("complete")) and not instance.constrained, "the allocation is not complete"
        )
        require(holds(subject.named("contiguous")), "the bundles are not runs")
        for agent in instance.agents:
            sides = (instance.value(agent, side) for side in (line[:item], line[item + 1 :]))
            require(min(sides) >= share * instance.value(agent, line), "a side is worth less")
        (bundle,) = (each for each in subject.bundles if item in each)
        require(line[0] in bundle or line[-1] in bundle, "the item is in an inner run")

    sentence = (
        f"the items on each side of item {item} are worth at least {written(share)} of the whole to every agent,"
        " yet this allocation into runs has it in the first or the last run"
    )
    return Statement("central-item", sentence, confirm)
