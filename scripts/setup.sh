# Sourced by the other scripts. It moves to the project's root, and installs what they ask for.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

library_packages=(g++ cmake ninja-build libeigen3-dev libhwy-dev zlib1g-dev)
program_packages=(libcli11-dev nlohmann-json3-dev libstb-dev libnifti2-dev)
test_packages=(libgtest-dev libgmock-dev liblbfgs-dev libopenmpi-dev openmpi-bin libmetis-dev mricron-data)

install_debian() {
  if ! command -v apt-get > /dev/null; then
    echo "This is not Debian or Ubuntu. If the build fails, install the equivalents of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2> /dev/null) == *"ok installed" ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}"
  if ((EUID != 0)); then
    command -v sudo > /dev/null || { echo "As root, run: apt-get install ${missing[*]}" >&2 && exit 1; }
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" > /dev/null
}

# Takes pip's arguments. The packages go to a private environment, which is then first on the PATH.
install_python() {
  local environment=$PWD/build-python
  install_debian python3-venv python3-dev
  [[ -x $environment/bin/pip ]] || python3 -m venv "$environment"
  "$environment/bin/pip" install --quiet --disable-pip-version-check "$@"
  export VIRTUAL_ENV=$environment PATH=$environment/bin:$PATH
}

# Sets PETSC_DIR, unless it is set, to conda-forge's PETSc and SuiteSparse, if micromamba is there to fetch it.
find_petsc() {
  if [[ -z ${PETSC_DIR-} ]] && command -v micromamba > /dev/null; then
    export PETSC_DIR=$PWD/build-bench/petsc
    [[ -e $PETSC_DIR/include/suitesparse/cholmod.h ]] ||
      micromamba create --yes --quiet --prefix "$PETSC_DIR" --override-channels --channel conda-forge \
        'petsc>=3.22=real*' mpich suitesparse 'libblas=*=*openblas'
  fi
  [[ -n ${PETSC_DIR-} ]] || echo "TAO is left out: set PETSC_DIR, or install micromamba." >&2
}

# Has builds keep their objects in ccache's own folder, where other clones and builds find them. The
# paths in the keys are relative, so those of any build folder at the root are the same.
use_ccache() {
  install_debian ccache
  command -v ccache > /dev/null || return 0
  export CMAKE_CXX_COMPILER_LAUNCHER=ccache CMAKE_CUDA_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$PWD
}

# build PRESET [TARGET]
build() {
  cmake --preset "$1" --log-level=STATUS | grep '^-- secant:'
  # nvcc takes up to 2 GB for a file.
  local jobs=$(($(awk '/MemAvailable/ { print $2 }' /proc/meminfo) / 2000000 + 1))
  cmake --build --preset "$1" --parallel $((jobs < $(nproc) ? jobs : $(nproc))) --target "${2:-all}"
}
