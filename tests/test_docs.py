"""The manual's examples: `pycon` blocks are doctests, and `console` blocks are run.

A tutorial is followed from its start in an empty folder. The notebook runs when the site is built.
"""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from symfluid.cli.main import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIALS = [page for page in PAGES if page.parent.name == "tutorials"]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
# A fenced block, with the line of prose above it.
BLOCK = re.compile(r"^([^\n]*)\n\n```([\w{}-]+)\n(.*?)^(?=```$)", re.M | re.S)


def name(page):
    return page.relative_to(ROOT).as_posix()


def text(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.M | re.S)


def prose(page):
    return re.sub(r"```.*?```|\$\$.*?\$\$", "", text(page), flags=re.S)


def examples(block):
    for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
        yield re.split(r"(?<!\\)\n", example, maxsplit=1)


def commands():
    for page in PAGES:
        for block in () if page in TUTORIALS else blocks(page, "console"):
            for command, shown in examples(block):
                yield pytest.param(command, shown, id=f"{name(page)}: {command[:60]}")


def assert_prints(command, shown, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    finished = subprocess.run(
        ["bash", "-c", command],
        cwd=folder,
        env=os.environ | {"PATH": path, "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert "Traceback" not in finished.stderr
    # Notes on stderr may be left out of an example, unless they are all that the command prints.
    printed = finished.stdout or finished.stderr
    assert doctest.OutputChecker().check_output(shown, printed, FLAGS), finished


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=name)
def test_python_examples(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    source = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(source, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner(optionflags=FLAGS).run(examples)
    assert result.attempted and not result.failed


@pytest.mark.parametrize(("command", "shown"), list(commands()))
@pytest.mark.slow
def test_command_examples(command, shown, monkeypatch):
    if not re.fullmatch(r"symfluid [^|<>&$\\]+", command):
        assert_prints(command, shown, ROOT)
        return
    # With no need for a shell, the command runs here, which saves importing everything again.
    monkeypatch.chdir(ROOT)
    result = CliRunner().invoke(cli, shlex.split(command)[1:], catch_exceptions=False)
    assert doctest.OutputChecker().check_output(shown, result.stdout, FLAGS), result.output


@pytest.mark.slow
@pytest.mark.parametrize("page", TUTORIALS, ids=name)
def test_a_tutorial_works_from_an_empty_folder(page, tmp_path):
    followed = []
    for above, language, block in BLOCK.findall(text(page)):
        if language == "console":
            followed.append(block)
            for command, shown in examples(block):
                assert_prints(command, shown, tmp_path)
        elif saved := re.search(r"Save this as `(.+)`:$", above):
            (tmp_path / saved[1]).write_text(block, encoding="utf-8")
        elif edit := re.search(r"In `(.+)`, replace the line that starts with `(.+)` by", above):
            file = tmp_path / edit[1]
            lines = text(file).splitlines(keepends=True)
            file.write_text("".join(block if s.lstrip().startswith(edit[2]) else s for s in lines))
    assert followed and followed == blocks(page, "console")


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?=[^)])([\w.-]*[./][\w./-]+)?(?:#([\w-]+))?\)", prose(page))
    for target, anchor in links:
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    """The site makes its menu from that list."""
    listed = text(PAGES[0]).partition("\n## Manual\n")[2]
    assert [name(page) for page in PAGES[1:] if f"({name(page)})" not in listed] == []
