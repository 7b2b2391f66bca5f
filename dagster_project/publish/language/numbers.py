"""Numbers in the language's own symbols. Python rounds them, so every language shows the same digits."""

from dagster_project.publish.language.catalogue import spoken


def local_number(english: str) -> str:
    """Such as "1 234,5 %" for "1,234.5%"."""
    return english.translate(symbols) if (symbols := spoken().symbols) else english
