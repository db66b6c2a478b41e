"""Keeps this process away from real accounts and from the network."""

from __future__ import annotations

import ipaddress
import os
import sys
from typing import Any

_LARGEST_OBJECT_IN_MEMORY = 4 << 20


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _refuse_other_hosts(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "socket.getaddrinfo":
        host = arguments[0]
    elif event == "socket.connect":
        host = arguments[1][0] if isinstance(arguments[1], tuple) else arguments[1]
    else:
        return
    if not is_loopback(str(host)):
        raise PermissionError(f"The sandbox connects only to loopback, not to {host}")


def isolate() -> None:
    for name in [name for name in os.environ if name.startswith(("AWS_", "MOTO_"))]:
        del os.environ[name]
    os.environ.update(
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
        AWS_EC2_METADATA_DISABLED="true",
        MOTO_ALLOW_NONEXISTENT_REGION="true",
        MOTO_S3_DEFAULT_KEY_BUFFER_SIZE=str(_LARGEST_OBJECT_IN_MEMORY),
        MOTO_EC2_LOAD_DEFAULT_AMIS="false",
    )
    sys.addaudithook(_refuse_other_hosts)
