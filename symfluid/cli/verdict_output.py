"""How `check` and `prove` show their verdicts."""

import click

_COLOURS = {"proved": "green", "agrees": "cyan", "undecided": "yellow", "refuted": "red"}

format_option = click.option(
    "--format",
    "style",
    type=click.Choice(["text", "json"], case_sensitive=False),
    default="text",
    show_default=True,
)


def paint(word: str) -> str:
    """In its colour, if the word is a verdict."""
    return click.style(word, fg=_COLOURS.get(word))
