#!/usr/bin/env bash
# report_test.sh SOURCE BUILD CTEST runs scripts/gpu-report on the programs of a finished build. In
# place of building them again, it checks that the options and targets that the script names exist.
set -euo pipefail
export REAL_BUILD=$2 REAL_CTEST=$3
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tree=$work/tree page=$work/tree/build-report/gpu-report.html
programs=$tree/build-report/secant/bin
mkdir -p "$work/bin" "$tree/bench" "$programs"
cp -r "$1/scripts" "$tree"
cp -r "$1"/bench/{speed,multigrid} "$tree/bench"
PATH=$work/bin:$PATH

stub() { { echo '#!/usr/bin/env bash' && cat; } > "$1" && chmod +x "$1"; }
fail() { cat "$work/log" && echo "report_test: $1" && exit 1; }
# report CODE ARGUMENTS...
report() {
  local code=0
  "$tree/scripts/gpu-report" "${@:2}" > "$work/log" 2>&1 || code=$?
  ((code == $1)) || fail "the exit code is $code"
}
expect() { for text; do grep -q -- "$text" "$page" || fail "the page lacks: $text"; done; }

stub "$work/bin/cmake" << 'END'
for word; do
  [[ $word != -DSECANT_* ]] || grep -q "^$(cut -d= -f1 <<< "${word#-D}"):" "$REAL_BUILD/CMakeCache.txt" ||
    exit 1
  [[ $word != secant_* ]] || grep -q "/$word.dir" "$REAL_BUILD/CMakeFiles/TargetDirectories.txt" || exit 1
  [[ $word != "${BROKEN_TARGET-}" ]] || { echo "error: <planted>" && exit 1; }
done
END
stub "$work/bin/ctest" <<< 'exec "$REAL_CTEST" --test-dir "$REAL_BUILD/tests" --show-only "${@:3}"'
stub "$work/bin/python3" <<< 'exit 0'
# One small case stands for all.
stub "$programs/secant" <<< 'exec "$REAL_BUILD/bin/secant" "$1" --case stencil "${@:2}" --n 1000'
ln -s "$REAL_BUILD"/bin/secant_{speed,multigrid} "$programs"

stub "$work/bin/nvidia-smi" <<< 'exit 9'
report 0 --largest 1000
expect {check,tests,sanitizer,scaling,answers}': passed on the simulator' 'torch: passed on the CPU alone' \
  'All cases agree' 'Test.* gpu_test$' '<svg' '^CPU  *[0-9]' 'No GPU was timed' '^combustion  *400 .*-$'
! sed -n '/^Timed/,/^$/p' "$page" | grep '^GPU' || fail "a GPU is timed where there is none"

# With a card, one stage at a time. A failed stage stops no other, and the page keeps them all.
stub "$work/bin/nvidia-smi" <<< 'echo Mock, 9.0'
stub "$work/bin/compute-sanitizer" <<< 'while [[ $1 == --* ]]; do shift 2; done; scripts/simulate "$@"'
rm "$programs/secant_speed"
stub "$programs/secant_speed" <<< 'echo "{\"gpu_bytes\": 9000000, \"median_seconds\": 2e-05}"'
BROKEN_TARGET=secant_python report 1 --largest 100000 torch scaling
report 0 sanitizer
expect 'torch: FAILED' 'error: &lt;planted' 'scaling: passed<' 'sanitizer: passed<' 'tool racecheck' \
  'check: passed on the simulator' '^GPU  *20  *2  *-$' '>GPU, two passes</text>'

# A package that the build comes to need must go into the pack, unless the report does without it.
not_needed=" g++ cmake ninja-build libstb-dev libnifti2-dev libgmock-dev libopenmpi-dev openmpi-bin libmetis-dev mricron-data "
for package in $(sed -n 's/^[a-z]*_packages=(\(.*\))/\1/p' "$1/scripts/setup.sh"); do
  [[ $not_needed == *" $package "* ]] || grep -qF "[$package]=" "$1/scripts/pack-gpu-report" ||
    fail "scripts/pack-gpu-report does not pack $package"
done
