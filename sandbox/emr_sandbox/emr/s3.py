"""S3 addresses, in the three spellings that Hadoop has had."""

from __future__ import annotations

_SCHEMES = ("s3://", "s3a://", "s3n://")


def is_s3_uri(uri: str) -> bool:
    return uri.startswith(_SCHEMES)


def split_s3_uri(uri: str) -> tuple[str, str]:
    bucket, _, key = uri.partition("://")[2].partition("/")
    return bucket, key
