"""The fitted job as text, for the folder that it is saved in."""

import contextlib
import copy
import io
import os
import textwrap
import warnings
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from ...formats.text import read_text
from ...job.document import parse_yaml
from ...job.section import resolve_path
from ...model.errors import JobError
from ...workflows.dispatch import parse_job
from .study import Calibration

_MARK = "# calibrate: "


def fitted_text(calibration: Calibration, original: Path, saved: Path) -> str:
    """Keep the original's comments and layout, unless that would change its meaning."""
    content = copy.deepcopy(calibration.content)
    resolved = parse_job(content, original.parent).model_dump(mode="json")
    if original.parent.absolute() != saved.parent.absolute():
        content = _moved(content, resolved, original.parent, saved.parent)
    content["measurements"] = _relative(content["measurements"], saved.parent)

    keys = ", ".join(each.parameter.key for each in calibration.estimates)
    remarks = [f"fitted {keys} to `measurements`", *calibration.warnings]
    heading = "".join(f"{_MARK}{line}\n" for each in remarks for line in textwrap.wrap(each, 85))
    lines = read_text(original).splitlines(keepends=True)
    with contextlib.suppress(YAMLError, JobError), warnings.catch_warnings(action="ignore"):
        document = _yaml().load("".join(line for line in lines if not line.startswith(_MARK)))
        text = heading + _dumped(_updated(document, content))
        if parse_yaml(text, str(saved)).content == content:
            return text
    return heading + _dumped(content)


def _moved(given: Any, resolved: Any, old: Path, new: Path) -> Any:
    """Restate relative paths. A text is a path if the checked job made it absolute."""
    if isinstance(given, dict) and isinstance(resolved, dict):
        return {key: _moved(each, resolved.get(key), old, new) for key, each in given.items()}
    if isinstance(given, list) and isinstance(resolved, list):
        return [_moved(*pair, old, new) for pair in zip(given, resolved, strict=True)]
    path = resolved.get("path") if isinstance(resolved, dict) else resolved
    if isinstance(given, str) and isinstance(path, str) and Path(path).is_absolute():
        is_relative = resolve_path(given, old) == path != resolve_path(given, new)
        return _relative(path, new) if is_relative else given
    return given


def _relative(path: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path


def _updated(node: Any, wanted: Any) -> Any:
    """Change as little of a round-trip document as makes it equal plain content."""
    if isinstance(node, dict) and isinstance(wanted, dict):
        for key in set(node) - set(wanted):
            del node[key]
        places = list(wanted.items())
    elif isinstance(node, list) and isinstance(wanted, list) and len(node) == len(wanted):
        places = list(enumerate(wanted))
    else:
        return wanted
    for place, value in places:
        if isinstance(node, dict) and place not in node:
            node[place] = value
        elif node[place] != value:
            node[place] = _updated(node[place], value)
    return node


def _yaml() -> YAML:
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 4096
    yaml.indent(mapping=2, sequence=4, offset=2)
    return yaml


def _dumped(document: Any) -> str:
    text = io.StringIO()
    _yaml().dump(document, text)
    return text.getvalue()
