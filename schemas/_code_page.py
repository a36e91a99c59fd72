"""Which Windows code page a plan is saved in.

A wrong guess garbles words and changes no number: a garbled level or header matches nothing, and is refused.
"""

import re

_LATIN = ("cp1252", "cp1250")
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_ODD_IN_A_WORD = r"[£¥¯³¹¾][a-z]|[a-z][¹¿¾][a-z]|[a-z]{2}[¹¿]"
"""Polish and Slovak letters, as cp1252 shows them."""


def infer_code_page(content: bytes) -> str | None:
    """None if the text is UTF-8, is mostly so, or reads as words in no code page."""
    text = content.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", text))
    if not stray or len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * stray:
        return None
    # Latin scripts have accents here and there; the others have whole words beyond ASCII.
    if not re.search(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{4}|([\x81-\x9f][\x40-\xfc]){3}", content):
        for encoding in _LATIN:
            if not re.search(f"\ufffd|{_ODD_IN_A_WORD}", content.decode(encoding, "replace")):
                return encoding
        return None
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", content))
    guess = from_bytes(words, cp_isolation=_OTHERS).best()
    return guess.encoding if guess else None
