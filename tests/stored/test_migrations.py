from pathlib import Path

from rmsystem import load_study

RAN = [
    "dlp/moving-average/none",
    "dlp(every=2)/pickup/none",
    "fcfs(overbook=0.9)/moving-average/none",
    "dlp(fares=marginal)",
    "fixed(levels=[41])",
]


def test_a_study_of_format_1_shows_that_its_bare_optimizers_used_raw_sales():
    load_study(Path(__file__).parent / "format-1-defaults").save("again")
    page = load_study("again").report("again").read_text(encoding="utf-8")
    assert all(f"<code>{text}</code>" in page for text in RAN)
    assert "emsr-b/moving-average/none" in page.partition("warm_up_policy:")[2].splitlines()[0]
