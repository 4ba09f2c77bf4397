# The release archives, and the tests on other platforms. Each platform has a CMake tree named after its Rust target.
.PHONY: dist dist-windows dist-arm test-old-linux test-windows test-arm host-library windows-library arm-library

DIST ?= dist
VERSION = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
HOST = $(shell rustc -vV | sed -n 's/^host: //p')
WINDOWS = x86_64-pc-windows-gnu
ARM = aarch64-unknown-linux-gnu

# Zig's linker knows the symbols of old releases of glibc.
ZIG = $(abspath $(BUILD))/zig/bin
OLD_GLIBC = -DRESPLINE_GLIBC=2.28 -DRESPLINE_ZIGBUILD=$(ZIG)/cargo-zigbuild

$(ZIG)/cargo-zigbuild: python/requirements-zig.txt
	python3 -m venv $(BUILD)/zig
	$(ZIG)/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@

# $(call library,TARGET,SETTINGS)
define library
$(CMAKE) -S . -B $(BUILD)/$1 -DCMAKE_BUILD_TYPE=Release --log-level=NOTICE $2
$(CMAKE) --build $(BUILD)/$1 --target respline_cargo
endef

# Where `rustup target add` has not brought a target's standard library, Debian's Rust builds it.
has_std = $(wildcard $(shell rustc --print target-libdir --target $1)/libstd-*.rlib)
rust_packages = $(if $(has_std),,rustc-web cargo-web rust-web-src)
cross = -DCMAKE_TOOLCHAIN_FILE=cmake/toolchains/$1.cmake -DRESPLINE_TESTS=ON -DCMAKE_CXX_FLAGS_RELEASE=-O1 \
	-DRESPLINE_CARGO=$(if $(has_std),$(shell command -v cargo),$(abspath scripts/cargo-with-std))

host-library: $(CMAKE) $(if $(findstring linux-gnu,$(HOST)),$(ZIG)/cargo-zigbuild)
	$(call library,$(HOST),$(if $(findstring linux-gnu,$(HOST)),$(OLD_GLIBC)))

windows-library: $(CMAKE)
	scripts/install-packages g++-mingw-w64-x86-64-posix $(call rust_packages,$(WINDOWS))
	$(call library,$(WINDOWS),$(call cross,$(WINDOWS)) -DRESPLINE_SEEDS=200)

# The fuzz oracle's long double is software there, and under qemu that is slow.
arm-library: $(CMAKE) $(ZIG)/cargo-zigbuild
	scripts/install-packages g++-aarch64-linux-gnu $(call rust_packages,$(ARM))
	$(call library,$(ARM),$(call cross,$(ARM)) $(OLD_GLIBC) -DRESPLINE_SEEDS=20)

# $(call archive,TARGET,SUFFIX)
define archive
rm -rf $(BUILD)/respline-$(VERSION)-$1
$(CMAKE) --install $(BUILD)/$1 --prefix $(abspath $(BUILD))/respline-$(VERSION)-$1
mkdir -p $(DIST)
cd $(BUILD) && $(CMAKE) -E tar $(if $(filter zip,$2),cf,czf) $(abspath $(DIST))/respline-$(VERSION)-$1.$2 \
	$(if $(filter zip,$2),--format=zip) respline-$(VERSION)-$1
endef

dist: host-library
	$(call archive,$(HOST),tar.gz)

dist-windows: windows-library
	$(call archive,$(WINDOWS),zip)

dist-arm: arm-library
	$(call archive,$(ARM),tar.gz)

# $(call test_on,TARGET,NAME)
define test_on
$(call ctest,$1)
$(PYTEST) tests/outside/on_$2.py
endef

test-old-linux: host-library $(VENV)/pytest
	$(PYTEST) tests/outside/on_old_linux.py

test-windows: export WINEPREFIX = $(abspath $(BUILD))/wine
test-windows: export WINEDEBUG = -all
test-windows: windows-library $(VENV)/pytest
	scripts/install-packages wine wine64 pkgconf
	$(CMAKE) --build $(BUILD)/$(WINDOWS) -j 2
# Wine's services stay up between tests, and must not hold on to a test's output.
	mkdir -p $(WINEPREFIX) && (wineserver -p60; wine wineboot) >$(BUILD)/wine.log 2>&1
	$(call test_on,$(WINDOWS),windows)

test-arm: arm-library $(VENV)/pytest
	scripts/install-packages qemu-user
	$(CMAKE) --build $(BUILD)/$(ARM) -j 2
	$(call test_on,$(ARM),arm)
