import pytest

from symfluid import InputError
from symfluid.core.files import read_document, replacing


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_exact_decimals(tmp_path, encoding):
    path = tmp_path / "model.toml"
    path.write_bytes("# café\r\nlam = 0.100000000000000000001\r\n".encode(encoding))
    assert read_document(path) == {"lam": "0.100000000000000000001"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"a": 1, "a": 2}', "twice"), ("a = 1/3", "line 1.*quotes"), ("a = " + "[" * 9999, "nest")],
    ids=range(3),
)
def test_broken_files_name_the_cause(tmp_path, text, cause):
    path = tmp_path / "model"
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_document(path)


def test_greek_keys_and_pasted_spaces(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text('λ =\N{NO-BREAK SPACE}2\nq(s) = "s"\n', encoding="utf-8")
    assert read_document(path) == {"λ": 2, "q(s)": "s"}


def test_a_file_is_replaced_only_on_success(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    with replacing(path) as draft:
        draft.write_text("new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new"]
