# `make run` and `make test` need only Python 3.10 or later and a C compiler.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

COMPILED := setup.py $(shell find sumu -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')
CYTHON_FILES := $(filter %.pyx %.pxd %.pxi,$(COMPILED)) $(wildcard docs/examples/*.pyx tests/*/*.pyx)
QUICK := paper_example.py layouts.py logs.py

.PHONY: run build test test-long test-floors test-newest test-arm lint sanitize bench experiments clean

run: build
	python -m sumu.run --variant pes

build: $(VENV)/built
	@python -m compileall -q sumu

$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "setuptools>=70.1" "Cython>=3.1"
	touch $@

# In compat mode the checkout is simply on the path, which spares every start an import hook.
$(VENV)/built: $(VENV)/created pyproject.toml $(COMPILED)
	$(BIN)/python -m pip install --quiet --no-build-isolation --editable . \
		--config-settings editable_mode=compat
	touch $@

$(VENV)/dev: $(VENV)/created requirements-dev.txt | $(VENV)/built
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt
	touch $@

test: build $(VENV)/dev
	python -m pytest -n auto --dist worksteal -m "not long"

test-long: build $(VENV)/dev
	python -m pytest -n auto --dist loadfile -m long

# The package's own dependencies at the lower bounds of pyproject.toml, ahead of the usual ones,
# with a pandas that accepts that numpy.
test-floors: build $(VENV)/dev
	python -m pip install --quiet --upgrade --no-deps --target build/floors \
		$$(python tests/floors.py) "pandas==2.2.*" pytz tzdata
	PYTHONPATH=build/floors python tests/floors.py --check
	PYTHONPATH=build/floors python -m pytest -n auto tests/readers tests/api/test_loading.py

# clang and the newest Python, both from conda-forge.
test-newest:
	test -d build/newest || micromamba create --yes --quiet --prefix $(CURDIR)/build/newest \
		--channel conda-forge python pip clang
	PATH=$(CURDIR)/build/newest/bin:$$PATH CC=clang LDSHARED="clang -shared" \
		build/newest/bin/python -m pip install --quiet . pytest hypothesis
	cd build/newest && bin/python -m pytest $(addprefix $(CURDIR)/tests/search/test_,$(QUICK))

# A build for aarch64, run under qemu, must give the same bytes as this machine. Needs Debian.
test-arm: build
	tests/arm/build.sh
	python -W ignore tests/arm/searches.py > build/arm/here.txt
	PYTHONPATH=build/arm/lib:build/arm/packages OPENBLAS_NUM_THREADS=1 \
		qemu-aarch64 -L build/arm/root build/arm/root/usr/bin/python3 -W ignore \
		tests/arm/searches.py > build/arm/there.txt
	diff build/arm/here.txt build/arm/there.txt
	@echo "aarch64: $$(wc -l < build/arm/there.txt) searches give the same bytes"

lint: $(VENV)/dev
	ruff check .
	ruff format --check .
	cython-lint $(CYTHON_FILES)
	mypy

# A second build, with bounds checks, AddressSanitizer and UBSan. Needs gcc on Linux.
sanitize: $(VENV)/dev
	SUMU_SANITIZE=1 python setup.py --quiet build --build-base build/sanitize --build-lib build/sanitize/lib
	cd build/sanitize/lib && \
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=2 PYTHONMALLOC=malloc SUMU_SANITIZED=1 \
	python -m pytest --capture=sys -n auto --dist worksteal -m core $(CURDIR)/tests

bench: build $(VENV)/dev
	python -m pytest bench --benchmark-columns=min,median,rounds --benchmark-sort=name

experiments: build $(VENV)/dev
	python -m bench.experiments

clean:
	rm -rf build dist *.egg-info $(VENV)/built
	find sumu -name '*.so' -delete
