"""The one HTTP endpoint: decoding, validation, faults, the call log and routing."""
