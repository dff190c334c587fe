"""Vectors and matrices from files, in MATLAB's spelling, and rounded."""

import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from symfluid import InputError, LimitError, Markov, RepairWarning
from symfluid.checker.formula_file import read_formula_file
from symfluid.models.parameters import Parameter
from tests.finite_cases import energy
from tests.oracle.commands import csv_rows, graded, refusal, run
from tests.oracle.test_printed_tables import octave, saved
from tests.oracle.test_tables import workbook

Q = [[-0.1, 0.1], [3, -3]]
MODEL = Markov(Q, [-1, 2])
THIRDS = np.array(
    [[-1, 1 / 3, 2 / 3], [1 / 7, -1 / 7 - 1e3 / 3, 1e3 / 3], [1 / 30, 1 / 30, -1 / 15]]
)

GENERATORS = {
    "Q.csv": "-0.1,0.1\n3,-3\n",
    "semicolons.csv": "\ufeff-0,1;0,1\r\n3,000;-3,000\r\n",
    "pandas.csv": ",0,1\n0,-0.1,0.1\n1,3.0,-3.0\n",
    "no-index.csv": "0,1\n-0.1,0.1\n3.0,-3.0\n",
    "named.csv": "state,off,on\noff,-0.1,0.1\non,3,-3\n",
    "R.csv": '"","V1","V2"\n"1",-0.1,0.1\n"2",3,-3\n',
    "R.txt": '"V1" "V2"\n"1" -0.1 0.1\n"2" 3 -3\n',
    "R-print.txt": "     [,1] [,2]\n[1,] -0.1  0.1\n[2,]  3.0 -3.0\n",
    "fortran.dat": "# Q\n -1.0D-01  1.0D-01\n  3.0D+00 -3.0D+00\n",
    "display.txt": "Q =\n\n  -0.1000   0.1000\n   3.0000  -3.0000\n",
    "Q.m": "% rates\nQ = [-1/10 1/10  % off\n     3 -3];\n",
    "Q.json": "[[-0.1, 0.1], [3, -3]]",
    "Q.tex": r"Q = \begin{pmatrix} -\frac{1}{10} & 0.1 \\ 3 & -3 \end{pmatrix}",
    "octave.mat": octave(
        "Q", "matrix", "# rows: 2\n# columns: 2\n -0.10000000000000001 0.10000000000000001\n 3 -3"
    ),
    "array.mtx": "%%MatrixMarket matrix array real general\n%\n2 2\n-0.1\n3\n0.1\n-3\n",
    "sparse.mtx": saved(scipy.io.mmwrite, scipy.sparse.coo_array(Q)),
    "Q.xlsx": workbook(notes=[], Q=[["Generator"], [], *([None, *row] for row in Q)]),
    "Q.npy": saved(np.save, np.array(Q, "f4")),
    "sparse.npz": saved(scipy.sparse.save_npz, scipy.sparse.csr_array(Q)),
    "sparse.mat": saved(scipy.io.savemat, {"Q": scipy.sparse.csc_array(Q)}),
    "both.mat": saved(scipy.io.savemat, {"generator": Q, "rates": [-1, 2]}),
}
RATES = {
    "row.csv": "-1,2\n",
    "column.txt": "rate\n-1\n2\n",
    "series.csv": ",r\n0,-1\n1,2\n",
    "diagonal.csv": "-1,0\n0,2\n",
    "octave.txt": octave("R", "diagonal matrix", "# rows: 2\n# columns: 2\n-1\n2"),
    "symmetric.mtx": "%%MatrixMarket matrix array integer symmetric\n2 2\n-1\n0\n2\n",
}


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("name", GENERATORS)
def test_a_generator_from_a_file(name, tmp_path):
    assert Markov(written(tmp_path / name, GENERATORS[name]), [-1, 2]) == MODEL


@pytest.mark.parametrize("name", RATES)
def test_rates_from_a_file(name, tmp_path):
    assert Markov(Q, str(written(tmp_path / name, RATES[name]))) == MODEL


@pytest.mark.parametrize(
    ("generator", "rates"),
    [
        ("[-0.1 0.1; 3 -3]", "[-1; 2]"),
        ("[-0.1, 0.1; ...\n 3, -3;]", "diag([-1 2])"),
        ("[-0.1 3; 0.1 -3]'", "[-1 2]'"),
        ("[[-0.1 0.1]; [3 -3]]", "[-1 0; 0 2]"),
        ("{{-0.1,0.1},{3,-3}}", np.diag([-1, 2])),
    ],
)
def test_matlabs_spellings_and_diagonal_rates(generator, rates):
    assert Markov(generator, rates) == MODEL


def test_a_list_of_matrices_may_mix_files_and_brackets(tmp_path):
    file = written(tmp_path / "Q.csv", GENERATORS["Q.csv"])
    read = Parameter("generators", "", "matrices", "real").read
    assert read(f"[{file}, [-0.1 0.1; 3 -3]]") == (MODEL.generator,) * 2


