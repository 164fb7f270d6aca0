"""Bytes to text, in the encoding that is marked, stated or most likely."""

import codecs
import re

from hydro_xl.problems import refusal
from hydro_xl.reading.choice import ChoiceNeeded

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"\s*<.{0,2000}?(?:encoding|charset)=[\"']?([\w-]+)", re.DOTALL)
_JSON = re.compile(rb'\s*(?:\{\s*["}]|\[\s*[\[\]{])')
_OTHER_SCRIPTS = ("cp932", "gb18030", "cp949", "cp950", "euc_jp", "cp1251", "cp1253", "koi8_r")
# Latin letters with accents come alone or in pairs; other scripts make whole words of such bytes.
_OTHER_SCRIPT = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){3}")
# A header's few accents are too little for statistics, so these spellings tell the code page:
# a no-break space after a digit, "€/" and "España"; and "zł/" and "Kč/".
_TELLING = {
    "mac_roman": re.compile(rb"\d\xca[-\d]|\xdb/|[Ee]spa\x96[ao]"),
    "cp1250": re.compile(rb"z\xb3\b|z\xb3/|K\xe8/|[Pp]rzep\xb3yw|[Pp]r\xf9tok"),
}
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x1f]")
_SAMPLE_BYTES = 200_000  # enough letters to tell code pages apart, quickly
_EXAMPLES = ("utf-8", "windows-1252", "windows-1250", "windows-1251", "shift-jis", "utf-16")
# Shares of zero bytes in a file's first lines, with room for a title that is not in Latin.
_UTF16_SAMPLE_BYTES, _MOST, _HARDLY_ANY = 400, 0.6, 0.05


def decode(name: str, content: bytes, stated: str | None = None) -> str:
    """The text, with `\\n` ending its lines."""
    if encoding := _marked(content) or stated:
        text = _decoded(name, content, encoding)
    elif _JSON.match(content):
        text = _json_text(name, content)
    else:
        text = _unmarked_text(content)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if text.startswith("%PDF") or _CONTROL_CHARACTER.search(text):
        raise refusal(name, "this is not a text file, or it is damaged. Save it again as text.")
    if not text or text.isspace():
        raise refusal(name, "the file is empty. Download or save it again.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(name: str, content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError:
        if _marked(content):
            raise refusal(
                name,
                f"the {encoding.upper()} text is damaged or cut off. Download or save it again.",
            ) from None
        cause = f"the file is not written in {encoding}"
    except (LookupError, ValueError):
        cause = f'"{encoding}" is not a known encoding'
    raise ChoiceNeeded(name, cause, "encoding", _EXAMPLES)


def _marked(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero half of each Latin letter.
    even, odd = content[0:_UTF16_SAMPLE_BYTES:2], content[1:_UTF16_SAMPLE_BYTES:2]
    if odd.count(0) > _MOST * len(odd) and even.count(0) < _HARDLY_ANY * len(even):
        return "utf-16-le"
    if even.count(0) > _MOST * len(even) and odd.count(0) < _HARDLY_ANY * len(odd):
        return "utf-16-be"
    return None


def _json_text(name: str, content: bytes) -> str:
    """JSON is UTF-8 by its standard. A few names are too little to tell any other encoding by."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise refusal(
            f"{name}, line {line}",
            "this JSON file is not written in UTF-8, so its names cannot be read for certain. Open "
            "it in a text editor, and save it with the encoding UTF-8.",
        ) from None


def _unmarked_text(content: bytes) -> str:
    declared = _DECLARED.match(content)
    for encoding in ("utf-8", *([declared[1].decode()] if declared else [])):
        try:
            return content.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    return content.decode(_likely_code_page(content[:_SAMPLE_BYTES]), "replace")


def _likely_code_page(sample: bytes) -> str:
    if _OTHER_SCRIPT.search(sample):
        from charset_normalizer import from_bytes

        # Digits say nothing of the script, and would drown the few words that do.
        fields = re.split(rb"[,;\t\r\n]", sample)
        words = b" ".join(dict.fromkeys(field for field in fields if not field.isascii()))
        if best := from_bytes(words, cp_isolation=list(_OTHER_SCRIPTS), threshold=0.5).best():
            return best.encoding
    return next((page for page, signs in _TELLING.items() if signs.search(sample)), "cp1252")
