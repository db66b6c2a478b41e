"""Kedro's defaults suit this project."""
