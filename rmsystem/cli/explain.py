"""`explain`."""

from typing import Annotated

from typer import Option

import rmsystem
from rmsystem.cli import options
from rmsystem.cli.terminal import results_only, show_table, show_text


def explain(
    scenario: options.Scenario,
    day: Annotated[int, Option(help="The date, counted from 0 at the start of the warm-up.")],
    policy: Annotated[
        str, Option("--policy", "-p", help="A name or a policy's text.")
    ] = "recommended",
    replication: Annotated[int, Option(help="Which of the study's runs, from 0.")] = 0,
    seed: options.Seed = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    as_json: options.Json = False,
) -> None:
    """Why one date sold as it did."""
    from rmsystem.reporting.explanation import cells

    options.load_plugins(plugins)
    changes = options.parse_settings(settings) | ({} if seed is None else {"seed": seed})
    spec = rmsystem.load_scenario(scenario, **changes)
    with results_only():
        explanation = rmsystem.explain(spec, policy, day, replication=replication)
    if as_json:
        print(explanation.to_json())
        return
    show_text(str(explanation))
    story = explanation._story
    for title, rows in (
        ("As the date neared", story.periods),
        ("What became of the requests", story.products),
    ):
        if rows:
            print(f"\n{title}:\n")
            show_table(cells(rows))
