"""Why one date sold as it did."""

import json
from dataclasses import asdict

import pandas as pd

from rmsystem.core.errors import require
from rmsystem.industries.business import Business
from rmsystem.industries.hub_and_spoke import HubAndSpoke
from rmsystem.policy.policy import Policy
from rmsystem.reporting.text.explanation import narrative
from rmsystem.study.explanation import DateExplanation, explain_date
from rmsystem.study.plan import make_plan
from rmsystem.study.running.warm_up import PILOT_DAYS


class Explanation:
    """What `explain` returns. Printed, it tells the story in words."""

    def __init__(self, explanation: DateExplanation) -> None:
        self._explanation = explanation

    def by_period(self) -> pd.DataFrame:
        """The forecast and control as each booking period began, and its sales and refusals."""
        return pd.DataFrame(self._explanation.periods)

    def by_product(self) -> pd.DataFrame:
        """What became of each product's requests, and how many hindsight would have served."""
        return pd.DataFrame(self._explanation.products)

    def to_json(self) -> str:
        return json.dumps(
            {**asdict(self._explanation), "story": narrative(self._explanation)},
            indent=2,
            allow_nan=False,
        )

    def __repr__(self) -> str:
        return " ".join(narrative(self._explanation))


def explain(
    scenario: Business | HubAndSpoke,
    policy: Policy | str = "recommended",
    *,
    day: int,
    replication: int = 0,
) -> Explanation:
    """Tell the story of one date, in the same run that `compare` makes with the scenario's seed."""
    require(isinstance(scenario, Business | HubAndSpoke), "explain needs a simulated scenario")
    if isinstance(scenario, Business):
        require(
            replication == 0 or not scenario.batch_means,
            "batch_means makes one run, which is replication 0",
        )
        if scenario.auto_warm_up:  # measuring may start later, and a longer run sells the same
            scenario = scenario.model_copy(
                update={"days": scenario.days + max(scenario.days, PILOT_DAYS)}
            )
    plan = make_plan(scenario, {str(policy): policy}, str(policy))
    return Explanation(explain_date(plan, str(policy), day, replication))
