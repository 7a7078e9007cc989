#!/usr/bin/env bash
# Cross-compiles the package for aarch64 into build/arm, beside Debian's Python for that processor.
# It needs the Debian packages gcc-aarch64-linux-gnu and qemu-user, and installs nothing.
set -euo pipefail
arm="$PWD/build/arm"
root="$arm/root"

if [ ! -e "$root/unpacked" ]; then
  mkdir -p "$arm"/apt/{lists,archives}/partial "$root"
  touch "$arm/apt/status"
  private=(
    -qq -o APT::Architecture=arm64 -o APT::Architectures::=arm64 -o "Dir::Cache=$arm/apt"
    -o "Dir::State::Lists=$arm/apt/lists" -o "Dir::State::status=$arm/apt/status"
    -o APT::Sandbox::User="$(id -un)" -o Debug::NoLocking=1
  )
  apt-get "${private[@]}" update
  apt-get "${private[@]}" install -y --download-only --no-install-recommends \
    python3 libpython3-dev libstdc++6
  for package in "$arm"/apt/archives/*.deb; do dpkg -x "$package" "$root"; done
  [ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
  version="$(readlink "$root/usr/bin/python3")"
  python -m pip install --quiet --target "$arm/packages" --only-binary :all: \
    --platform manylinux_2_28_aarch64 --python-version "${version#python}" numpy
  touch "$root/unpacked"
fi

CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" SETUPTOOLS_EXT_SUFFIX=.so \
  CFLAGS="-I$root/usr/include/$(readlink "$root/usr/bin/python3") -idirafter $root/usr/include" \
  python setup.py --quiet build --build-base "$arm" --build-lib "$arm/lib"
