"""`explain`."""

import rmsystem
from rmsystem.cli import options
from rmsystem.cli.groups import with_groups
from rmsystem.cli.scenario_options import Changes
from rmsystem.cli.terminal import results_only, show_table, show_text


@with_groups(changes=Changes)
def explain(
    scenario: options.Scenario,
    changes: Changes,
    day: options.Day,
    policy: options.Policy = "recommended",
    replication: options.Replication = 0,
    as_json: options.Json = False,
) -> None:
    """Why one date sold as it did."""
    from rmsystem.reporting.text.explanation import cells

    spec = changes.load(scenario)
    with results_only():
        explanation = rmsystem.explain(spec, policy, day=day, replication=replication)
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
