"""The manual as a site: sphinx-build -W docs build/site"""

import re
from importlib.metadata import version as installed_version
from pathlib import Path

import symfluid
from symfluid.models.model import Model
from symfluid.models.registry import FAMILIES

README = Path(__file__).parents[1] / "README.md"

project = html_title = "symfluid"
release = installed_version("symfluid")
# The last one copies MathJax into the site, so that neither building nor reading needs a network.
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx_click", "sphinx-mathjax-offline"]
exclude_patterns = ["**/.ipynb_checkpoints"]

html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
highlight_language = "text"

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
# A report in the notebook is HTML with mathematics between dollar signs, as Jupyter expects.
myst_mathjax_classes = "math|text_html"
mathjax3_config = {"tex": {"inlineMath": [[r"\(", r"\)"], ["$", "$"]]}}
# Typographic quotes and dashes would turn --digits into another word.
smartquotes = False

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 300

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"


def menu():
    """The README's table of pages, whose rows become the parts of the site's menu."""
    text = README.read_text(encoding="utf-8")
    for part, links in re.findall(r"^\| (.+?) \| (\[.+) \|$", text, re.M):
        pages = re.findall(r"\[([^]]+)\]\(docs/([\w/-]+)\.\w+\)", links)
        entries = "".join(f"{title} <{page}>\n" for title, page in pages)
        entries = entries.replace("<index>", "<self>")
        yield f"\n```{{toctree}}\n:hidden:\n:caption: {part}\n\n{entries}```\n"


def families():
    """A section for each family, without the methods that all families share."""
    shared = ", ".join(base.__name__ for base in Model.__mro__)
    for name, class_name in FAMILIES.items():
        model_class = getattr(symfluid, class_name)
        rows = "".join(f"| `{p.name}` | {p.meaning} |\n" for p in model_class._parameters)
        yield (
            f"### {class_name}\n\nOn the command line and in files, this family is `{name}`.\n\n"
            f"| parameter | meaning |\n|---|---|\n{rows}\n"
            f"```{{eval-rst}}\n.. autoclass:: symfluid.{class_name}\n"
            f"   :members:\n   :inherited-members: {shared}\n```\n\n"
        )


def complete_page(app, name, source):
    # The catalogue has GitHub's spelling of inline mathematics.
    source[0] = re.sub(r"\$`([^`]+)`\$", r"$\1$", source[0])
    # A site has no page for a folder of examples.
    source[0] = re.sub(r"\[([^]]+)\]\(examples/[\w/]+\)", r"`docs/\1`", source[0])
    if name == "index":
        source[0] += "".join(menu())
    if name == "api":
        source[0] = source[0].replace("<!-- Each family is listed here. -->", "".join(families()))


def as_plain_text(app, what, name, thing, options, lines):
    """Docstrings are plain text with examples, in which |x| and a*b are no markup."""
    is_example = False
    for number, line in enumerate(lines):
        is_example = bool(line) and (is_example or line.startswith(">>>"))
        if not is_example:
            lines[number] = re.sub(r"(`[^`]*`)|([|*])", lambda m: m[1] or f"\\{m[2]}", line)


def setup(app):
    app.connect("autodoc-process-docstring", as_plain_text)
    app.connect("source-read", complete_page)
