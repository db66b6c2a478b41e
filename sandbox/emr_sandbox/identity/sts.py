"""STS. A role that exists in IAM is held to its trust policy; any other can be assumed."""

from __future__ import annotations

from botocore.exceptions import ClientError

from emr_sandbox.identity.oidc import Issuer
from emr_sandbox.identity.policy import Question, allows, names_of, parse_policy
from emr_sandbox.identity.roles import find_role, iam_of
from emr_sandbox.identity.sessions import Sessions, split_role_arn
from emr_sandbox.service import Call, Json, Sandbox, ServiceError

_HOUR = 3600


class _Sts:
    def __init__(self, sandbox: Sandbox, sessions: Sessions, issuer: Issuer) -> None:
        self._sandbox = sandbox
        self._sessions = sessions
        self._issuer = issuer

    def get_caller_identity(self, call: Call) -> Json:
        principal = call.principal
        return {"Account": principal.account, "Arn": principal.arn, "UserId": principal.access_key}

    def assume_role(self, call: Call) -> Json:
        params, principal = call.params, call.principal
        if principal.role_arn and params.get("DurationSeconds", _HOUR) > _HOUR:
            raise ServiceError(
                "ValidationError",
                "The requested DurationSeconds exceeds the 1 hour session limit for roles assumed by role chaining.",
            )
        context = {
            "aws:PrincipalAccount": principal.account,
            "aws:PrincipalArn": principal.role_arn or principal.arn,
            "sts:RoleSessionName": params["RoleSessionName"],
        }
        if "ExternalId" in params:
            context["sts:ExternalId"] = params["ExternalId"]
        question = Question("sts:AssumeRole", None, context, names_of(principal))
        refusal = f"User: {principal.arn} is not authorized to perform: sts:AssumeRole on resource: {params['RoleArn']}"
        return self._assume(params, question, refusal)

    def assume_role_with_web_identity(self, call: Call) -> Json:
        role_arn = call.params["RoleArn"]
        claims = self._issuer.verify(call.params["WebIdentityToken"])
        issuer = claims["iss"].removeprefix("https://")
        provider = f"arn:aws:iam::{split_role_arn(role_arn)[0]}:oidc-provider/{issuer}"
        if find_role(self._sandbox, role_arn):
            self._check_provider(role_arn, provider, claims)
        context = {f"{issuer}:{name}": str(value) for name, value in claims.items()}
        question = Question("sts:AssumeRoleWithWebIdentity", None, context, frozenset({provider}))
        return {
            **self._assume(call.params, question, f"Not authorized to perform {question.action}"),
            "SubjectFromWebIdentityToken": claims["sub"],
            "Audience": claims["aud"],
            "Provider": provider,
        }

    def _check_provider(self, role_arn: str, provider: str, claims: Json) -> None:
        iam = iam_of(self._sandbox, role_arn)
        try:
            found = iam.get_open_id_connect_provider(OpenIDConnectProviderArn=provider)
        except ClientError as error:
            message = f"No OpenIDConnect provider found in your account for {claims['iss']}"
            raise ServiceError("InvalidIdentityToken", message) from error
        if claims["aud"] not in found["ClientIDList"]:
            raise ServiceError("InvalidIdentityToken", "Incorrect token audience")

    def _assume(self, params: Json, question: Question, refusal: str) -> Json:
        role_arn, name = params["RoleArn"], params["RoleSessionName"]
        seconds = params.get("DurationSeconds", _HOUR)
        role = find_role(self._sandbox, role_arn)
        if role is None:
            self._sandbox.not_emulated("Roles that were assumed with no trust policy to check", role_arn)
        elif not allows([role["AssumeRolePolicyDocument"]], question):
            raise ServiceError("AccessDenied", refusal, 403)
        elif seconds > role.get("MaxSessionDuration", _HOUR):
            message = "The requested DurationSeconds exceeds the MaxSessionDuration set for this role."
            raise ServiceError("ValidationError", message)
        policy = parse_policy(params["Policy"], "MalformedPolicyDocument") if "Policy" in params else None
        session = self._sessions.open(role_arn, name, seconds, policy)
        return {
            "AssumedRoleUser": {"Arn": session.principal.arn, "AssumedRoleId": f"AROASANDBOX:{name}"},
            "Credentials": {
                "AccessKeyId": session.principal.access_key,
                "SecretAccessKey": session.secret,
                "SessionToken": session.token,
                "Expiration": session.expires,
            },
        }


def register(sandbox: Sandbox, sessions: Sessions, issuer: Issuer) -> None:
    sts = _Sts(sandbox, sessions, issuer)
    sandbox.serve(
        "sts",
        {
            "AssumeRole": sts.assume_role,
            "AssumeRoleWithWebIdentity": sts.assume_role_with_web_identity,
            "GetCallerIdentity": sts.get_caller_identity,
        },
    )
