"""The tokens of a LaTeX formula. Spacing leaves only the size of the gap before each."""

import re
from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

from symfluid.core.names import quoted
from symfluid.language import plain
from symfluid.language.latex.spelling import GREEK, KEYWORDS, SIGNS, SYNONYMS
from symfluid.language.syntax import Source, canonical_name


class Gap(IntEnum):
    NONE = 0
    BLANK = 1
    # Space that the reader of the page can see.
    THIN = 2
    # A quad or an alignment mark.
    WIDE = 3
    NEW_LINE = 4


class Token(NamedTuple):
    """`kind` is letter, word (an upright name), digit, sign, macro or end."""

    kind: str
    text: str
    start: int
    end: int
    gap: Gap = Gap.NONE

    @property
    def sign(self) -> str:
        return self.text if self.kind == "sign" else ""


_GAPS = {
    **dict.fromkeys([*",;:> \n", "thinspace", "enspace", "hspace", "mspace", "~"], Gap.THIN),
    **dict.fromkeys(("quad", "qquad", "eqno", "hfill"), Gap.WIDE),
    **dict.fromkeys(("!", "limits", "nolimits", "nonumber", "notag", "allowbreak"), Gap.BLANK),
    **dict.fromkeys(("displaystyle", "textstyle", "scriptstyle", "mathstrut"), Gap.BLANK),
    **dict.fromkeys(("tag", "label", "phantom", "hphantom", "vphantom"), Gap.BLANK),
    **dict.fromkeys(("mathop", "boxed", "lefteqn", "eqalign", "smash"), Gap.BLANK),
}
_WITH_UNREAD_ARGUMENT = ("hspace", "mspace", "tag", "label", "phantom", "hphantom", "vphantom")
_TEXT = ("text", "textrm", "textit", "textnormal", "mbox", "hbox")
_UPRIGHT = ("mathrm", "operatorname", "mathit", "mathsf", "rm")
_LAYOUT = re.compile(
    r"(equation|align|aligned|alignat|alignedat|split|multline|multlined|gather|gathered"
    r"|eqnarray|displaymath|math|array)\*?"
)
_GROUP = re.compile(r"\*?\s*\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}")
_ONE_WORD = r"([^\W\d_](?:[^\W_]|\\_)*)"
_WORD = re.compile(rf"\*?\s*\{{\s*{_ONE_WORD}\s*\}}")
_OLD_WORD = re.compile(rf"\s*\\(?:rm|it)\s+{_ONE_WORD}\s*\}}")
_IN_TEXT = re.compile(r"\$([^$]*)\$|\\\((.*?)\\\)|\\[ ,;]|~|([^\W\d_]\w*)|(\S)", re.DOTALL)
_BARE_KEYWORD = re.compile(r"(?<=[\s&,$])(and|or|if|for|otherwise)(?=[\s\\$.,}]|$)")
_ROW_HEIGHT = re.compile(r"\*?\[\s*-?[0-9.]+\s*[a-z]{2}\s*\]")


def scan(source: Source) -> list[Token]:
    return list(_Scanner(source).scan(0, len(source.text)))


