#!/bin/sh
# Runs one config for several values of alpha, and gathers the tables in one CSV and one .tex.
# If it is interrupted, start it again: only what is missing is computed.
#
#   sh batch.sh CONFIG FOLDER [ALPHA...]
set -u
config=${1:?usage: batch.sh CONFIG FOLDER [ALPHA...]}
folder=${2:?usage: batch.sh CONFIG FOLDER [ALPHA...]}
shift 2
[ $# -gt 0 ] || set -- 0.25 0.5 0.75

status=0
for alpha in "$@"; do
  ultraslow run "$config" --set "alpha=$alpha" --results "$folder" --resume --check > /dev/null
  code=$?
  case $code in
    0) ;;
    1 | 3) status=$code ;; # a failed solve or a missed order: go on, and say so at the end
    *) exit "$code" ;;     # bad input, or interrupted
  esac
done
ultraslow table --results "$folder" --quiet -o "$folder/all.csv" || exit
ultraslow table --results "$folder" --quiet -o "$folder/all.tex" --standalone || exit
exit "$status"
