"""One measure at one point."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from symfluid.core.exact import brief


@dataclass(frozen=True, slots=True)
class Query:
    """A measure with validated arguments, named as the engines' methods name them."""

    measure: str
    arguments: dict[str, Any] = field(default_factory=dict, hash=False)

    @property
    def is_transient(self) -> bool:
        return "t" in self.arguments

    def put_to(self, law: object) -> Any:
        """Call the method of `law` that answers this query."""
        return getattr(law, self.measure)(**self.arguments)

    def __str__(self) -> str:
        shown = (f"{name}={_shown(value)}" for name, value in self.arguments.items())
        return f"{self.measure}({', '.join(shown)})"


def _shown(value: Any) -> str:
    """A state of a diagram may be a tuple."""
    return (
        f"[{','.join(map(brief, value))}]" if isinstance(value, tuple) else brief(Fraction(value))
    )
