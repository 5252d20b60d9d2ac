#!/usr/bin/env bash
# kernels_test.sh SOURCE SECANT LIBRARY [FLAGS OF simulate] fails unless `secant check-device` passes
# on the simulator, and launches every kernel of the library and every kernel template of the headers.
set -euo pipefail
source=$1 secant=$2 library=$3
launched=$(mktemp)
trap 'rm -f "$launched"' EXIT
export LC_ALL=C

"$source/scripts/simulate" --kernels "$launched" "${@:4}" "$secant" check-device
sort -u -o "$launched" "$launched"

# CUB puts its EmptyKernel into every file, only to ask which architecture that was compiled for.
# MoveItems packs the messages of MPI, which the command does not link. tests/mpi runs it.
kernels=$(grep -aoP '\.entry \K[\w$]+' "$library" | grep -v -e '^_ZN3cub.*11EmptyKernel' -e 9MoveItems | sort -u)
# A kernel's name is the first word after __global__ that a parenthesis follows, but for its bounds.
templates=$(grep -rhzoP '(?s)(?<=\n)(static )?__global__.*?\b\K(?!__launch_bounds__)\w+(?=\()' \
  "$source/include" | tr '\0' '\n')
[[ $(wc -l <<< "$templates") == $(grep -rP '^[^/]*__global__' "$source/include" | wc -l) ]] ||
  { echo "Of the kernels in include/, only these were understood: $templates" && exit 1; }

missing=$(comm -23 - "$launched" <<< "$kernels" | c++filt)
for name in $templates; do
  grep -q "${#name}$name" "$launched" || missing+=$'\n'$name  # as it is mangled
done
echo "$(wc -l <<< "$kernels") kernels in the library, $(wc -l <<< "$templates") in its headers"
[[ -z $missing ]] || { echo "check-device does not launch these:" && echo "$missing" && exit 1; }
