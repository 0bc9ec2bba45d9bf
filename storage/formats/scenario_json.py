"""Tieline's own scenario file."""

import json
import re
from collections import Counter
from itertools import accumulate
from typing import Any

from core.errors import InputError
from core.scenario import Scenario
from storage.formats.text import MOST_CELLS

MOST_BRACKETS, MOST_FIELDS, DEEPEST = 2_000_000, 5_000_000, 100
_ALL_BUT_BRACKETS = re.compile(r'(?:"(?:[^"\\]++|\\.?)*+"?|[^\[\]{}"]++)++')


def scenario_in(data: Any, name: str) -> Scenario:
    """The scenario in parsed JSON. `name` serves if the file states none."""
    return Scenario.from_dict({"name": name} | data if isinstance(data, dict) else data)


def _check_size(content: str) -> None:
    """From the text alone, since what it would unfold into is many times larger."""
    if content.count("[") + content.count("{") > MOST_BRACKETS:
        raise InputError(f"it has more than {MOST_BRACKETS:,} lists and objects.")
    if content.count(",") > MOST_CELLS or content.count(":") > MOST_FIELDS:
        raise InputError(f"it has more than {MOST_CELLS:,} values or {MOST_FIELDS:,} fields.")
    steps = (1 if mark in "[{" else -1 for mark in _ALL_BUT_BRACKETS.sub("", content))
    if max(accumulate(steps), default=0) > DEEPEST:
        raise InputError(f"the brackets are nested too deeply: more than {DEEPEST} levels.")


def parsed(content: str) -> Any:
    """The data in JSON text. A repeated key or a syntax error raises an `InputError`."""
    _check_size(content)
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        found = content[error.pos : error.pos + 20].partition("\n")[0]
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON. "
            f"{error.msg.removesuffix(' at')} at {repr(found) if found else 'the end'}."
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits.") from None


def written(scenario: Scenario) -> str:
    """One item to a line, which keeps large files short and their differences readable."""

    def compact(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    def field(value: object) -> str:
        if isinstance(value, dict) and value and all(isinstance(v, list) for v in value.values()):
            rows = (f"    {compact(path)}: {compact(values)}" for path, values in value.items())
            return "{\n" + ",\n".join(rows) + "\n  }"
        if not (isinstance(value, list) and value):
            return compact(value)
        return "[\n" + ",\n".join(f"    {compact(item)}" for item in value) + "\n  ]"

    fields = (f'  "{key}": {field(value)}' for key, value in scenario.to_dict().items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        place = f"the item '{fields['id']}'" if "id" in fields else "one object"
        raise InputError(f"the field '{key}' appears twice in {place}.")
    return fields
