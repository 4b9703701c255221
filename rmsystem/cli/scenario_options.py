"""The options of every command that simulates."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

import rmsystem
from rmsystem.cli import options

if TYPE_CHECKING:
    from rmsystem.industries.business import Business
    from rmsystem.industries.hub_and_spoke import HubAndSpoke


@dataclass
class Changes:
    seed: Annotated[int | None, Option(help="One seed gives one result.")] = None
    settings: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a scenario's key, or METHOD.PARAMETER. Repeatable.",
        ),
    ] = None
    plugins: options.Plugins = None

    def __post_init__(self) -> None:
        options.load_plugins(self.plugins)

    def by_key(self, **flags: object) -> dict[str, object]:
        """Those of `--set`, and over them the flags that were given."""
        from rmsystem.files.scenarios.setting_text import parse_setting

        flags["seed"] = self.seed
        given = {key: value for key, value in flags.items() if value is not None}
        return dict(map(parse_setting, self.settings or [])) | given

    def load(self, scenario: str, **flags: object) -> "Business | HubAndSpoke":
        return rmsystem.load_scenario(scenario, **self.by_key(**flags))
