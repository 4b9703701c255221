"""A study's results as plain rows and documents."""

from collections.abc import Iterator

from rmsystem.study.results import Figures, Results
from rmsystem.study.rows.log_tables import conditions, measured_span, reconcile
from rmsystem.study.rows.market_tables import seller_figures
from rmsystem.study.rows.net_revenue import net_revenue
from rmsystem.study.rows.row import Row, spread
from rmsystem.study.rows.traffic import traffic
from rmsystem.study.statistics.intervals import Estimate
from rmsystem.study.statistics.ranking import Pair, all_pairs, contenders
from rmsystem.study.statistics.warnings import study_warnings

ESTIMATES = ("revenue", "gain", "opportunity")


def summary_rows(results: Results) -> Iterator[Row]:
    """Yield a row for each policy, with confidence intervals as columns."""
    for figures in map(_columns, results.figures()):
        row = {"policy": figures.pop("name")}
        for name in ESTIMATES:
            row |= spread(name, figures.pop(name))
        row |= {name: value for name, value in figures.items() if not isinstance(value, dict)}
        row |= traffic(results, row["policy"])
        if results.setting.is_replay:
            ends = _of_replay(results, row["policy"])["bootstrap"] or {}
            row |= {f"bootstrap_{end}": ends.get(end) for end in ("low", "high")}
        yield row


def replication_rows(results: Results) -> Iterator[Row]:
    """Yield the totals of each replication and policy."""
    for index, replication in enumerate(results.replications):
        for policy, outcome in replication.outcomes.items():
            extra = {
                "fallbacks": sum(outcome.fallbacks.values()),
                "hindsight": replication.hindsight if results.has_hindsight else None,
            }
            yield {"policy": policy, "replication": index, **outcome.totals, **extra}


def day_rows(results: Results) -> Iterator[Row]:
    """Yield a row for each replication, policy and day.

    In a long run, a later batch has only its measured days, numbered from the run's start.
    """
    setting = results.setting
    for index, replication in enumerate(results.replications):
        offset = index * setting.days * setting.batch_means
        for policy, outcome in replication.outcomes.items():
            revenue, used = (outcome.series[name].tolist() for name in ("revenue", "used"))
            for day in range(setting.warm_up if offset else 0, len(revenue)):
                place = {"policy": policy, "replication": index, "day": day + offset}
                yield place | {
                    "measured": day >= setting.warm_up,
                    "revenue": revenue[day],
                    "used": used[day],
                }


def pair_rows(results: Results) -> Iterator[Row]:
    """Yield a row for each pair of policies, with the gain of the better over the worse."""
    for pair in all_pairs(results):
        yield _pair(pair, spread("gain", pair.gain))


def accuracy_rows(results: Results) -> Iterator[Row]:
    """Yield the forecast accuracy of each policy at the start of each booking period."""
    for policy in results.setting.policies:
        yield from ({"policy": policy, **lead._asdict()} for lead in results.accuracy(policy))


def document(results: Results) -> Row:
    """Return what `--json` prints for one scenario."""
    setting = results.setting
    sellers = {
        policy: [_with_ends(row) for row in rows]
        for policy, rows in seller_figures(results).items()
    }
    policies = [
        {
            **_with_ends(_columns(policy)),
            **traffic(results, policy.name),
            "net_revenue": net_revenue(results, policy.name)._asdict(),
            "bound": results.bound(policy.name),
            "forecast_accuracy": [lead._asdict() for lead in results.accuracy(policy.name)],
            **(_of_replay(results, policy.name) if setting.is_replay else {}),
            **({"sellers": sellers[policy.name]} if sellers else {}),
        }
        for policy in results.figures()
    ]
    return {
        "scenario": setting.name,
        "seed": setting.seed,
        "baseline": setting.baseline,
        "warm_up": setting.warm_up,
        "days": setting.days,
        "replications": len(results.replications),
        "hindsight": hindsight._asdict() if (hindsight := results.hindsight_revenue()) else None,
        "policies": policies,
        **({"sellers": _sellers_by_name(sellers)} if sellers else {}),
        "best": contenders(results),
        "pairs": [_with_ends(_pair(pair, {"gain": pair.gain})) for pair in all_pairs(results)],
        "warnings": study_warnings(results),
        **({"span": measured_span(setting)._asdict()} if setting.is_replay else {}),
        **({"conditions": conditions(setting)} if setting.is_replay else {}),
        **setting.facts,
    }


def _pair(pair: Pair, gain: Row) -> Row:
    return {"better": pair.better, "worse": pair.worse, **gain, "clear": pair.is_clear}


def _of_replay(results: Results, policy: str) -> Row:
    setting = results.setting
    gain = results.gain(policy, setting.baseline)
    revenue = results.series(policy, "revenue_by_segment").tolist()
    return {
        "bootstrap": gain._asdict() if gain and gain.low is not None else None,
        "reconciliation": reconcile(results, policy),
        "revenue_by_segment": dict(zip(setting.segments, revenue, strict=True)),
    }


def _sellers_by_name(by_policy: dict[str, list[Row]]) -> list[Row]:
    """Regroup the sellers' figures by seller, and then by the first seller's policy."""
    return [
        {
            "name": rows[0]["name"],
            "policies": [row | {"name": name} for name, row in zip(by_policy, rows, strict=True)],
        }
        for rows in zip(*by_policy.values(), strict=True)
    ]


def _columns(figures: Figures) -> Row:
    return {name.removesuffix("_"): value for name, value in vars(figures).items()}


def _with_ends(figures: Row) -> Row:
    return {
        name: value._asdict() if isinstance(value, Estimate) else value
        for name, value in figures.items()
    }
