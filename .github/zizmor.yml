rules:
  unpinned-uses:
    config:
      policies:
        # The callers in workflows/ follow this project's major tag. All else is pinned to a commit.
        OWNER/emr-actions/*: ref-pin
        "*": hash-pin
