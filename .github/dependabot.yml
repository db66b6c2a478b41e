version: 2
updates:
  - package-ecosystem: github-actions
    directories: [/, /workflows] # the callers pin the same commits
    schedule: {interval: weekly}
    cooldown: {default-days: 7}
    groups:
      actions: {patterns: ["*"]}

  # Most of these end up in dist/, so such a pull request passes only after "npm run bundle" is committed to it.
  - package-ecosystem: npm
    directory: /
    schedule: {interval: monthly}
    cooldown: {default-days: 7}
    groups:
      aws-sdk: {patterns: ["@aws-sdk/*", "@smithy/*"]}
      others: {patterns: ["*"], update-types: [minor, patch]}
    ignore:
      # The first follows the actions' runtime, the second the oldest Node that the CLI supports.
      - {dependency-name: node, update-types: ["version-update:semver-major"]}
      - {dependency-name: "@types/node", update-types: ["version-update:semver-major"]}

  - package-ecosystem: pip
    directories: [/, /sandbox]
    schedule: {interval: monthly}
    cooldown: {default-days: 7}
    groups:
      python: {patterns: ["*"]}
