"""Tieline's own scenario file."""

import json
from collections import Counter
from typing import Any

from core.errors import InputError
from core.scenario import Scenario
from storage.formats.text import Imported, Text


def read(text: Text, name: str) -> Imported:
    """`name` serves if the file states none."""
    data = parsed(text.content)
    scenario = Scenario.from_dict({"name": name} | data if isinstance(data, dict) else data)
    return Imported(scenario, text.doubts(text.content))


def parsed(content: str) -> Any:
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        found = content[error.pos : error.pos + 20].partition("\n")[0]
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON. "
            f"{error.msg.removesuffix(' at')} at {repr(found) if found else 'the end'}."
        ) from None
    except RecursionError:
        raise InputError("the brackets are nested too deeply.") from None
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
