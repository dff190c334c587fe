from pathlib import Path

import pytest

from symfluid import MM1, InputError
from symfluid.models.registry import family, read_model_file

RELEASED = Path(__file__).parents[1] / "data" / "format-1"


@pytest.mark.parametrize("name", ["mm1-model.toml", "mm1-model.json"])
def test_released_model_files_open(name):
    model_class, parameters = read_model_file(RELEASED / name)
    assert model_class._build(parameters) == MM1("1/10", "1/3", 2, 1, B="1e3")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lam = 1", "name its family"),
        ('model = "mm2"', "did you mean 'mm1'"),
        ('model = "mm1"\nlamda = 1', "did you mean 'lam'"),
        ('model = "mm1"\nlam = 1\nLambda = 2', "lam twice"),
        ('model = "mm1"\nformat = 2', "format 2"),
    ],
)
def test_bad_model_files_name_the_cause(tmp_path, text, cause):
    path = tmp_path / "model.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_model_file(path)


def test_family_names_in_any_spelling():
    assert family("On_Off") is family("on-off")
