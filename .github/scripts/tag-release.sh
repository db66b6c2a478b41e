#!/usr/bin/env bash
# Tags HEAD with the version in package.json and moves the major tag, both or neither. Running it again is harmless.
set -euo pipefail

refuse() {
  echo "::error::$*"
  exit 1
}

if [[ $GITHUB_REF != "refs/heads/$DEFAULT_BRANCH" ]]; then
  refuse "Releases are made from $DEFAULT_BRANCH. Start the workflow on that branch."
fi

version=$(node --print 'JSON.parse(fs.readFileSync("package.json")).version')
if [[ ! $version =~ ^([0-9]+)\.[0-9]+\.[0-9]+(-[0-9A-Za-z.-]+)?$ ]]; then
  refuse 'The "version" in package.json must look like 1.2.3 or 1.2.3-rc.1.'
fi
tag=v$version
major=v${BASH_REMATCH[1]}
prerelease=${BASH_REMATCH[2]}

published=$(git ls-remote --tags --sort=version:refname origin)
# The last line is the commit, also for an annotated tag.
tagged=$(awk -v ref="refs/tags/$tag" '$2 == ref || $2 == ref "^{}" { commit = $1 } END { print commit }' <<<"$published")
if [[ -n $tagged && $tagged != "$(git rev-parse HEAD)" ]]; then
  refuse "$tag is already released, from another commit. Raise the version in package.json."
fi

refs=()
if [[ -z $tagged ]]; then refs+=("HEAD:refs/tags/$tag"); fi
if [[ -z $prerelease ]]; then
  newest=$({ grep -Eo "$major\.[0-9]+\.[0-9]+$" <<<"$published" || true; echo "$tag"; } | sort -V | tail -n 1)
  if [[ $newest != "$tag" ]]; then refuse "$tag is older than $newest, so $major would move back. Raise the version."; fi
  refs+=("+HEAD:refs/tags/$major")
fi

if [[ ${#refs[@]} -gt 0 ]]; then git push --atomic origin "${refs[@]}"; fi
echo "Released $tag." | tee -a "$GITHUB_STEP_SUMMARY"
