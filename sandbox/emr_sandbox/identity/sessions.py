"""Access keys: one fixed key for each account, and expiring sessions for roles."""

from __future__ import annotations

import re
import secrets
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import Any

from emr_sandbox.service import Call, Json, Principal, ServiceError

DEFAULT_ACCOUNT = "123456789012"
_ACCOUNT_KEY_PREFIX = "SANDBOX0"
_SESSION_KEY_PREFIX = "ASIA"
_ROLE_ARN = re.compile(r"arn:aws[\w-]*:iam::(\d{12}):role/(?:.*/)?([\w+=,.@-]+)")
_EXPIRED = "The security token included in the request is expired"
_INVALID = "The security token included in the request is invalid."


def account_access_key(account: str) -> str:
    return f"{_ACCOUNT_KEY_PREFIX}{account}"


def split_role_arn(role_arn: str) -> tuple[str, str]:
    """Returns the account and the role's name."""
    match = _ROLE_ARN.fullmatch(role_arn)
    if not match:
        raise ServiceError("ValidationError", f"{role_arn} is not a valid role ARN")
    return match[1], match[2]


@dataclass
class Session:
    principal: Principal
    expires: datetime
    policy: Json | None
    for_service: bool
    """Held by a job. The service renews these itself, so tests cannot shorten them."""
    secret: str = field(default_factory=lambda: secrets.token_urlsafe(30))
    token: str = field(default_factory=lambda: secrets.token_urlsafe(96))


class Sessions:
    def __init__(self) -> None:
        self._by_key: dict[str, Session] = {}
        self._longest_seconds: float | None = None

    def open(
        self,
        role_arn: str,
        name: str,
        seconds: float,
        policy: Json | None = None,
        for_service: bool = False,
    ) -> Session:
        account, role = split_role_arn(role_arn)
        key = _SESSION_KEY_PREFIX + secrets.token_hex(8).upper()
        arn = f"arn:aws:sts::{account}:assumed-role/{role}/{name}"
        if self._longest_seconds and not for_service:
            seconds = min(seconds, self._longest_seconds)
        expires = datetime.now(timezone.utc) + timedelta(seconds=seconds)
        session = Session(Principal(account, arn, key, role_arn), expires, policy, for_service)
        self._by_key[key] = session
        return session

    def find(self, access_key: str) -> Session | None:
        return self._by_key.get(access_key)

    def identify(self, access_key: str | None) -> Principal:
        """Any long-term key that names no account belongs to the default one."""
        if access_key is None:
            return Principal("", "anonymous", "")
        if session := self.find(access_key):
            return session.principal
        named = re.fullmatch(_ACCOUNT_KEY_PREFIX + r"(\d{12})", access_key)
        account = named[1] if named else DEFAULT_ACCOUNT
        return Principal(account, f"arn:aws:iam::{account}:user/sandbox", access_key)

    def authenticate(self, call: Call, token: str | None, protocol: str) -> None:
        key = call.principal.access_key
        if not key and call.operation != "AssumeRoleWithWebIdentity":
            raise ServiceError("AccessDenied", "The request is not signed.", 403)
        session = self.find(key)
        if token != session.token if session else key.startswith(_SESSION_KEY_PREFIX):
            codes = {"query": "InvalidClientTokenId", "rest-xml": "InvalidAccessKeyId"}
            raise ServiceError(codes.get(protocol, "UnrecognizedClientException"), _INVALID, 403)
        if session and session.expires <= datetime.now(timezone.utc):
            code = "ExpiredTokenException" if "json" in protocol else "ExpiredToken"
            raise ServiceError(code, _EXPIRED, 400 if protocol in ("json", "rest-xml") else 403)

    def limit(self, request: Json) -> Any:
        self._longest_seconds = request.get("seconds")

    def expire_all(self, _: Json) -> Any:
        for session in list(self._by_key.values()):
            if not session.for_service:
                session.expires = datetime.now(timezone.utc)
