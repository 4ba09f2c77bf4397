BUILD ?= build
# Where CMake is missing, it comes from PyPI into the build folder.
CMAKE := $(or $(shell command -v cmake),$(abspath $(BUILD))/tools/cmake/data/bin/cmake)
ctest = $(dir $(CMAKE))ctest --test-dir $(BUILD)/$1 --output-on-failure --no-tests=error -j 2
CTEST = $(call ctest,cmake)
CONFIGURE = $(CMAKE) -S . -B $(BUILD)/cmake -DCMAKE_BUILD_TYPE=Release -DRESPLINE_TESTS=ON --log-level=NOTICE
COMPILE = $(CMAKE) --build $(BUILD)/cmake -j 2

VENV = $(abspath $(BUILD))/venv/bin
PIP = $(VENV)/python -m pip install --quiet --disable-pip-version-check
PYTEST = CMAKE=$(CMAKE) RESPLINE_BUILD=$(abspath $(BUILD)) MAKEFLAGS= $(VENV)/pytest -q -rs

MAKEFLAGS += --no-print-directory
.PHONY: all demo test test-slow test-rust test-c test-python python-package lint memcheck fuzz bench bench-python
.PHONY: header pictures clean

all: $(CMAKE)
	$(CONFIGURE)
	$(COMPILE)

demo: $(CMAKE)
	$(CONFIGURE)
	$(COMPILE) --target example_fit
	$(BUILD)/cmake/examples_c/example_fit $(BUILD)/fit.svg

test: test-rust test-c test-python

# Whatever builds the library again, or runs a suite again under other conditions.
test-slow: memcheck test-old-linux test-windows test-arm $(VENV)/pytest
	$(PYTEST) tests/outside/test_packaging.py -m slow
	RESPLINE_PORTABLE=1 cargo test --locked --test api
	cargo test --locked --test c_programs -- --ignored

test-rust:
	cargo test --locked
	RESPLINE_PORTABLE=1 cargo test --locked --lib

test-c: all
	$(CTEST)

python-package: all $(VENV)/pytest
	RESPLINE_LIBRARY_DIR=$(abspath $(BUILD))/cmake/lib $(PIP) .

test-python: python-package
	$(PYTEST) python/tests tests/outside -m 'not slow'

lint: $(VENV)/pytest
	cargo fmt --check
	cargo fmt --check --manifest-path fuzz/Cargo.toml
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --manifest-path fuzz/Cargo.toml --target-dir target -- -D warnings
	RUSTDOCFLAGS=-Dwarnings cargo doc --locked --no-deps
	RUSTDOCFLAGS=-Dwarnings cargo doc --locked --no-deps --document-private-items
	$(VENV)/ruff format --check .
	$(VENV)/ruff check .
	$(VENV)/mypy

memcheck: all
	scripts/install-packages valgrind
	$(CONFIGURE)
	$(CTEST) -L memcheck -T memcheck

# Needs cargo-fuzz. RUSTC_BOOTSTRAP lets a stable compiler take its flags.
FUZZ_SECONDS ?= 300
FUZZ_TARGETS ?= curves fit merge reparam shapes outline surfaces
fuzz:
	for target in $(FUZZ_TARGETS); do RUSTC_BOOTSTRAP=1 cargo fuzz run --sanitizer leak --debug-assertions --codegen-units 16 $$target -- \
		-max_total_time=$(FUZZ_SECONDS) -max_len=1024 -len_control=0 -timeout=120 -rss_limit_mb=4096 || exit; done

bench: $(CMAKE)
	$(CONFIGURE) -DRESPLINE_BENCHMARKS=ON
	$(COMPILE) --target bench
	$(BUILD)/cmake/benches/bench $(BUILD)/performance.svg $(BUILD)/bench-cases.txt

bench-python: python-package
	$(CC) -O2 -Wall -Wextra -Werror -pedantic -shared -fPIC benches/c_loop.c -Iinclude -o $(BUILD)/c_loop.so
	$(VENV)/python benches/python_calls.py $(abspath $(BUILD))/c_loop.so

include platforms.mk

header:
	RESPLINE_WRITE_HEADER=1 cargo test --locked --test header
	python3 scripts/write_abi.py

pictures: all
	$(CTEST) -L example
	cp $(BUILD)/cmake/examples_c/*.svg docs/images/

clean:
	rm -rf $(BUILD) target

$(abspath $(BUILD))/tools/cmake/data/bin/cmake:
	python3 -m pip install --quiet --disable-pip-version-check --target $(BUILD)/tools cmake

$(VENV)/pytest: python/requirements-dev.txt
	python3 -m venv $(BUILD)/venv
	$(PIP) -r $<
	touch $@
