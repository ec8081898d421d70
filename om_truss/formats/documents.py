"""JSON and TOML as plain data."""

import json
import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

import tomli_w

from ..errors import InputError
from .export import Export
from .text import read_text, write_text

_ADVICE = (
    (r"^\s*(//|/\*|#)", "JSON has no comments, but TOML has"),
    (r"^\s*['“”]", "JSON needs straight double quotes"),
    (r"^,?\s*[}\]]", "is there a comma too many?"),
)


def read_model(path: Path, units: str | None, notices: list[str]) -> Any:
    return read_document(path, notices)


def write_model(export: Export) -> None:
    data, is_json = export.model(), export.path.suffix.lower() == ".json"
    text = json_text(data) if is_json else toml_text(data)
    if not data["supports"]:
        text += "" if is_json else _still_to_give(data)
        export.notices.append(f"the supports and loads are still to give, in {export.path.name}")
    write_text(export.path, text)


def _still_to_give(data: dict[str, Any]) -> str:
    """Comments that show the missing tables, with names from this model."""
    first, *_, last = (json.dumps(name) for name in data["nodes"])
    axes = "xyz"[: len(next(iter(data["nodes"].values())))]
    lines = [
        "Still to give: the supports, in the empty table [supports] above. For instance,",
        f'  {first} = "{axes}"',
        f'  {last} = "{axes[-1]}"',
    ]
    if not data.get("load_cases"):
        lines += [
            f"Still to give: the loads, in {data['units']['force']}, and the limits. For instance,",
            "  [load_cases.dead]",
            f"  {last} = {[*[0] * len(axes[1:]), -1000]}",
            "  [limits]",
            '  code = { name = "EN1993-1-1", curve = "c" }',
            'A code needs `fy` in [material], and `catalog = "CHS"` in place of `bounds`.',
        ]
    return "\n" + "".join(f"# {line}\n" for line in lines)


def read_document(path: Path, notices: list[str]) -> Any:
    assumed: list[str] = []
    text = read_text(path, assumed)
    notices += assumed
    # In East Asian code pages, half a character can pass for a backslash.
    recode = "; the file is not UTF-8, so try saving it as that" if assumed else ""
    suffix = path.suffix.lower()
    is_json = suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{"))
    try:
        return json.loads(text, object_pairs_hook=_unique) if is_json else tomllib.loads(text)
    except json.JSONDecodeError as error:
        rest = text[error.pos : error.pos + 40]
        advice = next((f"; {words}" for sign, words in _ADVICE if re.match(sign, rest)), "")
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}{advice or recode}") from None
    except tomllib.TOMLDecodeError as error:
        cause = str(error).replace("Cannot overwrite a value", "a key is given twice")
        raise InputError(f"not valid TOML: {cause[:200]}{recode}") from None
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with too many digits") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        first, second = [json.dumps(value)[:40] for name, value in pairs if name == key][:2]
        raise InputError(f"the key {key!r} is given twice, as {first} and as {second}")
    return table


def json_text(data: dict[str, Any]) -> str:
    """JSON with a line for each node, member or row, as a person would lay it out."""

    def laid_out(value: Any, indent: str) -> str:
        inner = indent + "  "
        if isinstance(value, dict) and any(isinstance(v, dict | list) for v in value.values()):
            items = (f"{laid_out(k, inner)}: {laid_out(v, inner)}" for k, v in value.items())
            return f"{{\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}}}"
        if isinstance(value, list) and any(isinstance(v, dict) for v in value):
            items = (laid_out(v, inner) for v in value)
            return f"[\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}]"
        return json.dumps(value, ensure_ascii=False)

    return laid_out(data, "") + "\n"


def toml_text(data: dict[str, Any]) -> str:
    # tomli_w gives each coordinate a line of its own.
    return re.sub(
        r"= \[\n((?:    [^\[{ \n].*,\n){1,3})\]",
        lambda short: "= [" + short[1][4:-2].replace(",\n    ", ", ") + "]",
        tomli_w.dumps(data),
    )
