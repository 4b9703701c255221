import pytest
from hypothesis import given
from hypothesis import strategies as st

import rmsystem as rm
from rmsystem.study.naming.policy_text import parse_policy


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("fcfs", rm.Policy(None, rm.FCFS())),
        ("PNLP", rm.Policy(rm.MovingAverage(rm.Exposure()), rm.PNLP())),
        ("dlp/pickup", rm.Policy(rm.Pickup(rm.Exposure()), rm.DLP())),
        ("dlp/last-year/exposure", rm.Policy(rm.LastYear(), rm.DLP())),
        ("dlp/moving-average/none", rm.Policy(rm.MovingAverage(rm.SalesOnly()), rm.DLP())),
        ("mine", rm.Policy(rm.TrueRates(), rm.DLP())),
        ("fixed(levels=[1, 2])", rm.Policy(None, rm.Fixed([1, 2]))),
        (
            "fcfs(overbook=0.9)",
            rm.Policy(rm.MovingAverage(), rm.Overbook(rm.FCFS(), service_level=0.9)),
        ),
        (
            "dlp(every=7) / moving-average(window=3, pool=true, days_before=[7]) / ses(alpha=0.2)",
            rm.Policy(
                rm.MovingAverage(rm.SES(0.2), window=3, pool=True),
                rm.DLP(),
                rm.Schedule(days_before=[7]),
                rm.Schedule(7),
            ),
        ),
    ],
)
def test_text_gives_the_policy(text, expected):
    assert parse_policy(text, {"mine": "dlp/true"}) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mien", "unknown policy 'mien'; did you mean mine"),
        ("pnlp/moving-average/crostn", "did you mean croston"),
        ("dlp/moving-average(windw=3)", "did you mean window"),
        ("dlp(evry=3)", "did you mean every"),
        ("dlp/moving-average(window=0)", "window must be at least 1"),
        ("dlp/moving-average(window=many)", "window must be a valid integer"),
        ("dlp/moving-average/ses(alpha=2)", "between 0 and 1"),
        ("dlp/true/em", "true takes no unconstrainer"),
        ("fixed", "needs the parameter levels"),
        ("dlp(overbook=lots)", "overbook must be none, cost"),
        ("dlp/em", "did you mean dlp/moving-average/em"),
        ("pickup", "did you mean dlp/pickup"),
        ("fixed(levels=41)", "levels must be a list in square brackets"),
        ("mine(every=2)", "write it out: dlp/true"),
        ("dlp(3)", "KEY=VALUE"),
        ("dlp(every=print(1))", "cannot read"),
        ("a/b/c/d", "OPTIMIZER"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(rm.InputError, match=message):
        parse_policy(text, {"mine": "dlp/true"})


WORDS = [
    "dlp",
    "fixed",
    "moving-average",
    "ses",
    "levels",
    "every",
    "overbook",
    "1e999",
    "-1",
    *"/()[]{}=,*' 0\0",
]


@given(st.lists(st.sampled_from(WORDS), max_size=10).map("".join))
def test_junk_gives_a_policy_or_a_message(text):
    try:
        found = parse_policy(text, {})
    except rm.InputError as error:
        found = str(error)
    assert isinstance(found, rm.Policy) or repr(text) in found
