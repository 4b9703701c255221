"""Welch's plot: has revenue settled by the end of the warm-up?"""

from matplotlib.figure import Figure

from rmsystem.reporting.figures.canvas import add_panels, draw_line, label_panels
from rmsystem.reporting.figures.timeline import WEEK, mark_phases, smooth
from rmsystem.reporting.palette import GREY, INK, looks
from rmsystem.study.results import Results
from rmsystem.study.statistics.steady_state import settling_day, signal


def welch(results: Results) -> Figure:
    setting, policies = results.setting, looks(results.setting)
    is_long = setting.warm_up + setting.days - setting.takeover >= 40 * WEEK
    window = 3 * WEEK if is_long else WEEK  # whole weeks, so that no weekday weighs more
    # The others are drawn less fcfs, so its own noise says nothing about them.
    names = [name for name in policies if name != "fcfs"] or ["fcfs"]
    titles = [policies[name].label for name in names]
    figure, panels = add_panels(titles, columns=1, height=1.6, title_pad=14)
    for axes, name in zip(panels, names, strict=True):
        ends, means = smooth(signal(results, name).mean(axis=0), window)
        draw_line(axes, ends - window // 2, means, policies[name])
        axes.lines[-1].set_gid("guide")  # the title names it
        axes.axhline(0, color=GREY, linewidth=0.8, gid="guide")
        settled = settling_day(results, name)
        axes.axvline(settled, color=INK, linestyle="dotted", label="MSER-5's cut")
        axes.title.set_text(f"{axes.get_title()}: MSER-5 cuts at day {settled}")
        mark_phases(axes, setting)
        axes.margins(y=0.25)  # keeps the lines clear of the word "warm-up"
    panels[-1].set_xlabel(f"Day of service (centred means of {window} days)")
    return label_panels(figure, "Revenue a day, from its late level")


def has_welch(results: Results) -> bool:
    setting = results.setting
    is_long = setting.warm_up + setting.days >= 2 * WEEK
    earns = bool(results.hindsight.any())
    return setting.can_settle and not setting.batch_means and is_long and earns
