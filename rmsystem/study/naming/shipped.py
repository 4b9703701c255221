"""The policies that ship with the package, which no user's method may change."""

import tomllib
from functools import cache
from importlib.resources import files

from rmsystem.industries.spec import Spec
from rmsystem.study.naming.policy_text import with_built_in_methods

WARM_UP = "warm_up_policy"


def named_policies(spec: Spec) -> dict[str, str]:
    """Return the text of each of the scenario's policies, by name."""
    return {name: _pinned(spec, name, text) for name, text in spec.policies.items()}


def warm_up_policy(spec: Spec) -> str:
    """Return the name or text of the policy that sells before the takeover."""
    return _pinned(spec, WARM_UP, spec.warm_up_policy)


def _pinned(spec: Spec, name: str, text: str) -> str:
    """Tie a shipped policy's text to the built-in methods, and leave any other as it is.

    A shipped policy is recognised by its name and text, so this holds in a copy of its scenario.
    """
    defaults = type(spec).model_fields["policies"].get_default(call_default_factory=True)
    is_shipped = defaults.get(name) == text or (name, text) in _in_scenario_files()
    return with_built_in_methods(text) if is_shipped else text


@cache
def _in_scenario_files() -> set[tuple[str, str]]:
    found: set[tuple[str, str]] = set()
    for file in (files("rmsystem.industries") / "builtin").iterdir():
        if file.name.endswith(".toml"):
            keys = tomllib.loads(file.read_text(encoding="utf-8"))
            found.update(keys["policies"].items(), [(WARM_UP, keys.get(WARM_UP, "fcfs"))])
    return found
