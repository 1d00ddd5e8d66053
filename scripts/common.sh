# shellcheck shell=bash
# Shared by the scripts of this folder, which source it. It leaves them in the checkout's root.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build=$(realpath -m "${BLOCKSDP_BUILD:-build}")
venv=$build/venv

if ((EUID == 0)); then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

announce() { printf '\n== %s\n' "$*"; }

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Installs those of the Debian packages named that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This system has no apt, so these must be installed already: $*" >&2
    return
  fi
  local package missing=()
  for package; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  announce "Installing ${missing[*]}"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# Fails on a release whose PETSc is older than 3.18. The argument is the file os-release.
check_release() {
  [[ -r $1 && -z ${PETSC_DIR:-} ]] || return 0
  # Ubuntu's derivatives name its release too.
  grep -qE '^(VERSION|UBUNTU)_CODENAME="?(stretch|buster|bullseye|xenial|bionic|focal|jammy)' "$1" ||
    return 0
  echo "$(sed -n 's/^PRETTY_NAME=//p' "$1" | tr -d '"') has no PETSc 3.18. Use Debian 12," \
    "Ubuntu 24.04 or a later release, or build against your own PETSc: see docs/clusters.md." >&2
  return 1
}

install_build_packages() {
  check_release /etc/os-release
  install_packages build-essential gfortran cmake ninja-build pkg-config \
    openmpi-bin libopenmpi-dev libpetsc-real-dev libslepc-real-dev libscalapack-openmpi-dev \
    libhdf5-openmpi-dev libopenblas-dev libmatio-dev zlib1g-dev libfmt-dev libcli11-dev \
    libfast-float-dev nlohmann-json3-dev libtomlplusplus-dev libgtest-dev libgmock-dev
}

# Puts the tools of requirements.txt in a virtual environment, and that on the path.
use_python_tools() {
  if ! cmp -s scripts/requirements.txt "$venv/requirements.txt"; then
    install_packages python3 python3-venv
    announce "Installing Python tools in $venv"
    python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet --disable-pip-version-check -r scripts/requirements.txt
    cp scripts/requirements.txt "$venv/"
  fi
  PATH=$venv/bin:$PATH
}

# Arguments go to CMake. An existing build folder keeps its generator.
configure() {
  CMAKE_GENERATOR=Ninja cmake -S . -B "$build" --log-level=WARNING "$@"
}

compile() {
  announce "Building"
  cmake --build "$build" --parallel "$(nproc)" --target "$@"
}
