#!/usr/bin/env bash
# Sets the NAME=value lines of PLAIN_LINES and SECRET_LINES for the later steps of the job.
set -euo pipefail

# Masking a user name such as "ci" would garble the log, and GitHub would drop each job output that contains it.
readonly SHORTEST_MASKED=8
assignments=''
masked=''

collect() {
  local kind=$1 number=0 line value
  while read -r line; do
    number=$((number + 1))
    line=${line%$'\r'}
    if [[ -z $line || $line == '#'* ]]; then continue; fi
    if [[ ! $line =~ ^[A-Za-z_][A-Za-z0-9_]*= ]]; then
      echo "::error::Line $number of the $kind variables is not NAME=value. Write one variable a line."
      exit 1
    fi
    value=${line#*=}
    # The secrets of a fork's pull request are empty, and an empty index URL is worse than none.
    if [[ $kind == secret && -z $value ]]; then continue; fi
    if [[ $kind == secret && ${#value} -ge $SHORTEST_MASKED ]]; then
      echo "::add-mask::${value//%/%25}"
      masked+=" ${line%%=*}"
    fi
    assignments+="$line"$'\n'
  done <<<"$2"
}

collect plain "${PLAIN_LINES:-}"
collect secret "${SECRET_LINES:-}"
# Masks do not reach a pull request's comment, so deploy-stage hides these there itself.
if [[ -n $masked ]]; then assignments+="EMR_ACTIONS_SECRET_VARIABLES=${masked# }"$'\n'; fi
printf '%s' "$assignments" >>"$GITHUB_ENV"
