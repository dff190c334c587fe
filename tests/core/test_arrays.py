"""Values and grids in NumPy and pandas."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import symfluid

SOURCE = symfluid.OnOff(1, 3, -1, 2)  # its tail is 0.75·exp(−x/2)
LEVELS = np.array([1, 2, 3])
JOINT = np.array([0.75 - 0.5 * np.exp(-LEVELS / 2), 0.25 - 0.25 * np.exp(-LEVELS / 2)])


def test_a_grid_is_a_flat_list_and_an_array_of_its_shape():
    joint = SOURCE.joint([0, 1], LEVELS)
    assert isinstance(joint, list) and joint == [SOURCE.joint(j, x) for j in (0, 1) for x in LEVELS]
    assert np.array(joint).shape == pickle.loads(pickle.dumps(joint)).shape == (2, 3)
    assert np.allclose(joint, JOINT) and np.allclose(np.sum(joint, axis=0), JOINT.sum(axis=0))
    assert joint.to_numpy(object)[1, 2] is joint[5]


def test_a_changed_list_no_longer_claims_its_grid():
    joint = SOURCE.joint([0, 1], LEVELS)
    joint.sort()
    assert joint.to_numpy().shape == (6,)
    with pytest.raises(symfluid.InputError, match="changed"):
        joint.to_frame()


def test_a_data_frame_keeps_the_digits_as_text():
    frame = SOURCE.joint([0, 1], LEVELS).to_frame()
    assert list(frame) == ["j", "x", "value", "text"]
    assert np.allclose(frame.pivot(index="j", columns="x", values="value"), JOINT)
    assert SOURCE.tail([2000], digits=3).to_frame().text[0] == "3.81e-435"


def test_a_grid_over_parameters():
    def rows():
        return symfluid.grid(SOURCE, "tail", r1=[1, 2], x=LEVELS)

    expected = [0.5 * np.exp(-2 * LEVELS), 0.75 * np.exp(-LEVELS / 2)]
    assert np.allclose(rows().to_numpy(), expected)
    assert np.allclose(rows().to_frame().pivot(index="r1", columns="x", values="value"), expected)
    assert list(pd.DataFrame(rows())) == ["model", "measure", "arguments", "value"]
    started = rows()
    next(started)
    with pytest.raises(symfluid.InputError, match="read already"):
        started.to_numpy()


def test_logarithms_are_taken_before_a_tail_underflows():
    tails = SOURCE.tail([2, 2e9])
    expected = [math.log(0.75) - 1, math.log(0.75) - 1e9]
    assert np.log(tails) == pytest.approx(expected, rel=1e-15)
    assert np.log(tails[1:]) == pytest.approx(expected[1:], rel=1e-15)
    assert str(np.log10(tails[1])) == "-434294482.028191"
    with pytest.warns(RuntimeWarning):
        assert np.log10(SOURCE.overflow()) == -math.inf


def test_values_mix_with_arrays_and_scalars():
    tail = SOURCE.tail(2)
    assert np.allclose(tail, 0.75 / math.e) and np.allclose([tail], [0.75 / math.e])
    assert np.allclose(LEVELS * tail, 0.75 / math.e * LEVELS)
    assert list(np.array([0.2, 0.3]) < tail) == [True, False]
    assert str(np.float32(0.1) + tail) == "0.375909580878582"
    assert np.sin(tail) == pytest.approx(math.sin(0.75 / math.e))


def test_values_as_levels_keep_their_digits():
    levels = SOURCE.tail_quantile(["1e-5"], digits=40)
    assert str(SOURCE.tail(levels, digits=30)[0]) == "1." + "0" * 29 + "e-5"


def test_neither_library_is_loaded_until_it_is_used():
    code = (
        "import sys, symfluid; v = symfluid.OnOff(1, 3, -1, 2).tail([1, 2]); f'{1 - sum(v):.2f}';"
        "assert not {'numpy', 'pandas', 'sympy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
