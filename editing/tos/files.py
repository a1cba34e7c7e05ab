"""From the XML files of a TOS study to a draft, and back. The files' reader does the checking."""

from pathlib import Path

from metrotakt.formats.text.xml_files import Element
from metrotakt.formats.tos import FASTEST_KMH, TosFiles

from .accelerations import as_steps, from_steps
from .draft import ACCELERATIONS, LISTINGS, TOP_SPEED, Row, TosDraft

MOST_ROWS = 500
_OPTIONAL = ("Bloksnelheid2", "Trein")
_NOT_NUMBERS = ("Title", "Type")


def draft_of(files: TosFiles) -> TosDraft:
    """The draft of some files, right or wrong. Raises an error if it could not hold all of them."""
    parents = {"blocks": files.route, "halts": files.route, "trains": files.trains}
    parents |= {"types": files.types, "sight": files.sight}
    for root in files:
        tags = [LISTINGS[kind].tag for kind, parent in parents.items() if parent is root]
        _require_only(root, tags)
        if len(root.children) > MOST_ROWS:
            raise root.error(f"the forms hold at most {MOST_ROWS} of its elements")
    rows = {
        kind: tuple(_row(kind, element) for element in parent.children_named(LISTINGS[kind].tag))
        for kind, parent in parents.items()
    }
    if len(rows["trains"]) != 2:
        raise files.trains.error(
            f"it needs two trains, leader first, but has {len(rows['trains'])}"
        )
    resolutions = (
        element.text.strip().replace(".", ",")
        for block in files.route.children_named("Blok")
        for element in block.children_named("Resolutie")
    )
    captions = {key: files.route.attributes.get(key, "") for key in ("Title", "Remark")}
    return TosDraft({**captions, "Resolutie": next(resolutions, "0,01")}, rows)


def _require_only(element: Element, tags: list[str]) -> None:
    for child in element.children:
        if child.tag not in tags:
            raise child.error("the forms have no place for it, so saving would lose it")


def _row(kind: str, element: Element) -> Row:
    fields = [field for field in LISTINGS[kind].labels if field != "Title"]
    row = {"Title": element.attributes.get("Title", "")}
    if kind == "types":
        tags = [f"a{speed_kmh}" for speed_kmh in range(len(element.children) - 1)]
        _require_only(element, ["ad", *tags])
        rates = [_text(element, tag) for tag in tags]
        braking = _text(element, "ad").removeprefix("-")
        return row | {"ad": braking, TOP_SPEED: str(len(rates) - 1), ACCELERATIONS: as_steps(rates)}
    implied = {"blocks": ["Resolutie"], "halts": ["Type"]}.get(kind, [])
    _require_only(element, fields + implied)
    return row | {field: _text(element, field) for field in fields}


def _text(element: Element, tag: str) -> str:
    """The text of a child, or nothing if there is none. A number gets a decimal point."""
    if not element.children_named(tag):
        return ""
    child = element.child(tag)
    _require_only(child, [])
    return child.text.strip() if tag in _NOT_NUMBERS else child.text.strip().replace(",", ".")


def files_of(draft: TosDraft) -> TosFiles:
    """The elements of a draft. Their errors name the form's fields, and not lines of a file."""
    elements = {
        kind: [_row_element(kind, index, row) for index, row in enumerate(rows)]
        for kind, rows in draft.rows.items()
    }
    for block in elements["blocks"][:1]:
        block.children.append(_element("Resolutie", "Resolution", text=draft.route["Resolutie"]))
    for halt in elements["halts"]:
        halt.children.insert(0, _element("Type", halt.label, text="Halte"))
    route = _element("Traject", "The route", *elements["blocks"], *elements["halts"])
    route.attributes = {
        key: draft.route[key] for key in ("Title", "Remark") if draft.route.get(key)
    }
    trains = _element("treinXML", "The trains", *elements["trains"])
    trains.attributes = {"Title": "Parameters van Treinen (Gegenereerd)"}
    types = _element("TreinStatisch", "The train types", *elements["types"])
    types.attributes = {"Title": "Statische parameters van Treinen"}
    sight = _element("ZichtafstandStatisch", "The sight distances", *elements["sight"])
    sight.attributes = {"Title": "Zichtafstand van seinen"}
    return TosFiles(route, trains, types, sight)


def _element(tag: str, label: str, *children: Element, text: str = "") -> Element:
    return Element(Path(), 0, tag, {}, text, list(children), label)


def _row_element(kind: str, index: int, row: Row) -> Element:
    listing = LISTINGS[kind]
    element = _element(listing.tag, f"{listing.name} {listing.first_number + index}")
    if title := row.get("Title", "").strip():
        element.attributes["Title"] = title
    fields = {}
    for field, label in listing.labels.items():
        text = row.get(field, "").strip()
        if field != "Title" and (text or field not in _OPTIONAL):
            text = text if field in _NOT_NUMBERS else text.replace(".", ",")
            fields[field] = _element(field, f"{element.label}, {label}", text=text)
    element.children = _of_train_type(fields) if kind == "types" else list(fields.values())
    return element


def _of_train_type(fields: dict[str, Element]) -> list[Element]:
    """The file has a negative braking rate, and an element for each km/h."""
    braking, steps = fields["ad"], fields[ACCELERATIONS]
    braking.text = f"-{braking.text.removeprefix('-')}"
    top_kmh = int(fields[TOP_SPEED].number(1, FASTEST_KMH, whole=True))
    try:
        rates = from_steps(steps.text, top_kmh)
    except ValueError as error:
        raise steps.error(str(error)) from None
    return [
        braking,
        *(_element(f"a{kmh}", steps.label, text=rate) for kmh, rate in enumerate(rates)),
    ]
