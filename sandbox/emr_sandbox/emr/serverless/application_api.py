"""The operations on applications."""

from __future__ import annotations

from collections.abc import Callable

from ...service import Call, Handler, Json, ServiceError
from ..records import Records, Scope, Tokens, check_tags, invalid, not_found, page, present, selected
from ..world import World
from .application import Application


def conflict(message: str) -> ServiceError:
    return ServiceError("ConflictException", message, 409)


class ApplicationApi:
    def __init__(self, world: World) -> None:
        self._world = world
        self._tokens = Tokens(conflict)
        self.records: Records[Application] = Records(not_found("Application"))

    def handlers(self) -> dict[str, Handler]:
        return {
            "CreateApplication": lambda call: self._tokens.once(call, lambda: self._create(call)),
            "GetApplication": lambda call: {"application": self.find(call).describe()},
            "ListApplications": self._list,
            "UpdateApplication": self._update,
            "StartApplication": self._acting(Application.start),
            "StopApplication": self._acting(Application.stop),
            "DeleteApplication": self._acting(Application.delete),
        }

    def find(self, call: Call) -> Application:
        return self.records.get(Scope.of(call), call.params["applicationId"])

    def create(self, scope: Scope, settings: Json) -> Application:
        check_tags(settings.get("tags", {}))
        if not settings.get("releaseLabel", "").startswith("emr-"):
            raise invalid(f"The release label '{settings.get('releaseLabel')}' is not valid.")
        if settings.get("type", "").upper() not in ("SPARK", "HIVE"):
            raise invalid(f"The type '{settings.get('type')}' is neither SPARK nor HIVE.")
        application = Application(self._world, scope, settings)
        self.records.add(scope, application.id, application)
        return application

    def _create(self, call: Call) -> Json:
        created = self.create(Scope.of(call), _settings(call))
        return present(applicationId=created.id, arn=created.arn, name=call.params.get("name"))

    def _list(self, call: Call) -> Json:
        items = [
            application.describe() | {"id": application.id}
            for application in self.records.newest_first(Scope.of(call))
            if selected(application.state, call.params.get("states"))
        ]
        return page("applications", items, call.params)

    def _update(self, call: Call) -> Json:
        application = self.find(call)
        application.update(_settings(call))
        return {"application": application.describe()}

    def _acting(self, action: Callable[[Application], None]) -> Handler:
        def handle(call: Call) -> Json:
            action(self.find(call))
            return {}

        return handle


def _settings(call: Call) -> Json:
    return {k: v for k, v in call.params.items() if k not in ("applicationId", "clientToken")}
