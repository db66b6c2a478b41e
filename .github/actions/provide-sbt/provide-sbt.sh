#!/usr/bin/env bash
# Puts sbt.sh on the PATH as sbt, if the repository has an sbt build and the runner has no sbt.
set -euo pipefail

if command -v sbt >/dev/null || [[ -z $(git ls-files '*.sbt') ]]; then exit 0; fi
folder=$RUNNER_TEMP/emr-actions-sbt
mkdir -p "$folder"
install -m 755 "$(dirname "$0")/sbt.sh" "$folder/sbt"
echo "$folder" >>"$GITHUB_PATH"
