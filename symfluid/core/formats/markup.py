"""The text of a cell without its LaTeX or Markdown.

A command that is not listed here stays, so that its cell is no number. A general converter
would drop it, and read 0.\\overline{3} as 0.3.
"""

import html
import re
import unicodedata

# One argument, with braces nested up to twice more.
GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}"

_INVISIBLE = re.compile(
    rf"\\(?:[hv]?phantom|[hv]space\*?|(?:text|cell|row)?color|tnote|footnote|label|cite)"
    rf"(?:\[[^]]*\])?{GROUP}|\\rule(?:\[[^]]*\])?{GROUP}{GROUP}|\\footnotemark(?:\[\d*\])?"
)
_STYLE = re.compile(
    r"\\(?:(?:text|math)(?:bf|it|tt|rm|sf|sc|bb|cal|normal)?|bf|it|rm|tt|em|emph|bm|boldsymbol"
    r"|boldmath|bfseries|itshape|underline|operatorname|ensuremath|mbox|num|tablenum|small"
    r"|footnotesize|scriptsize|(?:display|text)style|left|right|[bB]igg?[lr]?|centering)"
    r"(?![a-zA-Z]) *|\\(?:makecell|shortstack|thead)(?:\[\w*\])? *|\\[,;:!()]|(?<!\\)[${}]"
)
_FRACTION = re.compile(r"\\[dt]?frac *(?:\{(\d+)\}|(\d))(?:\{(\d+)\}|(\d))")
_DIAGONAL = re.compile(rf"\\(?:diagbox|backslashbox)(?:\[[^]]*\])?({GROUP})({GROUP})")
_FOOTNOTE_SIGN = re.compile(r"(?<=\d) ?\^?[*†‡]+$|(?<=\d)\^[a-z]$")
_SYMBOLS = {
    **dict.fromkeys(["times", "cdot", "ast"], "*"),
    **dict.fromkeys(["le", "leq", "leqslant"], "≤"),
    **dict.fromkeys(["ge", "geq", "geqslant"], "≥"),
    **dict.fromkeys(["quad", "qquad"], " "),
    **dict.fromkeys(["backslash", "setminus", "textbackslash"], " \\ "),
    **dict.fromkeys(["gt", "textgreater"], ">"),
    **dict.fromkeys(["lt", "textless"], "<"),
    "infty": "∞",
    "dagger": "†",
    "ddagger": "‡",
    "Pr": "Pr",
    "exp": "exp",
    "lambda": "λ",
}
_MARKDOWN = re.compile(r"(\*{1,3}|_{1,3}|`+)(.+)\1|<(b|i|em|strong|code)>(.+)</\3>")


def without_latex(cell: str) -> str:
    r"""
    >>> without_latex(r"$\mathbf{2.5}\times10^{-3}$"), without_latex(r"\Pr\{Q \le x\}")
    ('2.5*10^-3', 'Pr{Q ≤x}')
    """
    cell = _INVISIBLE.sub("", cell).replace("\\\\", " ").replace("~", " ").replace("\\ ", " ")
    cell = _DIAGONAL.sub(r"\1\\backslash \2", cell.replace(r"\textsuperscript", "^"))
    # The spaces keep 2\frac{1}{2} from becoming 21/2.
    cell = _FRACTION.sub(lambda match: f" {'/'.join(filter(None, match.groups()))} ", cell)
    # A brace may be all that ends a command's name.
    cell = _STYLE.sub("", re.sub(r"(\\[a-zA-Z]++)(?=[${}\\])", r"\1 ", cell))
    cell = re.sub(r"\\([a-zA-Z]+) *", _symbol, cell)
    cell = re.sub(r"(?<=[-+]) +(?=\d+/)", "", cell)
    return _FOOTNOTE_SIGN.sub("", re.sub(r"\\([_&%#${}])", r"\1", cell).strip())


def without_markdown(cell: str) -> str:
    cell = cell.strip()
    while match := _MARKDOWN.fullmatch(cell):
        cell = match[2] or match[4]
    cell = html.unescape(re.sub(r"</su[bp]>|<sub>", "", cell).replace("<sup>", "^"))
    return without_latex(cell) if "$" in cell or "\\" in cell else cell


def _symbol(command: re.Match[str]) -> str:
    name = command[1]
    try:
        case = "CAPITAL" if name[0].isupper() else "SMALL"
        return _SYMBOLS.get(name) or unicodedata.lookup(f"GREEK {case} LETTER {name.upper()}")
    except KeyError:
        return command[0]
