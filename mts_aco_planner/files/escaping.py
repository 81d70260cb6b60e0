"""Makes a user's text, such as the name of a UAV, safe to write into an output file."""

_FORMULA_SIGNS = ("=", "+", "-", "@")


def without_control_characters(text: str) -> str:
    """Put a space in place of each character that cannot be printed. XML cannot hold those, even escaped."""
    return "".join(character if character.isprintable() else " " for character in text)


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before a `text` that a spreadsheet would otherwise run as a formula."""
    if text.lstrip().startswith(_FORMULA_SIGNS):
        return f"'{text}"
    return text
