"""What a user has put on a result sheet, beside its cells: charts, pictures, shapes, comments."""

from collections.abc import Collection
from dataclasses import dataclass

from lxml import etree

from hydro_xl.sheets.closed.drawing_xml import OUR_CHART
from hydro_xl.sheets.closed.markup import CHART, RELATIONS, Element, local_name
from hydro_xl.sheets.closed.package import Package

_COMMENTS = ("comments", "threadedComment")
# What follows the drawing in a sheet and shows comments, buttons and embedded objects.
_CARRIED = ("legacyDrawing", "oleObjects", "controls", "AlternateContent")
_ID = f"{{{RELATIONS}}}id"


@dataclass(frozen=True)
class UsersWork:
    """`drawing` is the part with their shapes, and `ending` the XML that must follow its link."""

    drawing: str | None = None
    drawing_id: str | None = None
    ending: str = ""


def keep_users_work(package: Package, sheet: str, titles: Collection[str]) -> UsersWork:
    """Cuts the sheet's other links, and takes our charts out of its drawing."""
    links = [link for link in package.relations(sheet) if link.part in package]
    kept = {link.id for link in links if link.kind in _COMMENTS}
    carried = []
    if any(link.kind == "vmlDrawing" for link in links):
        carried = [
            element for element in package.xml(sheet).iterchildren("{*}*") if _is_carried(element)
        ]
        kept |= _links_in(carried)
    ending = "".join(
        etree.tostring(element, encoding="unicode", with_tail=False) for element in carried
    )
    work = UsersWork(ending=ending)
    for link in links:
        if link.kind == "drawing" and _remove_our_charts(package, link.part, titles):
            kept.add(link.id)
            work = UsersWork(link.part, link.id, ending)
    package.unrelate(sheet, keeping=kept)
    return work


def _is_carried(element: Element) -> bool:
    return local_name(element) in _CARRIED and bool(_links_in([element]))


def _links_in(elements: Collection[Element]) -> set[str]:
    return {
        value
        for element in elements
        for inner in element.iter("{*}*")
        for name, value in inner.attrib.items()
        if name.startswith(f"{{{RELATIONS}}}")
    }


def _remove_our_charts(package: Package, drawing: str, titles: Collection[str]) -> bool:
    """Whether anything is left. A user's copy of our chart may bear its name, and comes later."""
    root, parts = (
        package.xml(drawing),
        {relation.id: relation.part for relation in package.relations(drawing)},
    )
    charts = [
        (anchor, label, parts.get(chart.get(_ID), ""))
        for anchor in root
        if (label := anchor.find("{*}graphicFrame/*/{*}cNvPr")) is not None
        and (chart := anchor.find(f".//{{{CHART}}}chart")) is not None
    ]
    has_names = any(OUR_CHART.fullmatch(label.get("name", "")) for _, label, _ in charts)
    seen = set()
    for position, (anchor, label, part) in enumerate(charts):
        if (name := label.get("name", "")) in seen and OUR_CHART.fullmatch(name):
            label.set("name", f"Copy {position} of {name}")
        elif OUR_CHART.fullmatch(name) or (
            not has_names and _is_of_first_release(package, part, label, titles)
        ):
            root.remove(anchor)
        seen.add(name)
    package.mark_changed(drawing)
    package.unrelate(drawing, keeping=_links_in([root]))
    return root.find("{*}*") is not None


def _is_of_first_release(
    package: Package, part: str, label: Element, titles: Collection[str]
) -> bool:
    """Those charts had no name of ours. In a closed file their title was their description too."""
    if part not in package:
        return False
    title = "".join(text.text or "" for text in package.xml(part).iterfind("*/{*}title//{*}t"))
    return bool(title) and title in (label.get("descr"), *titles)


def add_anchors(package: Package, drawing: str, ours: bytes) -> None:
    """Ours go first, and so lie beneath the user's."""
    root = package.xml(drawing)
    numbers = (shape.get("id", "") for shape in root.iter("{*}cNvPr"))
    highest = max((int(number) for number in numbers if number.isdigit()), default=0)
    for position, anchor in enumerate(list(etree.fromstring(ours))):
        anchor.find(".//{*}cNvPr").set("id", str(highest + 1 + position))
        root.insert(position, anchor)
    package.mark_changed(drawing)
