"""YAML read as data: every scalar stays the text that was typed, and every key remembers its line."""

import codecs
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from simcred._errors import Fault, PlanError

Location = tuple[str | int, ...]

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_NODES = 100_000
_STANDARD_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {"str", "int", "float", "bool", "null", "timestamp", "map", "seq", "merge", "value"}


@dataclass
class Document:
    """A YAML file: its bytes, its content, and the faults that did not stop it being read."""

    path: Path = Path("plan.yaml")
    shown_as: str = "plan"
    raw: bytes = b""
    content: Any = None
    lines: dict[Location, int] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)

    def line(self, location: Location) -> int:
        """The line of a key or, where it is absent, of the nearest section that encloses it."""
        enclosing = (location[:size] for size in range(len(location), 0, -1))
        return next((self.lines[key] for key in enclosing if key in self.lines), 1)

    def where(self, location: Location) -> str:
        return f"{self.shown_as}, line {self.line(location)}"


def read_document(path: Path) -> Document:
    document = Document(path=path.absolute(), shown_as=str(path))
    try:
        with path.open("rb") as file:
            document.raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        problem = f"The plan cannot be read: {error.strerror}."
        raise PlanError(Fault(str(path), problem, "Give the path of a YAML plan file.")) from error
    if len(document.raw) > MAX_BYTES:
        problem = f"The plan is larger than the limit of {MAX_BYTES:,} bytes."
        raise PlanError(Fault(str(path), problem, "Check that this is the plan and not a data file."))
    root = _compose(document)
    document.content = None if root is None else _Builder(document).build(root, ())
    return document


def _decode(document: Document) -> str:
    utf16 = document.raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return document.raw.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = document.raw.count(b"\n", 0, error.start) + 1
        where = f"{document.shown_as}, line {line}"
        raise PlanError(Fault(where, "The text is not UTF-8.", "Save the plan as UTF-8.")) from error


def _compose(document: Document) -> Node | None:
    text = _decode(document)
    try:
        root: Node | None = YAML(typ="safe", pure=True).compose(text)
    except MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        opened = error.context_mark.line + 1 if error.context_mark else line
        context = f" ({error.context} that starts on line {opened})" if opened != line else ""
        raise PlanError(
            Fault(
                f"{document.shown_as}, line {line}",
                f"This is not valid YAML: {error.problem}{context}.",
                "Indent with spaces, close every bracket, and quote text that holds ':', '#' or '*'.",
            )
        ) from error
    except RecursionError as error:
        raise _too_deep(document.shown_as) from error
    except (YAMLError, ValueError, AssertionError) as error:
        problem = f"This is not valid YAML: {str(error).splitlines()[0]}."
        raise PlanError(Fault(document.shown_as, problem, "Save the plan as plain UTF-8 text.")) from error
    return root


def _too_deep(where: str) -> PlanError:
    problem = f"The plan is nested more than {MAX_DEPTH} deep."
    return PlanError(Fault(where, problem, "Check the brackets, and that no alias refers to itself."))


def _is_empty(node: Node) -> bool:
    return isinstance(node, ScalarNode) and not node.style and node.value in ("", "~", "null")


class _Builder:
    """Turns YAML nodes into dicts, lists and strings, counting them so that aliases cannot explode."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.nodes = 0

    def at(self, node: Node) -> str:
        return f"{self.document.shown_as}, line {node.start_mark.line + 1}"

    def build(self, node: Node, location: Location, depth: int = 0) -> Any:
        self.nodes += 1
        if depth > MAX_DEPTH:
            raise _too_deep(self.at(node))
        if self.nodes > MAX_NODES:
            problem = f"The plan holds more than {MAX_NODES:,} values once its aliases are expanded."
            raise PlanError(Fault(self.at(node), problem, "Use fewer aliases."))
        if str(node.tag).removeprefix(_STANDARD_TAG) not in _PLAIN_TAGS:
            problem = f"The tag {str(node.tag)!r} is not allowed: a plan is only data."
            self.document.faults.append(Fault(self.at(node), problem, "Remove it, or quote the text."))
        if isinstance(node, MappingNode):
            return self.mapping(node, location, depth + 1)
        if isinstance(node, SequenceNode):
            for index, item in enumerate(node.value):
                self.document.lines[*location, index] = item.start_mark.line + 1
            return [self.build(item, (*location, index), depth + 1) for index, item in enumerate(node.value)]
        return node.value

    def mapping(self, node: MappingNode, location: Location, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                self.document.faults.append(Fault(self.at(key), "A key must be plain text.", "Quote it."))
            elif key.value == "<<" and isinstance(value, MappingNode):
                inherited |= self.build(value, location, depth)
            elif key.value in own:
                first = self.document.lines[*location, key.value]
                problem = f"The key {key.value!r} is repeated; it first appears on line {first}."
                self.document.faults.append(Fault(self.at(key), problem, "Keep one of the two."))
            else:
                self.document.lines[*location, key.value] = key.start_mark.line + 1
                own[key.value] = (
                    None if _is_empty(value) else self.build(value, (*location, key.value), depth)
                )
        return inherited | own
