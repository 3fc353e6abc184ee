"""Statements about all the allocations of the case's instance: that none has some properties, or how many do."""

from ..case.instances import Items
from ..case.outcomes import Lottery
from ..definitions.decisions import holds
from ..reading import Fields, number, require, written
from ..statements import Context, Statement
from .amounts import AmountSearch
from .enumeration import Enumeration
from .questions import read_question, subject_of


def no_allocation(context: Context, result: Fields) -> Statement:
    question, whole_rivals = read_question(context, result), result.get("complete_rivals", False)
    require(
        whole_rivals is False or not isinstance(question.instance, Items), "only amounts have such rivals"
    )
    require(isinstance(whole_rivals, bool), '"complete_rivals" is neither true nor false')

    def confirm() -> None:
        if isinstance(question.instance, Items):
            require(not any(Enumeration(question).solutions()), "there is such an allocation")
        else:
            search = AmountSearch(question, result.get("partitions"), whole_rivals)
            require(not search.has_solution([]), "some amounts are not ruled out")

    sentence = f"no {question.noun()} is {question.traits}"
    return Statement(
        "no-allocation", sentence + ", even if rivals must give out everything" * whole_rivals, confirm
    )


def count(context: Context, result: Fields) -> Statement:
    question, stated = read_question(context, result), number(result.get("count"))
    require(isinstance(question.instance, Items), "amounts cannot be counted")

    def confirm() -> None:
        search = Enumeration(question)
        found = sum(map(search.stands_for, search.solutions()))
        require(found == stated, f"the count is {written(found)}")

    verb = "is" if stated == 1 else "are"
    return Statement(
        "count", f"exactly {written(stated)} {question.noun(stated != 1)} {verb} {question.traits}", confirm
    )


def within_bounds(context: Context, result: Fields) -> Statement:
    """The properties of an outcome that was found are verdicts. The least values that were asked for are not."""
    subject = subject_of(context, (list, Lottery))
    is_lottery = isinstance(subject.outcome, Lottery)
    question = read_question(context, result | {"properties": []}, is_lottery)

    def confirm() -> None:
        require(holds(subject), "the outcome is infeasible")
        require(question.within_bounds(subject.utilities), "the outcome is worth less")

    return Statement(
        "within-bounds", f"this {'lottery' if is_lottery else 'allocation'} is {question.traits}", confirm
    )
