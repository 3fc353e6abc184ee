"""`--smtlib` writes standard SMT-LIB, and a second solver agrees with z3's answers in it."""

import re

import pytest
import z3

from fairverify.solvers.smtlib import standard
from tests.helpers import EXAMPLES, TAKE_TURNS

A, B, C = z3.Bools("a b c")
X = z3.Real("an (odd) name; or")
FORMULAS = [
    z3.AtMost(A, z3.Not(B), C, 1),
    z3.AtLeast(A, z3.And(B, C), 1),
    z3.PbGe([(A, 2), (z3.Not(B), 3), (z3.Or([C]), 4)], 5),
    z3.PbLe([(A, 2), (z3.AtMost(B, C, 1), 3)], 4),
    z3.PbEq([(A, 2), (B, 1), (C, 1)], 2),
    z3.PbGe([(z3.Bool(f"flag{at}"), at + 1) for at in range(8)], 20),
    z3.Or(z3.And(A, z3.And([])), z3.Or([]), z3.And([z3.Sum([X]) > 0])),
]
CASES = {
    "path.json": {"values": [[5, 1, 4, 2], [1, 6, 2, 3]], "graph": "path"},
    "graph.json": {"values": [[5, 1, 4, 2], [1, 6, 2, 3]], "graph": [[0, 1], [1, 2], [1, 3]]},
    "limits.json": {
        "values": [[5, 1, 4, 2], [1, 6, 2, 3]],
        "max_items": 2,
        "sizes": [1, 2, 3, 4],
        "budgets": [5, 6],
    },
    "one.json": {"values": [[1], [1]]},
}
COMMANDS = [
    f"solve {EXAMPLES / 'inheritance.json'} -p EFX,PO",
    f"solve {EXAMPLES / 'inheritance.json'} --maximize MMS",
    "solve one.json -p EF",
    "solve path.json -p EF1,PO",
    "solve graph.json -p MMS",
    "solve limits.json -p EF --maximize welfare",
    "solve corpus:nonlinear-mms-bound-2 -p MMS",
    "solve corpus:nonlinear-no-best-envy-free -p EF-PO",
    "check corpus:nonlinear-no-best-envy-free -p EF-PO",
    "prove --exists -p EFX --agents 3 --items 4",
    "prove --exists -p EFX,PO --agents 2 --items 3",
    "prove --exists -p EF1,fPO --agents 2 --items 3",
    "prove --exists -p envy-freeable --agents 2 --items 2",
    "prove --given EFX -p MMS --agents 2 --items 4",
    f"prove {TAKE_TURNS} -p EF1 --agents 2 --items 3",
]


def printed(formula):
    solver = z3.Solver()
    solver.add(formula)
    return standard(solver.to_smt2())


@pytest.mark.parametrize("formula", FORMULAS, ids=range(len(FORMULAS)))
def test_the_standard_text_means_the_same(formula):
    text = printed(formula)
    assert "(_ " not in text
    solver = z3.Solver()
    solver.add(z3.And(*z3.parse_smt2_string(text)) != formula)
    assert solver.check() == z3.unsat


def answer_of_cvc5(query):
    import cvc5

    manager = cvc5.TermManager()
    solver, symbols = cvc5.Solver(manager), cvc5.SymbolManager(manager)
    solver.setOption("strict-parsing", "true")
    solver.setOption("rlimit-per", "3000000")  # a count of steps, so that no query can hang the test
    parser = cvc5.InputParser(solver, symbols)
    # Without z3's answer, which cvc5 would otherwise compare with its own and abort.
    parser.setStringInput(
        cvc5.InputLanguage.SMT_LIB_2_6, re.sub(r"\(set-info :status \w+\)", "", query), "query"
    )
    output = ""
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, symbols)
    return output.strip()


@pytest.mark.cvc5
def test_cvc5_refuses_z3s_own_syntax_and_reads_ours():
    solver = z3.Solver()
    solver.add(FORMULAS[1])
    with pytest.raises(RuntimeError, match="at-least"):
        answer_of_cvc5("(set-logic ALL)" + solver.to_smt2())
    assert {answer_of_cvc5("(set-logic ALL)" + printed(each)) for each in FORMULAS} == {"sat"}


@pytest.mark.cvc5
@pytest.mark.parametrize("command", COMMANDS, ids=range(len(COMMANDS)))
def test_cvc5_agrees_with_every_exported_answer(command, fairverify, write, tmp_path):
    for name, case in CASES.items():
        write(name, case)
    assert fairverify(*command.split(), "--smtlib", "queries.smt2").code in (0, 1)
    for query in (tmp_path / "queries.smt2").read_text().split("(reset)\n"):
        (status,) = re.findall(r"\(set-info :status (\w+)\)", query)
        assert status == "unknown" or answer_of_cvc5(query) == status, query
