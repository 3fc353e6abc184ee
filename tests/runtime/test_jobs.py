"""Jobs in local processes and on a Dask cluster."""

import contextlib
import itertools
import os
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest
import z3

import fairverify as fv
from fairverify.certifiers.registry import parse_claims
from fairverify.claims import claim
from fairverify.claims import tested as was_tested
from fairverify.families.unknown_values import UnknownItems
from fairverify.harness.python_allocator import PythonAllocator
from fairverify.proving import existence, ordinal, path_jobs, statements
from fairverify.proving.rankings import Ranking
from fairverify.proving.smt_session import SmtSession
from fairverify.runtime import processes, transcript
from fairverify.runtime.budget import Budget, Inconclusive, OutOfBudget
from fairverify.runtime.jobs import Executor
from fairverify.solvers.formulas import negated, some
from tests.children import everywhere, set_everywhere
from tests.helpers import ROOT, TAKE_TURNS

PAIR = Executor(2)


def answers(work, jobs, executor=PAIR, seconds=60):
    return list(executor.run(work, jobs, Budget(seconds)))


def eventually(condition):
    patience = Budget(60)
    while not (result := condition()):
        patience.check()
        time.sleep(0.02)
    return result


def gone(pid):
    try:  # in a container, orphans may stay zombies
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def signed(folder):
    return [int(path.name) for path in folder.iterdir() if path.name.isdecimal()]


def hang_in_an_allocator(folder, job):
    def hang(values):
        for pid in (os.getpid(), worker):
            (folder / str(pid)).touch()
        time.sleep(600)

    worker = os.getpid()
    with contextlib.closing(PythonAllocator(hang, None, 0)) as allocator:
        allocator.call(fv.Indivisible([[1]]), 600)


def die_once(folder, job):
    if job == 2 and not (folder / "died").exists():
        (folder / "died").touch()
        psutil.Process().kill()
    return job


def test_answers_come_in_order_from_other_processes():
    found = answers(lambda job: time.sleep(0.05 * (job == 0)) or (job, os.getpid()), range(50))
    assert [job for job, _ in found] == list(range(50))
    processes.kill_all()
    assert all(pid != os.getpid() and gone(pid) for _, pid in found)


def test_no_pool_for_one_job_or_one_worker_or_inside_a_job():
    assert answers(lambda _: os.getpid(), [0]) == [os.getpid()]
    assert answers(lambda _: os.getpid(), [0, 1], Executor(1)) == [os.getpid()] * 2
    for outer in (PAIR, Executor(1)):
        assert all(
            answers(lambda _: answers(lambda _: os.getpid(), [0, 1]) == [os.getpid()] * 2, [0, 1], outer)
        )
    assert answers(abs, []) == []


def test_jobs_and_answers_that_do_not_pickle_are_run_here(caplog):
    assert answers(lambda job: job(), [lambda: 1, int, lambda: 2]) == [1, 0, 2] and not caplog.text
    assert answers(sum, [(n for n in [1]), [], (n for n in [2])]) == [1, 0, 2]
    assert "ran here" in caplog.text and "generator" in caplog.text
    squares = (n * n for n in range(3))
    assert answers(lambda _: next(squares), range(3)) == [0, 1, 4]
    assert [each() for each in answers(lambda job: lambda: job, range(3))] == [0, 1, 2]


