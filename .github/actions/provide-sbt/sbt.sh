#!/usr/bin/env bash
# Runs sbt's own launcher in the project's version. Maven fetches it, so the runner's mirror settings apply.
set -euo pipefail

readonly DEFAULT_VERSION=1.10.7
folder=$(dirname "$0")
version=$(sed -n 's/^ *sbt\.version *= *\([0-9A-Za-z.-]*\).*/\1/p' project/build.properties 2>/dev/null || true)
launcher=$folder/sbt-launch-${version:=$DEFAULT_VERSION}.jar

if [[ ! -f $launcher ]]; then
  if ! command -v mvn >/dev/null; then
    echo 'This runner has neither sbt nor Maven to fetch it with. Install sbt on it, or in the set-up command of the build.' >&2
    exit 127
  fi
  (cd "$folder" && mvn --batch-mode --quiet dependency:copy "-Dartifact=org.scala-sbt:sbt-launch:$version" -DoutputDirectory=.)
fi

read -ra options <<<"-Xss4m ${JAVA_OPTS:-} ${SBT_OPTS:-} $(grep -hs '^-' .jvmopts | tr '\r\n' '  ' || true)"
commands=()
for argument in "$@"; do
  case $argument in
    -D*) options+=("$argument") ;;
    -J*) options+=("${argument#-J}") ;;
    -batch | --batch | -no-colors | --no-colors) ;;
    *) commands+=("$argument") ;;
  esac
done
exec java "${options[@]}" -Dsbt.log.noformat=true -jar "$launcher" "${commands[@]}" </dev/null