class _Scanner:
    def __init__(self, source: Source) -> None:
        # Imported here, so that a certificate in plain text is rechecked without it.
        from pylatexenc import latexwalker, macrospec

        self._source, self._text, self._library = source, source.text, latexwalker
        # With no macros defined, the walker only cuts the text into tokens.
        self._walker = latexwalker.LatexWalker(
            source.text, latex_context=macrospec.LatexContextDb(), tolerant_parsing=False
        )
        self._state = self._walker.make_parsing_state()
        self._position, self._gap = 0, Gap.NONE
        self._greek: dict[str, str] = {}

    def scan(self, start: int, end: int) -> Iterator[Token]:
        self._position = start
        while (raw := self._raw()) is not None and raw.pos < end:
            self._position = raw.pos + raw.len
            self._widen(Gap.BLANK if raw.pre_space else Gap.NONE)
            if raw.tok == "macro":
                yield from self._macro(raw.arg, raw.pos)
                self._widen(Gap.BLANK if raw.post_space else Gap.NONE)
            elif raw.tok.endswith("environment"):
                yield from self._environment(raw.tok == "begin_environment", raw.arg, raw.pos)
            elif raw.tok == "comment" or raw.tok.startswith("mathmode") or raw.arg.isspace():
                self._widen(Gap.BLANK)
            else:
                yield from self._character(raw.arg, raw.pos)

    def _raw(self) -> Any:
        try:
            return self._walker.get_token(self._position, parsing_state=self._state)
        except self._library.LatexWalkerEndOfStream:
            return None
        except self._library.LatexWalkerError:
            self._source.fail(self._position, r"syntax error: \begin and \end need a name")

    def _widen(self, gap: Gap) -> None:
        self._gap = max(self._gap, gap)

    def _token(self, kind: str, text: str, start: int, end: int | None = None) -> Token:
        gap, self._gap = self._gap, Gap.NONE
        return Token(kind, text, start, end or len(self._text[: self._position].rstrip()), gap)

    def _skips(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self._text, self._position):
            self._position = match.end()
        return match

    def _character(self, char: str, start: int) -> Iterator[Token]:
        if keyword := _BARE_KEYWORD.match(self._text, start):
            self._position = keyword.end()
            yield self._token("sign", KEYWORDS[keyword[0]], start)
        elif char == "{" and (word := self._skips(_OLD_WORD)):
            yield from self._word(word[1], start)
        elif char == "~":
            self._widen(Gap.THIN)
        elif char in "0123456789":
            yield self._token("digit", char, start)
        elif char.isalpha() or char == "∞":
            yield self._token("word" if char == "∞" else "letter", canonical_name(char), start)
        elif char in "<>:" and self._skips(re.compile("=")):
            yield self._token("sign", "==" if char == ":" else char + "=", start)
        else:
            yield self._token("sign", plain.SIGNS.get(char, char), start)

    def _word(self, word: str, start: int, end: int | None = None) -> Iterator[Token]:
        if word not in KEYWORDS:
            yield self._token("word", canonical_name(word.replace("\\_", "_")), start, end)
        elif KEYWORDS[word]:
            yield self._token("sign", KEYWORDS[word], start, end)

    def _macro(self, name: str, start: int) -> Iterator[Token]:
        name = SYNONYMS.get(name, name)
        if name in _GAPS:
            self._widen(_GAPS[name])
            if name in _WITH_UNREAD_ARGUMENT:
                self._skips(_GROUP)
        elif name in _TEXT and (group := self._skips(_GROUP)):
            yield from self._prose(group, start)
        elif name in _UPRIGHT:
            if word := self._skips(_WORD) or self._skips(re.compile("([a-zA-Z])")):
                yield from self._word(word[1], start)
        elif (letter := name.removeprefix("var")) in GREEK:
            if self._greek.setdefault(letter, name) != name:
                self._source.fail(start, rf"\{letter} and \var{letter} are one name; rename one")
            yield self._token("letter", canonical_name(letter), start)
        elif name in ("ell", "infty"):
            yield self._token(*(("letter", "ell") if name == "ell" else ("word", "oo")), start)
        elif name in SIGNS:
            token = self._token("sign", SIGNS[name], start)
            if name == "\\":
                self._skips(_ROW_HEIGHT)
            yield token
        else:
            yield self._token("macro", name, start)

    def _prose(self, group: re.Match[str], start: int) -> Iterator[Token]:
        parts = list(_IN_TEXT.finditer(self._text, *group.span(1)))
        for part in parts:
            self._widen(Gap.BLANK)
            if part[3]:
                yield from self._word(
                    part[3], *((start, group.end()) if len(parts) == 1 else part.span())
                )
            elif part.lastindex:
                yield from self.scan(*part.span(part.lastindex))
        self._position = group.end()

    def _environment(self, begins: bool, name: str, start: int) -> Iterator[Token]:
        if begins and name.startswith(("array", "alignat", "alignedat")):
            self._skips(_GROUP)
        if name.rstrip("*") in ("cases", "dcases"):
            yield self._token("sign", "cases(" if begins else ")cases", start)
        elif _LAYOUT.fullmatch(name):
            yield self._token("macro", "begin" if begins else "end", start)
        else:
            problem = f"the environment {quoted(name)} cannot be read; a formula is one number"
            self._source.fail(start, problem)
