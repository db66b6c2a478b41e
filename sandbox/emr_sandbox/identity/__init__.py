"""Accounts, sessions, policies and the OIDC issuer."""
