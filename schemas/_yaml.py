"""YAML read as data: every scalar stays the text that was typed, and every key remembers its line."""

import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError, YAMLWarning
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from simcred._errors import Fault, PlanError
from simcred.schemas._code_page import infer_code_page
from simcred.schemas._limits import MAX_PLAN_BYTES, MAX_PLAN_DEPTH, MAX_PLAN_VALUES
from simcred.schemas._unicode import unicode_encoding

Location = tuple[str | int, ...]

_CURLY = "\u201c\u201d\u201e\u2018\u2019\u00ab\u00bb"
_WIDE_SPACES = "\u00a0\u2007\u202f\u3000"
_STANDARD_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {"str", "int", "float", "bool", "null", "timestamp", "map", "seq", "merge", "value"}


@dataclass
class Document:
    """A YAML file: its bytes, its content, and the faults that did not stop it being read."""

    path: Path = Path("plan.yaml")
    shown_as: str = "plan"
    raw: bytes = b""
    code_page: str | None = None
    """The encoding that was inferred, if the file is not Unicode."""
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
            document.raw = file.read(MAX_PLAN_BYTES + 1)
    except OSError as error:
        problem = f"The plan cannot be read: {error.strerror}."
        raise PlanError(Fault(str(path), problem, "Give the path of a YAML plan file.")) from error
    if len(document.raw) > MAX_PLAN_BYTES:
        problem = f"The plan is larger than the limit of {MAX_PLAN_BYTES:,} bytes."
        raise PlanError(Fault(str(path), problem, "Check that this is the plan and not a data file."))
    root = _compose(document)
    document.content = None if root is None else _Builder(document).build(root, ())
    return document


