#!/usr/bin/env bash
# Sets the variables of PLAIN_LINES and SECRET_LINES for the later steps of the job. Each is NAME=value, or NAME<<END
# with the value's lines and END below it. A secret one may start with "mask".
set -euo pipefail

# Masking a user name such as "ci" would garble the log, and GitHub would drop each job output that contains it.
readonly SHORTEST_MASKED=8
readonly VARIABLE='^(mask +)?([A-Za-z_][A-Za-z0-9_]*)(=|<<)(.*)$'
assignments=''
masked=''

refuse() {
  echo "::error::$*"
  exit 1
}

mask() {
  local name=$1 forced=$2 line has_mask='' has_short=''
  while read -r line; do
    if [[ -n $line && (-n $forced || ${#line} -ge $SHORTEST_MASKED) ]]; then
      echo "::add-mask::${line//%/%25}"
      has_mask=true
    elif [[ $line =~ [[:alnum:]] ]]; then
      has_short=true
    fi
  done <<<"$3"
  if [[ -n $has_mask ]]; then masked+=" $name"; fi
  if [[ -n $has_short ]]; then
    echo "::warning::$name is not masked where a line of it is under $SHORTEST_MASKED characters, so the log may show it. Write \"mask\" before its name, or pass it in \"env\" if it is no secret."
  fi
}

collect() {
  local kind=$1 number=0 line forced name operator value end start
  while read -r line; do
    number=$((number + 1))
    if [[ -z $line || $line == '#'* ]]; then continue; fi
    if [[ ! $line =~ $VARIABLE || ($kind == plain && -n ${BASH_REMATCH[1]}) ]]; then
      refuse "Line $number of the $kind variables is not NAME=value. Write one variable a line, or NAME<<END before several lines."
    fi
    forced=${BASH_REMATCH[1]} name=${BASH_REMATCH[2]} operator=${BASH_REMATCH[3]} value=${BASH_REMATCH[4]}
    if [[ $operator == '<<' ]]; then
      end=$value value='' start=$number
      while true; do
        if [[ -z $end ]] || ! IFS= read -r line; then
          refuse "The block that starts on line $start of the $kind variables has no end. Repeat the word after << on a line of its own."
        fi
        number=$((number + 1))
        if [[ $line == "$end" ]]; then break; fi
        value+=$line$'\n'
      done
      value=${value%$'\n'}
      line="$name<<$end"$'\n'"$value"$'\n'"$end"
    else
      line="$name=$value"
    fi
    # The secrets of a fork's pull request are empty, and an empty index URL is worse than none.
    if [[ $kind == secret && -z $value ]]; then continue; fi
    if [[ $kind == secret ]]; then mask "$name" "$forced" "$value"; fi
    assignments+=$line$'\n'
  done <<<"${2//$'\r'/}"
}

collect plain "${PLAIN_LINES:-}"
collect secret "${SECRET_LINES:-}"
# Masks do not reach a pull request's comment, so deploy-stage hides these there itself.
if [[ -n $masked ]]; then assignments+="EMR_ACTIONS_SECRET_VARIABLES=${masked# }"$'\n'; fi
printf '%s' "$assignments" >>"$GITHUB_ENV"
