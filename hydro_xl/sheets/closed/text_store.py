"""Where the result sheets' text is kept."""

from hydro_xl.sheets.closed.book import WorkbookPart
from hydro_xl.sheets.closed.markup import DECLARATION, MAIN, OFFICE_TYPE, escaped, stored_text


def _text_element(text: str) -> str:
    space = ' xml:space="preserve"' if text != text.strip() or "\n" in text else ""
    return f"<t{space}>{escaped(stored_text(text))}</t>"


class Texts:
    """A new workbook shares its strings, as Excel's do.

    In a user's workbook text goes inline: their table stays untouched, and no text of earlier
    results is left behind in it.
    """

    def __init__(self, shared: bool) -> None:
        self._shared = shared
        self._places: dict[str, int] = {}

    def cell_ending(self, text: str) -> str:
        """A text cell's XML, from after its address and format."""
        if self._shared:
            return f' t="s"><v>{self._places.setdefault(text, len(self._places))}</v></c>'
        return f' t="inlineStr"><is>{_text_element(text)}</is></c>'

    def store(self, book: WorkbookPart) -> None:
        if self._places:
            items = "".join(f"<si>{_text_element(text)}</si>" for text in self._places)
            content = f'{DECLARATION}<sst xmlns="{MAIN}">{items}</sst>'.encode()
            content_type = f"{OFFICE_TYPE}spreadsheetml.sharedStrings+xml"
            part = book.package.add("xl/sharedStrings.xml", content_type, content)
            book.package.relate(book.part, "sharedStrings", part)
