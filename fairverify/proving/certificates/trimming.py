"""From z3's log to the clauses that the contradiction needs, each with its justification.

As in DRAT-trim, the steps are first taken on trust until unit propagation finds a contradiction. Then they are
withdrawn from the last to the first, and only those that a later one has used are justified.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from fairverify.proving.certificates.clause_log import Derived
from fairverify.proving.certificates.multipliers import multipliers_for
from fairverify.runtime.budget import Inconclusive, heed
from fairverify.verifier.proofs.conditions import Conditions


class Rule(Enum):
    PREMISE = auto()
    DEFINITION = auto()
    LEMMA = auto()
    STEP = auto()


@dataclass(eq=False, slots=True)
class Clause:
    """A lemma has `multipliers`, and a step has `hints` once it is justified."""

    literals: tuple[int, ...]
    rule: Rule
    multipliers: list[int] | None = None
    hints: list["Clause"] | None = None
    needed: bool = False
    # The literals that were not false when it was added. It watches the first two; once withdrawn it has none.
    open: list[int] = field(default_factory=list)


def trimmed(conditions: Conditions, inputs: Sequence[Clause], log: Iterable[Derived]) -> list[Clause]:
    """Each clause comes after its hints, and the last is empty."""
    propagator, known = _Propagator(), {frozenset(each.literals) for each in inputs}
    for clause in inputs:
        propagator.add(clause)
    for literals, by_arithmetic in log:
        if (key := frozenset(literals)) in known:
            continue
        clause = Clause(tuple(dict.fromkeys(literals)), Rule.LEMMA if by_arithmetic else Rule.STEP)
        # Among its lemmas z3 also logs fragments of other clauses, which are false.
        clause.multipliers = multipliers_for(conditions, clause.literals) if by_arithmetic else None
        if clause.multipliers or not by_arithmetic:
            known.add(key)
            propagator.add(clause)
    propagator.add(Clause((), Rule.STEP))  # z3 does not log a last contradiction among inequalities
    propagator.added[-1][0].needed = True
    proof = []
    while propagator.added:
        clause = propagator.withdraw()
        if clause.needed:
            proof += [clause, *_justify(conditions, clause, propagator)]
            for hint in clause.hints or ():
                propagator.need(hint)
    return proof[::-1]


def _justify(conditions: Conditions, clause: Clause, propagator: "_Propagator") -> list[Clause]:
    """Returns the lemma that z3 has left out of its log, if it has."""
    if clause.rule is not Rule.STEP or clause.hints is not None:
        return []
    length, lemmas = len(propagator.trail), []
    conflict = propagator.deny(clause.literals)
    if conflict is None:
        false = [-each for each in propagator.trail if not isinstance(conditions[each], frozenset)]
        if (multipliers := multipliers_for(conditions, false)) is None:
            raise Inconclusive("z3's log has a step that could not be retraced.")
        used = tuple(literal for literal, each in zip(false, multipliers, strict=True) if each)
        lemmas.append(conflict := Clause(used, Rule.LEMMA, list(filter(None, multipliers))))
    clause.hints = propagator.hints_for(conflict, length, clause.literals)
    propagator.undo(length)
    return lemmas


class _Propagator:
    """Unit propagation with two watched literals. What follows without any assumption becomes a unit clause."""

    def __init__(self) -> None:
        self.trail: list[int] = []
        # Each clause, with the length that the trail had before it.
        self.added: list[tuple[Clause, int]] = []
        self._reasons: dict[int, Clause | None] = {}
        # The clauses that watch each literal: those not yet needed, and those that are.
        self._watchers: tuple[dict[int, list[Clause]], ...] = (defaultdict(list), defaultdict(list))
        self._contradicted = False

    def add(self, clause: Clause) -> None:
        heed(len(clause.literals))
        true, length = self._reasons, len(self.trail)
        if self._contradicted or any(each in true or -each in clause.literals for each in clause.literals):
            return
        self.added.append((clause, length))
        clause.open = [each for each in clause.literals if -each not in true]
        conflict = None if clause.open else clause
        if len(clause.open) > 1:
            self._watch(clause)
        elif clause.open:
            self._assign(clause.open[0], clause)
            conflict = self._propagate(length)
        for literal in self.trail[length:]:
            true[literal] = self._resolved(true[literal], (literal,), length)
        if conflict is not None:
            self._resolved(conflict, (), length)
            self._contradicted = True

    def _resolved(self, reason: Clause | None, literals: tuple[int, ...], length: int) -> Clause:
        """The reason, less its literals that unit clauses make false."""
        assert reason is not None
        if reason.literals == literals:
            return reason
        units = [self._reasons[-each] for each in reason.literals if each not in literals]
        self.added.append((Clause(literals, Rule.STEP, hints=[*filter(None, units), reason]), length))
        return self.added[-1][0]

    def _watch(self, clause: Clause) -> None:
        for literal in clause.open[:2] if len(clause.open) > 1 else ():
            self._watchers[clause.needed][literal].append(clause)

    def need(self, clause: Clause) -> None:
        if not clause.needed:
            clause.needed = True
            self._watch(clause)

    def withdraw(self) -> Clause:
        clause, length = self.added.pop()
        clause.open = []
        self.undo(length)
        return clause

    def undo(self, length: int) -> None:
        while len(self.trail) > length:
            del self._reasons[self.trail.pop()]

    def deny(self, literals: Sequence[int]) -> Clause | None:
        """Assume that these are all false. Returns a clause that this makes false."""
        length = len(self.trail)
        for literal in literals:
            if -literal not in self._reasons:
                self._assign(-literal, None)
        return self._propagate(length)

    def hints_for(self, conflict: Clause, length: int, denied: Sequence[int]) -> list[Clause]:
        """The clauses that led to the conflict, in order. The trail has consequences of `denied` from `length` on."""
        hints, wanted = [conflict], {-each for each in conflict.literals}
        for literal in reversed(self.trail[length:]):
            if literal in wanted:
                if (reason := self._reasons[literal]) is not None:
                    hints.append(reason)
                    wanted.update(-each for each in reason.literals if each != literal)
                wanted.remove(literal)
        units = (self._reasons[each] for each in sorted(wanted) if -each not in denied)
        return [*filter(None, units), *reversed(hints)]

    def _assign(self, literal: int, reason: Clause | None) -> None:
        self._reasons[literal] = reason
        self.trail.append(literal)

    def _propagate(self, start: int) -> Clause | None:
        """Clauses that are needed anyway go first, which keeps the proof small."""
        trail, done, conflict = self.trail, [start, start], None
        while conflict is None and done[False] < len(trail):
            needed = done[True] < len(trail)
            if self._watchers[needed][false := -trail[done[needed]]]:
                conflict = self._visit(false, needed)
            done[needed] += 1
        heed(len(trail) - start)
        return conflict

    def _visit(self, false: int, needed: bool) -> Clause | None:
        """Each clause that watched this literal watches another, or makes its last one true, or is the conflict."""
        true, watchers = self._reasons, self._watchers[needed]
        waiting = iter(watchers[false])
        staying = watchers[false] = []
        for clause in waiting:
            if not (literals := clause.open) or clause.needed is not needed:
                continue
            other = literals[0] + literals[1] - false
            if other in true:
                staying.append(clause)
                continue
            for place in range(2, len(literals)):
                if -(literal := literals[place]) not in true:
                    literals[0], literals[1], literals[place] = other, literal, false
                    watchers[literal].append(clause)
                    break
            else:
                staying.append(clause)
                if -other in true:
                    staying += waiting
                    return clause
                self._assign(other, clause)
        return None
