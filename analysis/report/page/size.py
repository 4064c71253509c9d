"""Keep the page small: limits on its lists, and numbers and texts cut short."""

from typing import Any

MOST_ROWS = 120
"""Of accounts in a chart, or of lines in a list."""


def short(value: float, digits: int = 4) -> float:
    """Round to some significant digits, or from a thousand up to a whole number."""
    return float(f"{value:.{digits}g}") if abs(value) < 1e3 else round(value, 0)


def rounded(value: Any, digits: int = 4) -> Any:
    """Shorten every float in nested lists and dictionaries."""
    if isinstance(value, float):
        return short(value, digits)
    if isinstance(value, dict):
        return {key: rounded(v, digits) for key, v in value.items()}
    return [rounded(v, digits) for v in value] if isinstance(value, list | tuple) else value


def cut(text: str, most: int) -> str:
    """Cut a text to `most` characters, marking the cut."""
    return text if len(text) <= most else f"{text[:most]}…"