def test_an_error_is_raised_in_its_turn_and_endless_jobs_can_be_left():
    run = PAIR.run(lambda job: 6 // (2 - job), itertools.count(), Budget(60))
    assert [next(run), next(run)] == [3, 6]
    with pytest.raises(ZeroDivisionError):
        next(run)


def test_a_lost_job_is_rerun(tmp_path):
    assert answers(partial(die_once, tmp_path), range(9)) == list(range(9))
    assert (tmp_path / "died").exists()


def test_a_job_that_always_dies_is_inconclusive_and_spares_those_before_it():
    run = PAIR.run(lambda job: os._exit(1) if job == 1 else time.sleep(0.1), range(4), Budget(60))
    assert next(run) is None
    with pytest.raises(Inconclusive, match="lost"):
        next(run)


def test_the_budget_stops_jobs_that_ignore_it():
    processes.kill_all()
    before = set(psutil.Process().children())
    with pytest.raises(OutOfBudget):
        answers(time.sleep, [600] * 3, seconds=0.1)
    assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize("ending", ["kill", "ctrl-c"] if os.name == "posix" else ["kill"])
def test_no_process_outlives_the_command(ending, tmp_path):
    program = (
        "import signal, sys; from pathlib import Path; from tests.runtime.test_jobs import *\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "answers(partial(hang_in_an_allocator, Path(sys.argv[1])), range(4), seconds=600)"
    )
    with subprocess.Popen([sys.executable, "-c", program, tmp_path], cwd=ROOT) as command:
        eventually(lambda: len(signed(tmp_path)) == 4 or command.poll() is not None)
        assert command.poll() is None
        command.kill() if ending == "kill" else command.send_signal(signal.SIGINT)
    assert eventually(lambda: all(map(gone, signed(tmp_path))))


def leaves(case, depth):
    finer = case.cases() if depth else []
    return [leaf for each in finer for leaf in leaves(each, depth - 1)] or [case]


@pytest.mark.parametrize("depth", [1, 2, 3, 9])
def test_every_instance_has_a_renumbering_in_some_case(depth):
    symbolic = UnknownItems(3, 3, "goods", Budget())
    cases = leaves(Ranking.of_all(symbolic, True), depth)

    def covered(orders):
        return any(
            all(order[: len(top)] == top for order, top in zip(orders, case.tops, strict=True))
            for case in cases
        )

    for orders in itertools.product(itertools.permutations(range(3)), repeat=3):
        first, *others = (tuple(map(orders[0].index, order)) for order in orders)
        assert any(covered([first, *each]) for each in itertools.permutations(others))


@pytest.mark.parametrize(
    "family", ["goods", "chores", "mixed", "ordered", "descending", "identical", "monotone"]
)
def test_without_symmetry_the_cases_leave_out_no_values(family):
    symbolic = UnknownItems(2, 3, family, Budget())
    formulas = [case.formula(symbolic) for case in leaves(Ranking.of_all(symbolic, False), 3)]
    session = SmtSession(symbolic)
    assert session.point([negated(some(formulas))]) is None
    assert session.point([negated(some(formulas[1:]))]) is not None or family == "identical"


def test_lemmas_and_settled_comparisons_hold_for_all_values_without_ties():
    ranking = Ranking(4, ((0, 1, 2, 3), (2, 0), ()), True)
    comparisons, solver = ordinal.Comparisons(ranking, Budget()), z3.Solver()
    values = [z3.RealVector(f"x{agent}", 4) for agent in range(3)]
    pairs = [(more, less) for more in range(16) for less in range(16) if more | less and not more & less]
    literals = {(agent, *pair): comparisons.literal(agent, *pair) for agent in range(3) for pair in pairs}
    lemmas = list(comparisons.lemmas())
    solver.add(*(value > 0 for row in values for value in row))
    for agent, row in enumerate(values):
        solver.add(*(row[higher] > row[lower] for higher, lower in ranking.steps(agent)))

    def gap(agent, more, less):
        return sum(x * ((more >> g & 1) - (less >> g & 1)) for g, x in enumerate(values[agent]))

    meanings = {name: gap(*pair) > 0 for pair, name in comparisons.names.items()}
    solver.add(*(gap(*pair) != 0 for pair in comparisons.names))
    solver.add(*(z3.Bool(name) == meaning for name, meaning in meanings.items()))
    assert solver.check() == z3.sat and len(lemmas) > 100
    (all_lemmas,) = z3.parse_smt2_string(
        f"(assert (and {' '.join(lemmas)}))", decls={n: z3.Bool(n) for n in meanings}
    )
    settled = [gap(*pair) > 0 for pair, literal in literals.items() if literal == "true"]
    assert solver.check(z3.Not(z3.And(all_lemmas, *settled))) == z3.unsat


@pytest.mark.parametrize(
    ("names", "family", "proved"),
    [
        ("EFX", "goods", True),
        ("EFX", "chores", True),
        ("2/3-EFX,EF1", "goods", True),
        ("3/2-EFX", "chores", True),
        ("EF", "goods", False),
        ("PROP", "chores", False),
        ("1/2-EF", "goods", False),
        ("3/2-EFX", "goods", False),
        ("2/3-EFX", "chores", False),
        ("EFX,contiguous", "goods", False),
        ("EFX,PO", "goods", False),
    ],
)
def test_comparisons_prove_what_is_true_and_nothing_else(names, family, proved):
    symbolic = UnknownItems(2, 4, family, Budget())
    demands = ordinal.demands_of(symbolic, parse_claims([names]), False)
    cases = leaves(Ranking.of_all(symbolic, "contiguous" not in names), 1)
    assert proved == bool(
        demands and all(ordinal.always_met(demands, case, None, Budget()) for case in cases)
    )
    assert proved == bool(fv.prove(None, names, exists=True, agents=2, items=4, values=family))


@pytest.fixture
def small_jobs(monkeypatch):
    set_everywhere(monkeypatch, existence, "_CONFLICTS", 1)
    monkeypatch.setattr(statements, "SECONDS_BEFORE_SHARING", 0)
    set_everywhere(monkeypatch, path_jobs, "_PATHS_PER_JOB", 3)
    set_everywhere(monkeypatch, path_jobs, "_BRANCHES_PER_JOB", 1)


def picks_badly_on_one_path(values):
    order = sorted(range(3), key=lambda item: -values[0][item])
    if values[0][2] > values[0][1] > values[0][0]:
        return [[], order]
    best = max(order[1:], key=values[1].__getitem__)
    return [[item for item in order if item != best], [best]]


@pytest.mark.parametrize(
    ("allocator", "names", "options", "status"),
    [
        (None, "EF1,PO", {"exists": True}, "holds"),
        (None, "EFX,PO", {"exists": True}, "violated"),
        (None, "EF1,MMS", {"given": "EFX", "items": 4}, "violated"),
        (TAKE_TURNS, "EF1", {}, "holds"),
        (lambda values: picks_badly_on_one_path(values), "EF1,complete", {}, "violated"),
    ],
)
@pytest.mark.slow
def test_a_proof_is_the_same_on_any_number_of_workers(
    allocator, names, options, status, small_jobs, monkeypatch
):
    sizes, crew = [], Executor._crew
    monkeypatch.setattr(Executor, "_crew", lambda *given: sizes.append(given[2]) or crew(*given))
    one, three = (
        fv.prove(allocator, names, **{"agents": 2, "items": 3} | options, workers=n) for n in (1, 3)
    )
    assert one.status == status and max(sizes) > 1
    assert (one.paths, summary(one)) == (three.paths, summary(three))


def summary(proof):
    return [(r.status, r.message, r.counterexample and r.counterexample.instance) for r in proof.results]


def test_jobs_visit_each_path_once(request):
    whole = fv.prove(TAKE_TURNS, "EF1", agents=2, items=3).paths
    request.getfixturevalue("small_jobs")
    assert fv.prove(TAKE_TURNS, "EF1", agents=2, items=3, workers=2).paths == whole > 3


def test_queries_made_in_other_processes_are_exported(small_jobs):
    scripts = []
    for workers in (1, 2):
        with transcript.recording() as queries:
            assert fv.prove(None, "EF1,PO", exists=True, agents=2, items=3, workers=workers)
        scripts.append(queries)
    assert scripts[0] == scripts[1] and sum(":status unsat" in query for query in scripts[1]) >= 3


def test_exported_boolean_queries_have_the_answers_on_record():
    with transcript.recording() as queries:
        assert fv.prove(None, "EFX", exists=True, agents=2, items=4)
        assert not fv.prove(None, "EF", exists=True, agents=2, items=3)
    found = []
    for query in (query for query in queries if " Bool)" in query):
        solver = z3.Solver()
        solver.from_string(query)
        found.append(str(solver.check()))
        assert f":status {found[-1]})" in query
    assert set(found) == {"sat", "unsat"}


def test_a_lost_case_is_never_proved(small_jobs, monkeypatch):
    def lose_one(monkeypatch):
        settle = existence._settle
        monkeypatch.setattr(
            existence, "_settle", lambda *given: os._exit(1) if given[-1].tops[1] == (1,) else settle(*given)
        )

    everywhere(monkeypatch, lose_one)
    (result,) = fv.prove(None, "max-welfare", exists=True, agents=2, items=3, workers=2).results
    assert result.status == "undecided" and "lost" in result.message


def test_an_audit_goes_on_past_a_lost_claim():
    checks = [lambda _: was_tested("first"), lambda _: os._exit(1), lambda _: was_tested("last")]
    entries = [claim(f"mine/{at}", "", method="")(check) for at, check in enumerate(checks)]
    assert [each.finding.outcome for each in fv.audit(*entries, workers=2)] == [
        "tested",
        "undecided",
        "tested",
    ]


def test_bad_workforce_options(fairverify):
    assert fairverify("audit", "cake", "--workers", 0).is_one_line_complaint("positive integer")
    arguments = [
        "prove",
        "--exists",
        "-p",
        "EFX",
        "--agents",
        "2",
        "--items",
        "2",
        "--workers",
        "2",
        "--scheduler",
        "tcp://127.0.0.1:1",
    ]
    assert fairverify(*arguments).is_one_line_complaint("not both")


@contextlib.contextmanager
def local_cluster(folder, *threads):
    """A scheduler and workers with so many threads, started as a user would, away from the user's files."""
    import distributed

    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", str(folder / "scheduler.json")]
    commands = [["scheduler", "--port", "0"], *(["worker", "--nthreads", str(each)] for each in threads)]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    started = [
        subprocess.Popen([sys.executable, "-m", "dask", *command, *shared], cwd=folder, env=environment)
        for command in commands
    ]
    try:
        with distributed.Client(scheduler_file=shared[-1], timeout=120, set_as_default=False) as client:
            if threads:
                client.wait_for_workers(len(threads), timeout=120)
            yield client
    finally:
        for process in reversed(started):
            process.terminate()
            process.wait(60)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("cluster"), 1, 2) as client:
        yield client


