"""HTML to PDF by WeasyPrint, which may open nothing but embedded images and the bundled fonts."""

import io
import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

import matplotlib

_FONTS = {
    "font:DejaVuSans.ttf": ("DejaVu Sans", "normal"),
    "font:DejaVuSans-Bold.ttf": ("DejaVu Sans", "bold"),
    "font:DejaVuSansMono.ttf": ("DejaVu Sans Mono", "normal"),
}
_FONT_RULES = "".join(
    f'@font-face {{ font-family: "{family}"; font-weight: {weight}; src: url("{url}") }}'
    for url, (family, weight) in _FONTS.items()
)
_LOCK = threading.Lock()


def _weasyprint() -> ModuleType | None:
    try:
        # Without Pango, the import prints its own advice before it fails.
        with redirect_stdout(io.StringIO()):
            import weasyprint.text.fonts
    except OSError:
        return None
    module: ModuleType = weasyprint
    return module


def _closed_fetcher(weasyprint: ModuleType) -> Any:
    class Fetcher(weasyprint.URLFetcher):  # type: ignore[name-defined,misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url not in _FONTS:
                return super().fetch(url, headers)
            font = Path(matplotlib.get_data_path(), "fonts", "ttf", url.removeprefix("font:"))
            return weasyprint.urls.URLFetcherResponse(url, font.read_bytes())

    return Fetcher(allowed_protocols={"data"}, allow_redirects=False)


class Press:
    """Lays out and prints HTML. Get one from `open_press`."""

    def __init__(self, weasyprint: ModuleType) -> None:
        self.unprintable: set[str] = set()
        """Characters that no font on this system has."""
        self._weasyprint = weasyprint
        self._fetcher = _closed_fetcher(weasyprint)
        self._fonts = weasyprint.text.fonts.FontConfiguration()
        self._font_rules = weasyprint.CSS(
            string=_FONT_RULES, font_config=self._fonts, url_fetcher=self._fetcher
        )

    def filter(self, record: logging.LogRecord) -> bool:
        """Gather WeasyPrint's warnings of missing glyphs, and drop its advice on how it embeds fonts."""
        missing = str(record.msg).startswith(".notdef glyph") and isinstance(record.args, tuple)
        if missing:
            self.unprintable.update(letter for letter in record.args or () if isinstance(letter, str))
        return not missing and "instead of HarfBuzz-Subset" not in str(record.msg)

    def _lay_out(self, html: str) -> Any:
        source = self._weasyprint.HTML(string=html, url_fetcher=self._fetcher)
        return source.render(font_config=self._fonts, stylesheets=[self._font_rules], pdf_tags=True)

    def pages(self, html: str) -> int:
        return len(self._lay_out(html).pages)

    def pdf(self, html: str, attachments: Mapping[str, bytes]) -> bytes:
        attached = [
            self._weasyprint.Attachment(file_obj=io.BytesIO(content), name=name, url_fetcher=self._fetcher)
            for name, content in attachments.items()
        ]
        return bytes(self._lay_out(html).write_pdf(pdf_tags=True, attachments=attached))


@contextmanager
def open_press() -> Iterator[Press | None]:
    """None if Pango is missing. Pango and Fontconfig are not safe in two threads at once."""
    with _LOCK:
        weasyprint = _weasyprint()
        if weasyprint is None:
            yield None
            return
        press, log = Press(weasyprint), logging.getLogger("weasyprint")
        log.addFilter(press)
        try:
            yield press
        finally:
            log.removeFilter(press)
