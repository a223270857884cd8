"""The kinds of line that stand between rows."""

import re

RULER = re.compile(r"[\s\-=_+|:#*~,;\"\u2500-\u257f]*")
MESSAGE = re.compile(r"\W*(?:warning|error|note|info|caution)\b", re.IGNORECASE)
PAGE_NUMBER = re.compile(r"\bpage\s+\d+\s*$", re.IGNORECASE)

_SENTENCE = re.compile(r"[^\W\d][.!]+[\s*|#=]*$|\d\.{3}\s*$")
_ALARM = re.compile(r"warning|caution|:\s*\S", re.IGNORECASE)


def is_page_break(line: str) -> bool:
    return "\f" in line or bool(PAGE_NUMBER.search(line))


def is_alarm(line: str) -> bool:
    """A message that cannot be a heading, as `Error norms` or `error:` can."""
    return bool(MESSAGE.match(line) and _ALARM.search(line))


def is_sentence(line: str) -> bool:
    return bool(_SENTENCE.search(line[-80:]))


def wording(line: str) -> tuple[str, ...]:
    """A heading's words, without its numbers and what it has in brackets."""
    return tuple(re.findall(r"(?<![\w.])[^\W\d]\w*", _bare(line)))


def are_alike(line: str, heading: str) -> bool:
    """Whether half of their words are in the same places, as in `forces for set A` and `heat for set B`."""
    a, b = wording(line), wording(heading)
    same = max(sum(x == y for x, y in zip(*pair, strict=False)) for pair in ((a, b), (a[::-1], b[::-1])))
    return 0 < max(len(a), len(b)) <= 2 * same


def is_title(line: str, heading: str) -> bool:
    """Whether it may be another heading: marked like this one, and not much longer."""
    return is_marked_like(line, heading) and len(wording(line)) <= len(wording(heading)) + 3


def is_marked_like(line: str, model: str) -> bool:
    """Whether it has no number, comment mark or punctuation that the `model` lacks."""
    own, others = ({*re.findall(r"[#*=,;!|]|\b0|\.$", _bare(each).rstrip())} for each in (model, line))
    return others <= own


def _bare(line: str) -> str:
    return re.sub(r"\d", "0", re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", line[:300]))
