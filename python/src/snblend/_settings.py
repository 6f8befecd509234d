"""Turns keyword arguments into the flags of the command line, where they are checked."""

import os
from collections.abc import Mapping, Sequence
from typing import TypeAlias

Setting: TypeAlias = "str | float | os.PathLike[str] | Sequence[str | float] | Mapping[str, Setting] | None"


def flags(settings: Mapping[str, Setting], prefix: str = "") -> list[str]:
    """Return ``--filter.max-delay=60`` for ``{"filter": {"max_delay": 60}}``. None leaves the default."""
    made = []
    for key, value in settings.items():
        name = prefix + key.replace("_", "-")
        if isinstance(value, Mapping) and name in ("columns", "output.properties"):
            made += [f"--{name}={item}={'' if text is None else text}" for item, text in value.items()]
        elif isinstance(value, Mapping):
            made += flags(value, name + ".")
        elif value is not None:
            made.append(f"--{name}={_text(value)}")
    return made


def _text(value: Setting) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if isinstance(value, Sequence) and not isinstance(value, str):
        return ",".join(_text(item) for item in value)
    return str(value)