def _decode(document: Document) -> str:
    try:
        marked = unicode_encoding(document.raw)
        document.code_page = None if marked else infer_code_page(document.raw)
        text = document.raw.decode(marked or document.code_page or "utf-8")
    except UnicodeDecodeError as error:
        line = document.raw.count(b"\n", 0, error.start) + 1
        where = f"{document.shown_as}, line {line}"
        raise PlanError(Fault(where, "The text is not UTF-8.", "Save the plan as UTF-8.")) from error
    return re.sub(r"\r\r?\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def _plain_spaces(text: str, document: Document) -> str:
    """Make spaces of the tabs and no-break spaces that editors and web pages put in a plan's layout."""
    blank = f"[ \t{_WIDE_SPACES}]"
    tabbed = re.search(r"(?m)^ *\t[ \t]*[^\s#]", text)
    if tabbed and re.search(r"(?m)^ +\t*[^\s#]", text):
        where = f"{document.shown_as}, line {text.count(chr(10), 0, tabbed.start()) + 1}"
        problem = "The plan is indented with both tabs and spaces, so its nesting is unclear."
        raise PlanError(Fault(where, problem, "Indent with spaces only."))
    text = re.sub(rf"(?m)^{blank}+", lambda run: " " * len(run[0].expandtabs(4)), text)

    def spaced(run: re.Match[str]) -> str:
        before, after = text[run.start() - 1 : run.start()], text[run.end() : run.end() + 1]
        return " " * len(run[0]) if before in ":,-[{" or after in "#\n:,]}" else run[0]

    return re.sub(f"{blank}+", spaced, text)


def _compose(document: Document) -> Node | None:
    text = _plain_spaces(_decode(document), document)
    # The parser would take seconds to find this out.
    if "[" * 100 in re.sub(r"[^][{}]+", "", text).replace("{", "["):
        raise _too_deep(document.shown_as)
    try:
        with warnings.catch_warnings(action="ignore", category=YAMLWarning):
            root: Node | None = YAML(typ="safe", pure=True).compose(text)
    except MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        opened = error.context_mark.line + 1 if error.context_mark else line
        context = f" ({error.context} that starts on line {opened})" if opened != line else ""
        remedy = "Indent with spaces, close every bracket, and quote text that holds ':', '#' or '*'."
        near = "".join(text.split("\n")[min(opened, line) - 1 : line])
        if re.search(f"[{_CURLY}]", near):
            remedy = "Curly quotes, as a word processor types them, do not quote: use straight ones."
        elif re.search(r'"[^"]*\\', near):
            remedy = "Write a Windows path with forward slashes, or in single quotes."
        problem = f"This is not valid YAML: {error.problem}{context}."
        raise PlanError(Fault(f"{document.shown_as}, line {line}", problem, remedy)) from error
    except RecursionError as error:
        raise _too_deep(document.shown_as) from error
    except (YAMLError, ValueError, OverflowError, AssertionError) as error:
        problem = f"This is not valid YAML: {str(error).splitlines()[0]}."
        raise PlanError(Fault(document.shown_as, problem, "Save the plan as plain UTF-8 text.")) from error
    return root


def _too_deep(where: str) -> PlanError:
    problem = f"The plan is nested more than {MAX_PLAN_DEPTH} deep."
    return PlanError(Fault(where, problem, "Check the brackets, and that no alias refers to itself."))


def _is_empty(node: Node) -> bool:
    return isinstance(node, ScalarNode) and not node.style and node.value in ("", "~", "null")


class _Builder:
    """Turns YAML nodes into dicts, lists and strings, counting them so that aliases cannot explode."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.nodes = self.characters = 0

    def at(self, node: Node) -> str:
        return f"{self.document.shown_as}, line {node.start_mark.line + 1}"

    def build(self, node: Node, location: Location, depth: int = 0) -> Any:
        self.nodes += 1
        if depth > MAX_PLAN_DEPTH:
            raise _too_deep(self.at(node))
        if self.nodes > MAX_PLAN_VALUES:
            problem = f"The plan holds more than {MAX_PLAN_VALUES:,} values once its aliases are expanded."
            raise PlanError(Fault(self.at(node), problem, "Use fewer aliases."))
        if str(node.tag).removeprefix(_STANDARD_TAG) not in _PLAIN_TAGS:
            problem = f"The tag {str(node.tag)!r} is not allowed: a plan is only data."
            self.document.faults.append(Fault(self.at(node), problem, "Remove it, or quote the text."))
        if len(self.document.faults) > 1000:
            raise PlanError(*dict.fromkeys(self.document.faults))
        if isinstance(node, MappingNode):
            return self.mapping(node, location, depth + 1)
        if isinstance(node, SequenceNode):
            for index, item in enumerate(node.value):
                self.document.lines[*location, index] = item.start_mark.line + 1
            return [self.build(item, (*location, index), depth + 1) for index, item in enumerate(node.value)]
        return self.scalar(node)

    def scalar(self, node: Node) -> str:
        """The text as typed, but for a word processor's quotes and minus signs."""
        text: str = node.value
        self.characters += len(text)
        if self.characters > 10 * MAX_PLAN_BYTES:
            raise PlanError(Fault(self.at(node), "The plan's aliases repeat too much text.", "Use fewer."))
        if re.search("[\ud800-\udfff]", text):
            text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        if getattr(node, "style", None) or not text:
            return text
        if text[0] in _CURLY and not any(sign in _CURLY for sign in text[1:]):
            problem = f"{text[:60]!r} opens with a curly quote, which does not quote."
            self.document.faults.append(Fault(self.at(node), problem, "Use straight quotes."))
        elif enclosed := re.fullmatch(f"[{_CURLY}]([^\u201c\u201d]*)[{_CURLY}]", text):
            text = enclosed[1]
        return re.sub(r"^[−–](?=[0-9.]+$)", "-", text)

    def mapping(self, node: MappingNode, location: Location, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                self.document.faults.append(Fault(self.at(key), "A key must be plain text.", "Quote it."))
                continue
            name = self.scalar(key).strip()
            merged = value.value if isinstance(value, SequenceNode) else [value]
            if name == "<<" and all(isinstance(each, MappingNode) for each in merged):
                for each in reversed(merged):
                    inherited |= self.build(each, location, depth)
            elif name in own:
                first = self.document.lines[*location, name]
                problem = f"The key {name!r} is repeated; it first appears on line {first}."
                self.document.faults.append(Fault(self.at(key), problem, "Keep one of the two."))
            else:
                self.document.lines[*location, name] = key.start_mark.line + 1
                own[name] = None if _is_empty(value) else self.build(value, (*location, name), depth)
        return inherited | own
