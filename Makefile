PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PEER = .venv-fairpyx
BENCH = .venv-bench
LINT = .venv-lint
CLUSTER = .venv-cluster
CVC5 = .venv-cvc5
NOTEBOOK = .venv-notebook
OLDEST = .venv-oldest
NEWEST = .venv-newest
VERSIONS = $(PYTHON) .ci/versions.py
WITHOUT_POSIX = PYTHONPATH=$(abspath .ci/without_posix)

.PHONY: demo test lint test-slow test-docs test-fairpyx test-install test-browser test-cluster
.PHONY: test-cvc5 test-portable test-notebook test-oldest test-newest bench bench-quick clean

# Nothing is added to an environment once it is made, so no target can lean on what another installed.
$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@

$(LINT)/.ready: pyproject.toml
	$(PYTHON) -m venv --clear $(LINT)
	$(LINT)/bin/pip install --quiet --editable ".[lint]"
	touch $@

$(CLUSTER)/.ready: pyproject.toml
	$(PYTHON) -m venv --clear $(CLUSTER)
	$(CLUSTER)/bin/pip install --quiet --editable ".[cluster,test]"
	touch $@

$(CVC5)/.ready: pyproject.toml
	$(PYTHON) -m venv --clear $(CVC5)
	$(CVC5)/bin/pip install --quiet --editable ".[cvc5]"
	touch $@

$(NOTEBOOK)/.ready: pyproject.toml
	$(PYTHON) -m venv --clear $(NOTEBOOK)
	$(NOTEBOOK)/bin/pip install --quiet --editable ".[notebook]"
	touch $@

# setuptools goes once it has built the package: Python 3.12 comes without it, so nothing may need it to run.
$(OLDEST)/.ready: pyproject.toml .ci/versions.py
	python=$$($(VERSIONS) oldest-python) && "$$python" -m venv --clear $(OLDEST)
	$(VERSIONS) lower-bounds > $(OLDEST)/pins.txt
	$(OLDEST)/bin/pip install --quiet --requirement $(OLDEST)/pins.txt
	$(OLDEST)/bin/pip install --quiet --no-deps --no-build-isolation --editable .
	$(OLDEST)/bin/pip uninstall --quiet --yes setuptools
	touch $@

$(NEWEST)/.ready: pyproject.toml .ci/versions.py
	python=$$($(VERSIONS) newest-python) && "$$python" -m venv --clear $(NEWEST)
	$(NEWEST)/bin/pip install --quiet --editable ".[cluster,test]"
	touch $@

# fairpyx pins numpy below 2, so it gets an environment of its own.
$(PEER)/.ready: pyproject.toml
	$(PYTHON) -m venv --clear $(PEER)
	$(PEER)/bin/pip install --quiet --editable . fairpyx==0.1
	touch $@

$(BENCH)/.ready: pyproject.toml
	$(PYTHON) -m venv --clear $(BENCH)
	$(BENCH)/bin/pip install --quiet --editable . fairpyx==0.1 networkx ortools prtpy
	touch $@

demo: $(VENV)/.ready
	$(BIN)/fairverify test examples/my_alloc.py:greedy -p EF1 --seed 1; test $$? = 1
	$(BIN)/fairverify test examples/my_alloc.py:take_turns -p EF1 --seed 1

test: $(VENV)/.ready
	$(BIN)/pytest -q -n auto

test-fairpyx: $(PEER)/.ready
	$(PEER)/bin/python -c "import fairpyx, numpy; assert numpy.__version__.startswith('1.26')"
	$(PEER)/bin/pytest -q tests/harness/test_fairpyx.py tests/formats/test_corpus.py tests/solvers/test_solvers.py tests/harness/test_inputs.py
	$(PEER)/bin/pytest -q -m docs -k faults tests/test_docs.py

test-slow: $(VENV)/.ready
	$(BIN)/pytest -q -m slow -n auto

test-docs: $(VENV)/.ready
	$(BIN)/pytest -q -m docs -n auto tests/test_docs.py

test-install: $(VENV)/.ready
	$(BIN)/pytest -q -m install

test-cluster: $(CLUSTER)/.ready
	$(CLUSTER)/bin/pytest -q -m cluster tests/runtime/test_jobs.py

test-cvc5: $(CVC5)/.ready
	$(CVC5)/bin/pytest -q -m cvc5 tests/solvers/test_smtlib.py

test-portable: $(VENV)/.ready
	$(WITHOUT_POSIX) $(BIN)/pytest -q -n auto tests/runtime tests/harness tests/search/test_falsify.py

test-notebook: $(NOTEBOOK)/.ready
	$(WITHOUT_POSIX) $(NOTEBOOK)/bin/pytest -q -m notebook tests/runtime/test_notebooks.py

test-oldest: $(OLDEST)/.ready
	$(OLDEST)/bin/python --version
	$(OLDEST)/bin/pytest -q -n auto
	$(OLDEST)/bin/pytest -q -m "cluster or notebook" tests/runtime
	$(OLDEST)/bin/pytest -q -m cvc5 tests/solvers/test_smtlib.py

test-newest: $(NEWEST)/.ready
	$(NEWEST)/bin/python --version
	$(NEWEST)/bin/pytest -q -n auto
	$(NEWEST)/bin/pytest -q -m cluster tests/runtime/test_jobs.py

test-browser: $(VENV)/.ready
	$(BIN)/pytest -q -m browser tests/report/test_reports_pages.py

bench: $(BENCH)/.ready
	$(BENCH)/bin/python -m benchmarks.speed

bench-quick: $(BENCH)/.ready
	$(BENCH)/bin/python -m benchmarks.speed --quick
	$(BENCH)/bin/python -m benchmarks.search_quality --quick
	$(BENCH)/bin/python -m benchmarks.everyday --quick
	$(BENCH)/bin/python -m benchmarks.certificates --quick

# mypy and import-linter need the package laid out as it is installed.
lint: $(LINT)/.ready
	$(LINT)/bin/ruff check .
	$(LINT)/bin/ruff format --check .
	rm -rf build/lint && mkdir -p build/lint
	cp -R fairverify pyproject.toml build/lint/
	cp -R strategies counterexamples build/lint/fairverify/
	cd build/lint && $(abspath $(LINT))/bin/mypy --strict --cache-dir ../../.mypy_cache fairverify
	cd build/lint && $(abspath $(LINT))/bin/lint-imports --no-cache

clean:
	rm -rf $(VENV) $(PEER) $(BENCH) $(LINT) $(CLUSTER) $(CVC5) $(NOTEBOOK) $(OLDEST) $(NEWEST)
	rm -rf build dist *.egg-info .fairverify .hypothesis .*_cache
