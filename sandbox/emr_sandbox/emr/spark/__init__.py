"""Runs a job with real spark-submit, given only what was uploaded."""
