"""Evaluates IAM policy documents."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from emr_sandbox.service import Json, Principal, ServiceError


@dataclass(frozen=True)
class Question:
    """May `principals` do `action` to `resource`?

    A resource or context of None is unknown. It is then given the benefit of the doubt: a
    statement that depends on it can allow, but cannot deny.
    """

    action: str
    resource: str | None = None
    context: Mapping[str, str] | None = None
    principals: frozenset[str] = field(default_factory=frozenset)


def names_of(principal: Principal) -> frozenset[str]:
    """Every way in which a policy's Principal can name this caller."""
    account = principal.account
    return frozenset({account, f"arn:aws:iam::{account}:root", principal.arn, principal.role_arn or account})


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def parse_policy(text: str, error_code: str) -> Json:
    try:
        policy: Json = json.loads(text)
        for statement in _listed(policy["Statement"]):
            elements = {name.removeprefix("Not") for name in statement}
            if statement["Effect"] not in ("Allow", "Deny") or {"Action", "Resource"} - elements:
                raise ValueError(statement)
    except (ValueError, KeyError, TypeError) as error:
        raise ServiceError(error_code, "Syntax errors in policy.") from error
    return policy


def _like(pattern: str, text: str) -> bool:
    expression = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
    return re.fullmatch(expression, text, re.DOTALL) is not None


def _same_letters(wanted: str, actual: str) -> bool:
    return wanted.lower() == actual.lower()


_COMPARISONS: dict[str, Callable[[str, str], bool]] = {
    "StringEquals": str.__eq__,
    "StringEqualsIgnoreCase": _same_letters,
    "StringLike": _like,
    "ArnEquals": _like,
    "ArnLike": _like,
    "Bool": _same_letters,
}


def _condition_holds(operator: str, wanted: list[str], actual: str | None) -> bool:
    quantifier, _, name = operator.rpartition(":")
    if name == "Null":
        return _same_letters(wanted[0], str(actual is None))
    negated = "Not" in name
    if actual is None:
        return quantifier == "ForAllValues" or name.endswith("IfExists") or (negated and not quantifier)
    compare = _COMPARISONS.get(name.removesuffix("IfExists").replace("Not", ""))
    if compare is None:
        raise ServiceError("NotEmulated", f"The sandbox does not evaluate the condition {operator}.")
    return any(compare(value, actual) for value in wanted) != negated


def _conditions_hold(conditions: Json, context: Mapping[str, str]) -> bool:
    values = {key.lower(): value for key, value in context.items()}
    return all(
        _condition_holds(operator, [str(item) for item in _listed(wanted)], values.get(key.lower()))
        for operator, tests in conditions.items()
        for key, wanted in tests.items()
    )


def _covers(statement: Json, element: str, matches: Callable[[str], bool]) -> bool:
    if f"Not{element}" in statement:
        return not any(map(matches, _listed(statement[f"Not{element}"])))
    return element not in statement or any(map(matches, _listed(statement[element])))


def _names_principal(statement: Json, principals: frozenset[str]) -> bool:
    named = statement.get("Principal", "*")
    groups = named.values() if isinstance(named, dict) else [named]
    return any(name == "*" or name in principals for group in groups for name in _listed(group))


def _applies(statement: Json, question: Question) -> bool:
    resource, context = question.resource, question.context
    if not _covers(statement, "Action", lambda name: _like(name.lower(), question.action.lower())):
        return False
    if not _names_principal(statement, question.principals):
        return False
    if resource is not None and not _covers(statement, "Resource", lambda arn: _like(arn, resource)):
        return False
    if context is not None and not _conditions_hold(statement.get("Condition", {}), context):
        return False
    in_doubt = (resource is None and _listed(statement.get("Resource")) not in ([None], ["*"])) or (
        context is None and "Condition" in statement
    )
    return statement.get("Effect") == "Allow" or not in_doubt


def allows(policies: Iterable[Json], question: Question) -> bool:
    effects = {
        statement.get("Effect")
        for policy in policies
        for statement in _listed(policy.get("Statement", []))
        if _applies(statement, question)
    }
    return effects == {"Allow"}


def effects(policies: Iterable[Json], question: Question) -> set[str]:
    """The effects of the statements that apply. A condition on an unknown key gives MaybeAllow or MaybeDeny."""
    known = {key.lower() for key in question.context or {}}
    found = set()
    for statement in (item for policy in policies for item in _listed(policy.get("Statement", []))):
        conditions = statement.get("Condition", {})
        testable = {
            operator: {key: wanted for key, wanted in tests.items() if key.lower() in known}
            for operator, tests in conditions.items()
        }
        if _applies({**statement, "Condition": testable}, question):
            found.add(statement["Effect"] if testable == conditions else f"Maybe{statement['Effect']}")
    return found
