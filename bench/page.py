"""Puts figures into the benchmark page, between its markers, and draws its chart."""
import pathlib
from collections.abc import Sequence

import matplotlib
import matplotlib.figure

from harness import Goal, figure, table


def replace_section(page: pathlib.Path, name: str, text: str) -> None:
    before, start, rest = page.read_text().partition(f"<!-- {name} -->\n")
    _, end, after = rest.partition("<!-- end -->")
    if not end:
        raise RuntimeError(f"{page} has no section for {name}")
    page.write_text(f"{before}{start}\n{text}\n\n{end}{after}")


def goal_table(goals: Sequence[Goal]) -> str:
    return table(["work", "K2R", "against", "ratio", "goal", "met"], (
        [goal.work, goal.ours, goal.peer, goal.ratio,
         f"{'at most' if goal.at_most else 'at least'} {goal.target:g}",
         "yes" if goal.margin >= 1 else "**no**"] for goal in goals))


def with_earlier_goals(page: pathlib.Path, goals: Sequence[Goal]) -> list[Goal]:
    """The page's goals, with these in the place of their namesakes, or else at the end."""
    lines = page.read_text().partition("<!-- goals -->")[2].partition("<!-- end -->")[0]
    earlier = [Goal(work, ours, peer, float(ratio.replace(",", "")), float(target.split()[-1]),
                    target.startswith("at most"))
               for work, ours, peer, ratio, target, _ in (
                   line.strip("| ").split(" | ") for line in lines.strip().splitlines()[2:])]
    return list({goal.work: goal for goal in (*earlier, *goals)}.values())


def draw_goals(goals: Sequence[Goal], path: pathlib.Path) -> None:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "k2r", "font.size": 9})
    picture = matplotlib.figure.Figure(figsize=(8.5, 0.8 + 0.24 * len(goals)), layout="constrained")
    axes = picture.subplots()
    bars = axes.barh([goal.work for goal in goals], [goal.margin - 1 for goal in goals], left=1,
                     color=["#0072b2" if goal.margin >= 1 else "#d55e00" for goal in goals])
    axes.bar_label(bars, [figure(goal.margin) for goal in goals], padding=3)
    axes.axvline(1, color="black", linewidth=1)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    margins = [1, *(goal.margin for goal in goals)]
    axes.set_xlim(min(margins) / 1.5, max(margins) * 1.5)
    axes.set_ylim(len(goals) - 0.4, -0.6)
    axes.set_xlabel("times better than the goal (1 is the goal; left of it is a miss)")
    axes.spines[["top", "right"]].set_visible(False)
    picture.savefig(path, metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
