name: Find the deployed commit
description: Internal to run-job.yml. Reads from a stage's record which commit its settings were deployed from.

inputs:
  config:
    description: As in submit-job.
  stage:
    description: As in submit-job.
  role-to-assume:
    description: As in submit-job.
  require-role:
    description: As in submit-job.

outputs:
  commit:
    description: The commit's id.

runs:
  using: node24
  main: main.js
