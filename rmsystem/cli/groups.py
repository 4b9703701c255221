"""Sets of options that several commands take, each declared once."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

Command = Callable[..., Any]


def with_groups(**groups: Callable[..., object]) -> Callable[[Command], Command]:
    """Replace each named parameter of a command by those of its group, whose result it gets."""
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(**given: Any) -> Any:
            for name, group in groups.items():
                given[name] = group(**{key: given.pop(key) for key in members[name]})
            return command(**given)

        own = inspect.signature(command).parameters
        listed = [each for name, each in own.items() if name not in groups]
        listed += [each for group in members.values() for each in group.values()]
        listed = [each.replace(kind=each.KEYWORD_ONLY) for each in listed]
        gathered.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
        gathered.__annotations__ = {each.name: each.annotation for each in listed}
        return gathered

    return decorate
