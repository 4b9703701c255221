"""`quote`."""

from typing import Annotated

from typer import Option

import rmsystem
from rmsystem.cli import options
from rmsystem.cli.terminal import results_only, show_table, show_text


def quote(
    scenario: options.Scenario,
    day: Annotated[int, Option(help="The date, counted from 0 at the start of the warm-up.")],
    units: Annotated[int, Option(help="The size of the group.")],
    days_before: Annotated[int, Option(help="When it asks; 0 is the date itself.")],
    product: Annotated[
        str | None, Option(metavar="NAME", help="What it takes; by default, the first product.")
    ] = None,
    policy: Annotated[
        str, Option("--policy", "-p", help="A name or a policy's text.")
    ] = "recommended",
    replication: Annotated[int, Option(help="Which of the study's runs, from 0.")] = 0,
    draws: Annotated[int, Option(help="Of the demand to come. More give a smaller error.")] = 400,
    seed: options.Seed = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    as_json: options.Json = False,
) -> None:
    """The lowest price at which a group is worth what it displaces."""
    options.load_plugins(plugins)
    changes = options.parse_settings(settings) | ({} if seed is None else {"seed": seed})
    spec = rmsystem.load_scenario(scenario, **changes)
    with results_only():
        answer = rmsystem.quote_group(
            spec,
            policy,
            day,
            units=units,
            days_before=days_before,
            product=product,
            replication=replication,
            draws=draws,
        )
    if as_json:
        print(answer.to_json())
        return
    show_text(str(answer))
    by_class = answer.displaced().groupby("class", sort=False)[["units", "revenue"]].sum()
    if len(by_class):
        print("\nThe sales that it can be expected to displace:\n")
        rows = [
            [name, f"{sold:z,.1f}", f"{paid:z,.0f}"] for name, sold, paid in by_class.itertuples()
        ]
        show_table([["Class", "Units", "Revenue"], *rows])
