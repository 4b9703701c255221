"""The `quote` command, which prices a group by its displacement cost."""

from typing import Annotated

from typer import Option

import rmsystem
from rmsystem.cli import options
from rmsystem.cli.options import Changes, with_groups
from rmsystem.cli.terminal import results_only, show_table, show_text


@with_groups(changes=Changes)
def quote(
    scenario: options.Scenario,
    changes: Changes,
    day: options.Day,
    units: Annotated[int, Option(help="The size of the group.")],
    days_before: Annotated[int, Option(help="When it asks; 0 is the date itself.")],
    product: Annotated[
        str | None, Option(metavar="NAME", help="What it takes; by default, the first product.")
    ] = None,
    policy: options.Policy = "recommended",
    replication: options.Replication = 0,
    draws: Annotated[int, Option(help="Of the demand to come. More give a smaller error.")] = 400,
    as_json: options.Json = False,
) -> None:
    """Quote a group's lowest price from its displacement cost."""
    spec = changes.load(scenario)
    with results_only():
        answer = rmsystem.quote_group(
            spec,
            policy,
            day=day,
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
