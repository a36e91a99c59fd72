"""A user's own templates and logo, read once for a set of documents."""

import base64
import hashlib
import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from xml.etree import ElementTree

from PIL import Image

from simcred._errors import Fault, PlanError, suggest
from simcred.schemas._plan import Plan

_SUFFIXES = (".j2", ".css")
_JPEG_END = b"\xff\xd9"
_MOST_LOGO_BYTES = 5_000_000


@dataclass(frozen=True)
class OwnTemplate:
    name: str
    """Its path within the user's folder, with forward slashes."""
    location: str
    text: str = field(repr=False)
    sha256: str


@dataclass(frozen=True)
class House:
    templates: tuple[OwnTemplate, ...] = ()
    logo: str | None = field(default=None, repr=False)
    """As a data URI."""


def house_of(plan: Plan) -> House:
    """Raises `PlanError` if the plan names a folder or a logo that cannot be used."""
    return House(_templates(plan), _logo(plan))


def _built_in(folder: Traversable, prefix: str = "") -> Iterator[str]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _built_in(entry, f"{prefix}{entry.name}/")
        elif entry.name.endswith(_SUFFIXES):
            yield prefix + entry.name


def _templates(plan: Plan) -> tuple[OwnTemplate, ...]:
    if plan.templates is None:
        return ()
    folder, where = plan._folder / plan.templates, plan._where("templates")
    if not folder.is_dir():
        problem = f"`templates` is {plan.templates!r}, which is not a folder."
        raise PlanError(Fault(where, problem, "Give its path relative to the plan."))
    paths = sorted(path for path in folder.rglob("*") if path.suffix in _SUFFIXES and path.is_file())
    found = tuple(_template(folder, path) for path in paths)
    known = sorted(_built_in(files("simcred.templates")))
    if not any(template.name in known for template in found):
        problem = (
            f"`templates` is {plan.templates!r}, but no file there has the name of one that it could replace."
        )
        remedy = suggest(found[0].name, known, most=8) if found else "Start with styles/custom.css."
        raise PlanError(Fault(where, problem, remedy))
    return found


def _template(folder: Path, path: Path) -> OwnTemplate:
    if not path.resolve().is_relative_to(folder.resolve()):
        raise PlanError(Fault(str(path), "This links to a file outside the folder.", "Copy the file in."))
    try:
        content = path.read_bytes()
        text = content.decode("utf-8-sig")
    except OSError as error:
        raise PlanError(Fault(str(path), f"The template cannot be read: {error.strerror}.")) from error
    except UnicodeDecodeError as error:
        raise PlanError(Fault(str(path), "The template is not UTF-8 text.", "Save it as UTF-8.")) from error
    return OwnTemplate(
        path.relative_to(folder).as_posix(), str(path), text, hashlib.sha256(content).hexdigest()
    )


def _logo(plan: Plan) -> str | None:
    if plan.logo is None:
        return None

    def fault(problem: str, remedy: str) -> PlanError:
        return PlanError(Fault(plan._where("logo"), f"`logo` is {plan.logo!r}, which {problem}.", remedy))

    path = plan._folder / plan.logo
    try:
        if not path.is_file():
            raise fault("is not a file", "Give its path relative to the plan.")
        if path.stat().st_size > _MOST_LOGO_BYTES:
            raise fault(f"is over {_MOST_LOGO_BYTES // 10**6} MB", "Use a smaller picture.")
        content = path.read_bytes()
    except OSError as error:
        raise fault(f"cannot be read: {error.strerror}", "Check the file's permissions.") from error
    media_type = _media_type(content)
    if media_type is None:
        raise fault("is not a whole PNG, JPEG or SVG picture", "Save it as one of those.")
    return f"data:{media_type};base64,{base64.b64encode(content).decode('ascii')}"


def _media_type(content: bytes) -> str | None:
    """By content, since the press leaves out in silence a picture that it cannot read."""
    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as picture:
            picture.verify()
            if picture.format == "PNG":
                return "image/png"
            return "image/jpeg" if _JPEG_END in content else None
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        pass
    try:
        return "image/svg+xml" if ElementTree.fromstring(content).tag.endswith("}svg") else None
    except (ElementTree.ParseError, LookupError, ValueError):
        return None
