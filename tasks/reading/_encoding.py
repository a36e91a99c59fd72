"""From bytes to text."""

import re
import unicodedata

from simcred._errors import DataError, Fault
from simcred.schemas._unicode import unicode_encoding
from simcred.tasks.reading._wanted import Request

_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "cp437", "cp866", "mac_roman"),
)
_SAMPLE = 200_000


def decode(name: str, content: bytes, request: Request) -> tuple[str, str]:
    """The text, with every line ending made a newline, and the name of its encoding."""
    marked = unicode_encoding(content)
    encoding = marked or request.source.encoding or "utf-8"
    try:
        text, shown = content.decode(encoding), encoding.upper().removesuffix("-SIG")
    except UnicodeError as error:
        if marked or request.source.encoding:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            remedy = f"Save the file again as UTF-8, or correct `encoding` under {request.key}."
            raise DataError(Fault(f"{name}, row {line}", f"The text is not {encoding}.", remedy)) from error
        text, shown = _infer(content, request)
    text = text.rstrip("\x1a").lstrip("\ufeff")
    if "\0" in text:
        remedy = "Give delimited text, a workbook (xlsx, xls, ods), Parquet or JSON Lines."
        raise DataError(Fault(name, "The file is not text, or is damaged: it holds zero bytes.", remedy))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text[:100]:
        text = re.sub(r"(?m)^```\w*$", "", text)  # Copied from Markdown with its fence.
    return text, shown


def _infer(content: bytes, request: Request) -> tuple[str, str]:
    sample = content[:_SAMPLE].decode("utf-8", "replace")
    stray = sample.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", sample)) - stray > 2 * stray:
        escaped = content.decode("utf-8", "surrogateescape")
        text = re.sub(
            "[\udc80-\udcff]", lambda c: bytes([ord(c[0]) % 256]).decode("cp1252", "replace"), escaped
        )
        return text, "UTF-8 (with stray cp1252 bytes)"
    encoding = _code_page(content[:_SAMPLE], request)
    return content.decode(encoding, "replace"), f"{encoding} (inferred)"


def _code_page(sample: bytes, request: Request) -> str:
    """The code page in which the plan's own words appear.

    A wrong guess cannot change a number: a garbled header, level or key matches nothing, and is refused.
    """
    phrases = (text for want in request.wanted for text in (want.header, want.unit or "", *want.rule.labels))
    words = {word for text in phrases for word in re.split(r"[\s_*]", text.casefold()) if not word.isascii()}

    def fit(encoding: str) -> int:
        text = unicodedata.normalize("NFC", sample.decode(encoding, "replace")).casefold()
        return sum(word in text for word in words)

    if words and fit(best := max(_CODE_PAGES, key=fit)):
        return best
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if guess := from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best():
            return guess.encoding
    return "cp1252"