@pytest.mark.cluster
def test_a_cluster_without_workers_is_not_waited_on_for_ever(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("fairverify.runtime.cluster._SECONDS_WITHOUT_WORKERS", 0.2)
    monkeypatch.setattr("fairverify.runtime.cluster._SECONDS_BETWEEN_COUNTS", 0.05)
    with local_cluster(tmp_path) as client:
        where = {"scheduler": client.scheduler.address, "budget": None}
        runs = [
            fv.prove(None, "EFX", exists=True, agents=2, items=3, **where),
            fv.hunt(None, "EFX", agents=3, items=4, seed=0, **where),
            fv.falsify(TAKE_TURNS, "EF1", cases=5000, **where),
        ]
        audited = fv.audit("cake", **where)
    for (result,) in (run.results for run in runs):
        assert result.status == "undecided" and "had no worker for 0.2 seconds" in result.message
    assert {each.finding.outcome for each in audited} == {"undecided"}
    assert caplog.text.count("Waiting up to") == len(runs) + 1


@pytest.mark.cluster
@pytest.mark.parametrize(("allocator", "name"), [(None, "EFX,PO"), (None, "EF1"), (TAKE_TURNS, "EFX")])
def test_a_hunt_on_a_cluster_finds_what_it_finds_here(cluster, caplog, allocator, name):
    import distributed

    options = {"agents": 2, "items": (2, 3), "seed": 0, "rounds": 8, "budget": 300}
    with distributed.get_task_stream(cluster) as tasks:
        there = fv.hunt(allocator, name, scheduler=cluster.scheduler.address, **options)
    assert summary(there) == summary(fv.hunt(allocator, name, workers=1, **options))
    assert there.status == ("holds" if name == "EF1" else "violated")
    assert tasks.data and "ran here" not in caplog.text


@pytest.mark.cluster
def test_a_cluster_reruns_a_job_whose_process_died(cluster, tmp_path):
    executor = Executor(scheduler=cluster.scheduler.address)
    assert answers(partial(die_once, tmp_path), range(5), executor, 300) == list(range(5))
    with pytest.raises(Inconclusive, match="lost"):
        answers(os._exit, [1], executor, 300)


@pytest.mark.cluster
def test_leaving_a_cluster_stops_the_jobs_there(cluster, tmp_path):
    executor = Executor(scheduler=cluster.scheduler.address)
    run = executor.run(lambda job: job and hang_in_an_allocator(tmp_path, job), range(2), Budget(300))
    assert next(run) == 0
    eventually(lambda: len(signed(tmp_path)) == 2)
    run.close()
    assert eventually(lambda: all(map(gone, signed(tmp_path))))


@pytest.mark.cluster
def test_a_proof_survives_a_worker_killed_midway(cluster, caplog):
    killed = []
    pids = cluster.run(os.getpid)

    def kill_a_busy_worker(stage, done, total):
        busy = [worker for worker, tasks in cluster.processing().items() if tasks]
        if done and busy and not killed:
            killed.append(busy[0])
            os.kill(pids[busy[0]], signal.SIGKILL)

    proof = fv.prove(
        None,
        "EFX",
        exists=True,
        agents=3,
        items=7,
        values="chores",  # goods are proved in too few cases for a worker to be busy with one
        scheduler=cluster.scheduler.address,
        progress=kill_a_busy_worker,
    )
    assert proof and killed and eventually(lambda: killed[0] not in cluster.nthreads())
    assert "ran here" not in caplog.text


@pytest.mark.cluster
def test_a_cluster_gives_the_same_answers(cluster, caplog, monkeypatch):
    monkeypatch.setattr(statements, "SECONDS_BEFORE_SHARING", 0)
    for allocator, names, options in [
        (None, "EFX,PO", {"exists": True, "agents": 2, "items": 3}),
        (None, "MMS", {"given": "EF1", "agents": 2, "items": 3}),
        (TAKE_TURNS, "EF1", {"agents": 3, "items": 6}),
    ]:
        here, there = (
            fv.prove(allocator, names, **options, **where)
            for where in ({"workers": 1}, {"scheduler": cluster.scheduler.address})
        )
        assert summary(here) == summary(there)
    assert there.paths > path_jobs._PATHS_PER_JOB
    assert "ran here" not in caplog.text


@pytest.mark.cluster
def test_audit_on_a_cluster_and_properties_that_travel_or_cannot(cluster, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import dataclasses, fairverify as fv\n"
        "known = next(each for each in fv.properties() if each.name == 'EF1')\n"
        "fv.register(dataclasses.replace(known, name='mine', aliases=()))\n"
        "unsendable = (n for n in ())\n"
        "def logic(v, bundles): yield unsendable is not None and v(0, bundles[0]) >= 0\n"
        "fv.notion('stays')(logic)\n"
    )

    def run(*arguments):
        command = [sys.executable, "-m", "fairverify", *arguments, "--scheduler", cluster.scheduler.address]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)

    audited = run("audit", "nonlinear/theorem-4.7")
    assert (audited.returncode, audited.stderr) == (0, "")
    proved = run("prove", "--load", "mine.py", "--exists", "-p", "mine,PO", "--agents", "2", "--items", "3")
    assert (proved.returncode, proved.stderr) == (0, "")
    proved = run(
        "prove", "--load", "mine.py", "--exists", "-p", "mine,stays,PO", "--agents", "2", "--items", "3"
    )
    assert proved.returncode == 0 and "ran here" in proved.stderr
