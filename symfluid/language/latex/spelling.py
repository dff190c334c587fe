"""How LaTeX spells letters and signs."""

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = frozenset(f"{_SMALL} {_CAPITAL}".split())
# A decoration is a part of a name: \hat{p} is p_hat.
ACCENTS = {
    **{name: name for name in ("hat", "bar", "tilde", "check")},
    "widehat": "hat",
    "widetilde": "tilde",
    "overline": "bar",
    "mathcal": "cal",
}
_MACROS_BY_SIGN = {
    "*": "cdot times ast cdotp",
    "/": "div slash",
    "<": "lt",
    ">": "gt",
    "<=": "le leq leqslant leqq",
    ">=": "ge geq geqslant geqq",
    "==": "coloneqq triangleq",
    "!=": "ne neq",
    "and": "land wedge",
    "or": "lor vee",
    "not": "lnot neg",
    "if": "forall",
    "in": "in",
    "mod": "bmod",
    "over": "over",
    "choose": "choose",
    "brace": "brace",
    "'": "prime",
    "⋆": "star",
    "…": "dots ldots cdots dotsc dotsb",
    "±": "pm mp",
    "\\{": "{ lbrace",
    "\\}": "} rbrace",
    "[": "lbrack",
    "]": "rbrack",
    "|": "vert mid",
    "|(": "lvert",
    ")|": "rvert",
    "⌊": "lfloor",
    "⌋": "rfloor",
    "⌈": "lceil",
    "⌉": "rceil",
    "\\\\": "\\ cr newline",
}
SIGNS = {macro: sign for sign, macros in _MACROS_BY_SIGN.items() for macro in macros.split()}
SYNONYMS = {
    **dict.fromkeys(("dfrac", "tfrac", "cfrac", "nicefrac", "sfrac"), "frac"),
    **dict.fromkeys(("dbinom", "tbinom"), "binom"),
    **dict.fromkeys(("mathds", "mathbbm", "Bbb"), "mathbb"),
    "intop": "int",
}
KEYWORDS = {
    **{word: word for word in ("and", "or", "not", "odd", "even")},
    **dict.fromkeys(("if", "for", "when", "where", "provided"), "if"),
    **dict.fromkeys(("otherwise", "else", "elsewhere"), "otherwise"),
    **dict.fromkeys(("is", "all", "every", "that"), ""),
}
# Those that may hold the arguments of a function.
OPENING = ("(", "[", "\\{")
# Books write sin(n + 1)θ for the sine of a product.
OF_ANGLES = ("sin", "cos", "tan", "cot", "sinh", "cosh")
BRACKETS = {
    "(": ")",
    "[": "]",
    "{": "}",
    "\\{": "\\}",
    "|(": ")|",
    "⌊": "⌋",
    "⌈": "⌉",
    "cases(": ")cases",
    "at(": ")at",
}
