# Fetches short-lived tokens for a build, such as CodeArtifact's, in a job that has none of the project's code.
name: Sign in

on:
  workflow_call:
    inputs:
      role-to-assume:
        description: A read-only role, such as the account bootstrap's BuildRoleArn.
        type: string
        required: true
      aws-region:
        description: The region of the index or registry.
        type: string
        required: true
      command:
        description: A bash script that runs as that role and prints NAME=value lines.
        type: string
        required: true
      runs-on:
        description: The label of the runner, or in JSON a list of labels or a group.
        type: string
        default: ubuntu-latest
    outputs:
      variables:
        description: What the command printed. Pass it as the secret BUILD_ENV, which masks it, and nowhere else.
        value: ${{ jobs.sign-in.outputs.variables }}

permissions: {}

jobs:
  sign-in:
    name: Fetch the build's tokens
    runs-on: ${{ fromJSON((startsWith(inputs.runs-on, '[') || startsWith(inputs.runs-on, '{')) && inputs.runs-on || toJSON(inputs.runs-on)) }}
    timeout-minutes: 10
    permissions:
      id-token: write # to assume the role
    outputs:
      variables: ${{ steps.tokens.outputs.variables }}
    steps:
      - id: tokens
        # A fork's pull request gets no OIDC token, and builds without these variables.
        if: ${{ !github.event.pull_request || github.event.pull_request.head.repo.full_name == github.repository }}
        uses: $/.github/actions/sign-in
        with:
          role-to-assume: ${{ inputs.role-to-assume }}
          aws-region: ${{ inputs.aws-region }}
          command: ${{ inputs.command }}
