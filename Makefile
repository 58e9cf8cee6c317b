# Each command makes a virtual environment of its own; all it needs is Rust, Python and make.
PYTHON ?= python3
BENCH ?=
QUICK = RUSTFLAGS="--cfg disable_dispatch_avx512"
# Packages are installed uncompiled, so without a cache every test's subprocess would compile them.
unexport PYTHONDONTWRITEBYTECODE
# cargo schedules its own jobs.
unexport MAKEFLAGS MFLAGS

.PHONY: demo dev test bench lint test-rust test-python clean

demo: .venv-demo/ready
	$(call install,.venv-demo)
	.venv-demo/bin/python examples/demo.py

# An editable install. Python edits need no rebuild, and Rust edits recompile only what they touch.
dev: .venv-test/ready
	VIRTUAL_ENV=$(CURDIR)/.venv-test $(QUICK) .venv-test/bin/maturin develop --locked --profile quick

# The first two overlap, since each leaves a core idle at times.
test:
	$(MAKE) -j2 lint test-rust
	$(MAKE) test-python

bench: .venv-bench/ready
	$(call install,.venv-bench)
	.venv-bench/bin/python benches/peers.py $(BENCH)

# Naming a libFuzzer archive, which clippy never links, skips its C++ build.
lint: .venv-test/ready
	cargo fmt --all --check
	PYO3_PYTHON=$(CURDIR)/.venv-test/bin/python cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo fmt --check --manifest-path fuzz/Cargo.toml
	CUSTOM_LIBFUZZER_PATH=./libunused.a cargo clippy --locked --manifest-path fuzz/Cargo.toml --target-dir target -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps -p crestline
	.venv-test/bin/ruff format --check .
	.venv-test/bin/ruff check .
	.venv-test/bin/mypy

# Naming the bindings gives the core the features that it has in the wheel, so it is built once.
test-rust:
	cargo test --locked --release -p crestline -p crestline-bindings
	$(QUICK) cargo test --locked --profile checked -p crestline --tests

test-python: .venv-test/ready
	$(call install,.venv-test)
	.venv-test/bin/python -m mypy.stubtest --mypy-config-file pyproject.toml crestline._native
	.venv-test/bin/python -m pytest -q -n 2

clean:
	rm -rf target .venv-*

# Builds a release wheel and installs it, so that everything runs on what a user would get.
define install
	rm -rf $(1)/wheel
	$(1)/bin/maturin build --locked --release --interpreter $(1)/bin/python --out $(1)/wheel
	$(1)/bin/python -m pip install --quiet --force-reinstall --no-deps $(1)/wheel/*.whl
endef

.venv-%/ready: pyproject.toml
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/python -m pip install --quiet "pip>=25.1"
	.venv-$*/bin/python -m pip install --quiet --no-compile --group $*
	touch $@
