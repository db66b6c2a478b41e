"""Applies session policies always, and the policies of roles when a test asks for it."""

from __future__ import annotations

from typing import Any

from emr_sandbox.identity.actions import questions
from emr_sandbox.identity.policy import Question, allows
from emr_sandbox.identity.roles import find_role, role_policies
from emr_sandbox.identity.sessions import Sessions
from emr_sandbox.service import Call, Json, Sandbox, ServiceError


def denial(call: Call, question: Question, kind: str, code: str = "AccessDenied") -> ServiceError:
    resource = f' on resource: "{question.resource}"' if question.resource else ""
    message = (
        f"User: {call.principal.arn} is not authorized to perform: {question.action}{resource} "
        f"because no {kind} policy allows the {question.action} action"
    )
    return ServiceError(code, message, 403)


class Authorizer:
    def __init__(self, sandbox: Sandbox, sessions: Sessions) -> None:
        self._sandbox = sandbox
        self._sessions = sessions
        self._enforced_roles: set[str] = set()

    def enforce(self, request: Json) -> Any:
        for role_arn in request["roles"]:
            if find_role(self._sandbox, role_arn) is None:
                raise ServiceError("NoSuchEntity", f"There is no role {role_arn}", 404)
        self._enforced_roles = set(request["roles"])

    def authorize(self, call: Call, protocol: str) -> None:
        session = self._sessions.find(call.principal.access_key)
        if session is None or call.operation == "GetCallerIdentity":
            return
        limits = {}
        if session.policy is not None:
            limits["session"] = [session.policy]
        if (role_arn := call.principal.role_arn) and role_arn in self._enforced_roles:
            limits["identity-based"] = role_policies(self._sandbox, role_arn)
        elif not session.for_service:
            self._sandbox.not_emulated(
                "The policies of the pipeline's and the schedules' roles: only jobs are checked."
            )
        code = "AccessDeniedException" if "json" in protocol else "AccessDenied"
        for kind, policies in limits.items():
            for question in questions(call):
                if not allows(policies, question):
                    raise denial(call, question, kind, code)