def test_files_serve_every_command(tmp_path):
    scipy.io.savemat(tmp_path / "m.mat", {"Q": Q, "R": np.diag([-1, 2])})
    words = f"generator={tmp_path}/m.mat:Q rates={tmp_path}/m.mat:R"
    toml = 'model = "markov"\ngenerator = "m.mat:Q"\ninflow = "[0 3]"\noutflow = 1'
    model = written(tmp_path / "m.toml", toml)
    table = written(tmp_path / "t.csv", "generator,rates,empty\nm.mat:Q,[-1 2],28/31\n")
    # P(Q = 0) is minus the drift: 30/31 − 2/31.
    assert (
        run(f"formula markov empty {words}").stdout
        == run(f"formula {model} empty").stdout
        == "28/31\n"
    )
    assert "0.903225806451613" in run(f"eval markov empty {words}").stdout
    assert run(f"check markov {words}").exit_code == run(f"compare {table} markov").exit_code == 0
    assert graded("empty\n28/31", f"markov {words}")[0]["digits"] == "inf"
    own = written(tmp_path / "Q.csv", GENERATORS["Q.csv"])
    assert "both the generator" in refusal(
        f"eval markov empty generator={own} rates=[-1,2] -o {own}"
    )


def test_a_formula_file_finds_its_matrices_beside_it(tmp_path):
    written(tmp_path / "Q.csv", GENERATORS["Q.csv"])
    text = 'model = "markov"\nrates = "diag([-1 r])"\n[parameters]\ngenerator = "Q.csv"\n[claim]\n'
    file = read_formula_file(written(tmp_path / "f.toml", text + 'empty = "(30 - r)/31"'))
    assert (file.parameters["generator"][0][1], file.free) == (Fraction(1, 10), ("r",))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "-1,1\n3,\n", "line 2 has empty or missing entries"),
        ("a.csv", ",1,2\n3,-3,3\n1,1,-1\n", "line 1 has empty"),
        ("a.csv", "-1,l\n3,-3\n", "an entry in line 1 must be a finite number"),
        ("a.csv", ",on,off\noff,1,-1\non,-3,3\n", "different orders"),
        ("a.txt", "1.0e+03 *\n-0.001 0.001\n0.003 -0.003\n", "scaled or folded"),
        ("a.txt", "\n", "holds no numbers"),
        ("a.mat", saved(scipy.io.savemat, {"Q": Q, "R": Q}), "pick one, as in generator=a.mat:Q"),
        ("a.npy", GENERATORS["Q.npy"][:-3], "damaged"),
        ("a.npy", saved(np.save, np.array(Q) + 1j), "must be a finite number"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 -1\n", "damaged"),
    ],
    ids=range(10),
)
def test_a_bad_file_is_refused_with_its_cause(name, content, cause, tmp_path):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        Markov(written(tmp_path / name, content), [-1, 2])


def test_other_refusals(tmp_path, monkeypatch):
    huge = "%%MatrixMarket matrix coordinate real general\n1000000 1000000 0\n"
    with pytest.raises(LimitError, match="past the limit of 500"):
        Markov(written(tmp_path / "a.mtx", huge), [1])
    with pytest.raises(InputError, match=r"diagonal matrix, but rates\[0\]\[1\] is not 0"):
        Markov(Q, Q)
    assert "ends the command at a semicolon" in refusal("eval markov empty generator=[-1 1")
    monkeypatch.setitem(sys.modules, "scipy.io", None)
    with pytest.raises(InputError, match=r"symfluid\[arrays\]"):
        Markov(written(tmp_path / "a.mat", GENERATORS["both.mat"]), [-1, 2])


def rounded(layout):
    return [[layout % entry for entry in row] for row in THIRDS]


@pytest.mark.parametrize("layout", ["%.7e", "%.8e", "%.8f", "%.12g"])
def test_a_generator_saved_to_eight_digits_is_repaired_with_a_warning(layout):
    with pytest.warns(RepairWarning, match="diagonal") as caught:
        model = Markov(rounded(layout), [-1, 1, -1])
    assert caught[0].filename == __file__
    assert [sum(row) for row in model.generator] == [0, 0, 0]
    assert model.generator[1][2] == Fraction(layout % THIRDS[1][2])


def test_a_miss_that_eight_digits_do_not_explain_is_refused():
    with pytest.raises(InputError, match="save it with 8 digits or more"):
        Markov(rounded("%.6g"), [-1, 1, -1])
    slipped = rounded("%.7e")
    slipped[0][1] = "0.33333343"
    for generator in (slipped, [["-1e-8", "2e-8", 0], [1, -2, 1], [1, 1, -2]]):
        with pytest.raises(InputError, match="row 0 of generator sums to"):
            Markov(generator, [-1, 1, -1])


def test_the_repair_is_one_note_on_the_command_line(tmp_path):
    np.savetxt(tmp_path / "Q.txt", THIRDS, "%.7e")
    result = run(f"eval markov empty generator={tmp_path}/Q.txt rates=[-1,1,-1] B=1:3 --format csv")
    assert (len(csv_rows(result.stdout)), result.stderr.count("note: a row of generator")) == (3, 1)


def test_vacation_parameters_saved_to_eight_digits_are_repaired():
    stages = [["-0.14285714", "0.047619048", "0.095238095"], [0, -1, 1], [0, 0, -1]]
    with pytest.warns(RepairWarning) as caught:
        model = energy(alpha=["0.33333333"] * 3, A=stages)
    assert (model.alpha, sum(model.A[0]), len(caught)) == ((Fraction(1, 3),) * 3, 0, 2)
