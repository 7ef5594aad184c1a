"""Names the usual reasons why a text is not JSON, where the decoder says only what it expected."""

import re


def usual_json_fault(text: str, at: int) -> str | None:
    """The cause of the decoder's stop at `at`, if it is a common one."""
    if not text.strip():
        return "the text is empty"
    if text.startswith(("//", "/*", "#"), at):
        return "comments are not allowed"
    if text.startswith("```", at):
        return "remove the Markdown fence around it"
    if text.startswith(("'", "\u2018", "\u201c"), at):
        return 'a string needs "straight double quotes"'
    # Python stops at the bracket until 3.12, and at the comma from then on.
    end = re.compile(r",?\s*([]}])").match(text, at)
    if end and text[: end.start(1)].rstrip().endswith(","):
        return f"a comma cannot end {'a list' if end[1] == ']' else 'an object'}"
    return None
