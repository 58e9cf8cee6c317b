# Each command makes a virtual environment of its own; all it needs is Rust, Python and make.
PYTHON ?= python3
BENCH ?=
ARM_TESTS ?=
QUICK = RUSTFLAGS="--cfg disable_dispatch_avx512"
TARGETS ?= aarch64-apple-darwin x86_64-pc-windows-msvc
CROSS = RUSTC=$(CURDIR)/.cross/rustc CARGO_TARGET_DIR=.cross/target RUSTFLAGS="-D warnings"
PYTEST = .venv-test/bin/python -m pytest -q -n 2
# Packages are installed uncompiled, so without a cache every test's subprocess would compile them.
unexport PYTHONDONTWRITEBYTECODE
# cargo schedules its own jobs.
unexport MAKEFLAGS MFLAGS

.PHONY: demo dev docs test bench performance lint test-rust test-release test-checked test-wheel test-python
.PHONY: dependencies test-arm check-cross clean

demo:
	$(MAKE) -j2 .venv-demo/ready dependencies
	$(call install,.venv-demo)
	.venv-demo/bin/python examples/demo.py

# Left alone, cargo builds PyO3 first and the core last, whose analysis then keeps one processor busy
# and the others idle. With these crates out of the way, that analysis overlaps PyO3's build.
dependencies:
	cargo build --locked --release $(addprefix -p ,bytemuck fearless_simd hashbrown ndarray num-bigint rand rayon-core thiserror)

# An editable install. Python edits need no rebuild, and Rust edits recompile only what they touch.
dev: .venv-test/ready
	VIRTUAL_ENV=$(CURDIR)/.venv-test $(QUICK) .venv-test/bin/maturin develop --locked --profile quick

docs: .venv-docs/ready
	.venv-docs/bin/mkdocs build --strict

# The builds overlap, since each leaves a core idle at times. pytest then has the machine to itself.
test:
	$(MAKE) -j3 test-release test-checked lint test-wheel
	$(PYTEST)

bench: .venv-bench/ready
	$(call install,.venv-bench)
	.venv-bench/bin/python benches/peers.py $(BENCH)

# Rewrites the tables and pictures of docs/performance.md.
performance: .venv-bench/ready
	$(call install,.venv-bench)
	.venv-bench/bin/python benches/publish.py $(BENCH)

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
	.venv-test/bin/mkdocs build --strict
	scripts/check-sdist .venv-test/bin/maturin

test-rust: test-release test-checked

# Naming the bindings gives the core the features that it has in the wheel, so it is built once.
test-release:
	cargo test --locked --release -p crestline -p crestline-bindings --test '*'

# Unit tests need a build of the core of their own, so they and the doc tests run in this profile alone.
test-checked:
	$(QUICK) cargo test --locked --profile checked -p crestline

test-wheel: .venv-test/ready
	$(call install,.venv-test)
	.venv-test/bin/python -m mypy.stubtest --mypy-config-file pyproject.toml crestline._native

test-python: test-wheel
	$(PYTEST)

# The core's tests on the NEON kernels, under qemu. `ARM_TESTS=portable` runs those that match.
test-arm: .cross/ready
	$(CROSS) CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=$(CURDIR)/.cross/linker \
	    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=$(CURDIR)/.cross/qemu \
	    cargo test --locked --release --target aarch64-unknown-linux-gnu -p crestline --tests -- $(ARM_TESTS)

# Type-checks the core and the bindings for systems that cannot be linked or run here.
check-cross: .cross/ready
	$(CROSS) RUSTC_BOOTSTRAP=1 PYO3_NO_PYTHON=1 cargo check --locked -Zbuild-std \
	    -p crestline -p crestline-bindings $(addprefix --target ,$(TARGETS))

clean:
	rm -rf target site .cross .venv-*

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

.cross/ready: scripts/fetch-cross-tools
	scripts/fetch-cross-tools .cross
	touch $@
