"""Puts figures into the docs, between their markers, and lists the goals."""
import pathlib
from collections.abc import Sequence

from harness import Goal, table


def replace_section(pages: Sequence[pathlib.Path], name: str, text: str) -> None:
    for page in pages:
        before, start, rest = page.read_text().partition(f"<!-- {name} -->\n")
        _, end, after = rest.partition("<!-- end -->")
        if end:
            page.write_text(f"{before}{start}\n{text}\n\n{end}{after}")
            return
    raise RuntimeError(f"no page has a section for {name}")


def goal_report(goals: Sequence[Goal]) -> str:
    """Those that fall short come last."""
    def rows(is_met: bool) -> str:
        chosen = [goal for goal in goals if (goal.margin >= 1) == is_met]
        return table(["work", "K2R", "against", "ratio", "goal"], (
            [goal.work, goal.ours, goal.peer, goal.ratio,
             f"{'at most' if goal.at_most else 'at least'} {goal.target:g}"] for goal in chosen)
        ) if chosen else "None."

    return f"Goals that are met\n\n{rows(True)}\n\nGoals that fall short\n\n{rows(False)}"
