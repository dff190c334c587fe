import math
import sys

import pytest
from matplotlib.figure import Figure

from tests.oracle.commands import SOURCE, refusal, run


@pytest.fixture
def draw(tmp_path, monkeypatch):
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda *a, **k: figures.append(a[0]) or save(*a, **k))

    def drawn(line, stdin=None):
        run(line, "--plot", tmp_path / "picture.svg", stdin=stdin)
        assert "<svg" in (tmp_path / "picture.svg").read_text()
        return figures[-1]

    return drawn


def test_each_swept_parameter_gets_a_labelled_curve_down_to_1e_minus_5000(draw):
    (panel,) = draw("eval on-off tail lam=1 mu=3 r0=-1 r1=2,2.5 x=0:24000:2000").axes
    assert [line.get_label() for line in panel.lines] == ["$r_{1} = 2$", "$r_{1} = 2.5$"]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("$x$", "$P(Q > x)$")
    assert panel.lines[0].get_ydata()[-1] == pytest.approx(math.log10(0.75) - 12000 / math.log(10))
    assert "$10^{-5000}$" in [label.get_text() for label in panel.get_yticklabels()]


def test_a_narrow_range_stays_linear_and_states_become_curves(draw):
    (panel,) = draw(f"eval on-off joint {SOURCE} j=0,1 x=2,1").axes
    assert [line.get_label() for line in panel.lines] == ["$j = 0$", "$j = 1$"]
    assert list(panel.lines[1].get_xydata()[1]) == pytest.approx([2, (1 - math.exp(-1)) / 4])


def test_zeros_left_off_a_log_axis_are_counted(draw):
    (panel,) = draw(f"eval on-off tail {SOURCE} B=100 x=0:120:20").axes
    assert "not shown: 2" in panel.get_xlabel()


def test_compare_draws_correct_digits_against_the_argument(draw):
    table = "x,tail\n2,0.2759\n4,nan\n0,0.75\n"
    (panel,) = draw(f"compare - on-off {SOURCE}", table).axes
    lines = {line.get_label(): line.get_xydata().tolist() for line in panel.lines}
    digits = -math.log10(1 - 0.2759 / (0.75 / math.e))
    assert lines["fail"] == [[2, pytest.approx(digits)], [4, 0]]
    assert (lines["pass"], panel.get_xlabel()) == ([[0, 17]], "$x$")


def test_no_row_of_a_mixed_table_is_left_out_of_the_picture(draw):
    table = run("suite on-off").stdout
    lines = [line for panel in draw("compare -", table).axes for line in panel.lines]
    dots = [x for line in lines if "rtol" not in line.get_label() for x in line.get_xdata()]
    assert sum(map(math.isfinite, dots)) == len(table.splitlines()) - 1


@pytest.mark.parametrize(
    ("sweep", "name", "cause"),
    [
        ("x=1", "a.png", "needs a sweep"),
        ("x=1,2", "a.doc", ".png"),
        ("x=1:50 B=1:50", "a.png", "40"),
    ],
)
def test_what_cannot_be_drawn_is_refused_first(tmp_path, sweep, name, cause):
    assert cause in refusal(f"eval on-off tail {SOURCE} {sweep} --plot", tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_without_matplotlib_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in refusal(
        f"eval on-off tail {SOURCE} x=1,2 --plot", tmp_path / "a.png"
    )
