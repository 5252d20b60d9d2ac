#!/bin/sh
# usage: script_test.sh SIMULATE TEST_PROGRAM
set -eux
simulate=$1
report=$(mktemp)
trap 'rm -f "$report"' EXIT

# A program without CUDA keeps its exit status and reports nothing.
"$simulate" --report "$report" sh -c 'exit 7' || status=$?
[ "$status" = 7 ]
grep '"launches": 0,' "$report"

# The processes of a run add up.
one="'$2' --gtest_filter=Thrust.ForEachWithoutAWait"
"$simulate" --seed 3 --report "$report" sh -c "$one & $one; wait"
grep '"launches": 2,' "$report"
grep '"double_operations": 4000$' "$report"

[ "$("$simulate" --seed 12 printenv SECANT_SIMULATOR_SEED)" = 12 ]
"$simulate" --seed x true 2>&1 | grep 'whole number'
"$simulate" 2>&1 | grep usage
