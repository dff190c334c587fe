"""Draws the picture that opens the manual: python docs/figures/fluid_queue.py"""

import random
from pathlib import Path

from matplotlib.figure import Figure

# For the states off and on: the rate of leaving, and the net rate of fluid.
LEAVING, NET_RATE = (1, 3), (-1, 2)
HORIZON, SEED = 10, 11
FLUID, ON = "#1f6fb2", "#fbdcae"


def stays():
    """Each stay of the source in one state, as (state, start, end)."""
    chance, state, now = random.Random(SEED), 0, 0.0
    while now < HORIZON:
        end = min(now + chance.expovariate(LEAVING[state]), HORIZON)
        yield state, now, end
        state, now = 1 - state, end


def corners():
    """The points (t, Q(t)) between which the buffer content is linear."""
    level = 0.0
    yield 0.0, level
    for state, start, end in stays():
        unstopped = level + NET_RATE[state] * (end - start)
        if unstopped < 0:
            yield start - level / NET_RATE[state], 0.0
        level = max(unstopped, 0.0)
        yield end, level


def draw_model(axes):
    axes.set(xlim=(0, 10), ylim=(0, 10), aspect="equal", title="A source feeds a buffer")
    axes.axis("off")
    for x, label, colour in ((1.6, "off", "white"), (5.8, "on", ON)):
        circle = {"boxstyle": "circle,pad=0.55", "facecolor": colour}
        axes.text(x, 7.9, label, ha="center", va="center", bbox=circle)
    jump = {"arrowstyle": "->", "connectionstyle": "arc3,rad=-0.3"}
    axes.annotate("", (5.0, 8.4), (2.4, 8.4), arrowprops=jump)
    axes.annotate("", (2.4, 7.4), (5.0, 7.4), arrowprops=jump)
    axes.text(3.7, 9.05, r"$\lambda = 1$", ha="center")
    axes.text(3.7, 6.3, r"$\mu = 3$", ha="center")

    flow = {"arrowstyle": "-|>", "color": FLUID, "linewidth": 2.5}
    axes.annotate("", (5.8, 4.6), (5.8, 6.9), arrowprops=flow)
    axes.text(6.2, 5.6, "inflow 3\nwhile on")
    axes.fill_between([4.2, 7.4], 1.9, 3.7, color=FLUID, alpha=0.3, linewidth=0)
    axes.plot([4.2, 4.2, 7.4, 7.4], [5.2, 1.9, 1.9, 5.2], color="black")
    axes.text(5.8, 2.8, "$Q(t)$", ha="center", va="center")
    axes.annotate("", (5.8, 0.2), (5.8, 1.9), arrowprops=flow)
    axes.text(6.2, 0.8, "outflow 1")


def draw_path(axes):
    spans = [axes.axvspan(a, b, color=ON, linewidth=0) for state, a, b in stays() if state]
    times, levels = zip(*corners(), strict=True)
    (line,) = axes.plot(times, levels, color=FLUID, linewidth=2, clip_on=False, zorder=3)
    axes.set(xlim=(0, HORIZON), ylim=(0, 1.35 * max(levels)), xlabel="time $t$")
    axes.set(
        ylabel="buffer content $Q(t)$", title="The content rises at rate 2 and falls at rate 1"
    )
    axes.legend([spans[0], line], ["the source is on", "$Q(t)$"], loc="upper left", framealpha=1)
    axes.spines[["top", "right"]].set_visible(False)


if __name__ == "__main__":
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    model, path = figure.subplots(1, 2, width_ratios=(1, 2))
    draw_model(model)
    draw_path(path)
    figure.savefig(Path(__file__).with_name("fluid-queue.png"), dpi=140)
