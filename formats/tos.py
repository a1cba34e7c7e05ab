"""The four XML files of the Verebus headway calculator TOS (de Graaff). Their tags are Dutch."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from metrotakt.common.errors import unknown
from metrotakt.common.units import DAY_S, KMH
from metrotakt.formats.text.xml_files import Element, read_xml, xml_text

ROUTE_FILE = "Traject.xml"
FILES = (ROUTE_FILE, "Treinen.xml", "StatischTrein.xml", "StatischZichtafstand.xml")
"""In the order of the fields of `TosFiles`."""
MAIN_SIGNAL = "Hoofdsein"
_DISTANT_SIGNAL = "Voorsein"
_SPEED_BOARD = "Snelheidsbord"
BLOCK_TYPES = {
    MAIN_SIGNAL: "Main signal",
    _DISTANT_SIGNAL: "Distant signal",
    _SPEED_BOARD: "Speed board",
}
_BLOCK_TAGS = ("Type", "Lengte", "Bloksnelheid", "Bloksnelheid2", "Resolutie")
_LONGEST_M = 1_000_000
FASTEST_KMH = 600

# The range of an acceleration or a braking rate, in m/s².
_LEAST_RATE = 0.001
_GREATEST_RATE = 10


class TosBlock(NamedTuple):
    """The track from one signal or speed board to the next."""

    title: str
    kind: str
    """What stands at its entry: a main signal, a distant signal or a speed board."""
    length_m: float
    speed: float


class TosTrain(NamedTuple):
    """One of a study's two trains."""

    name: str
    length_m: float
    entry_speed: float
    braking: float
    accelerations: tuple[float, ...]
    """The acceleration at each whole km/h, from rest up to the train's top speed."""
    element: Element


class Halt(NamedTuple):
    """A place where one train stops, or both."""

    at_m: float
    dwell_s: float
    title: str
    element: Element
    train: int | None = None
    """The index in `TosStudy.trains` of the only train that stops, or None if both do."""


class Sighting(NamedTuple):
    """The distance from which a driver sees a signal, at a given speed."""

    speed: float
    distance_m: float


class TosStudy(NamedTuple):
    """All that the four files say. Each `element` is kept so that errors can name its line."""

    title: str
    blocks: list[TosBlock]
    halts: list[Halt]
    trains: list[TosTrain]
    """The leading train, then the following one."""
    sight: list[Sighting]
    """In order of rising speed."""
    element: Element


class TosFiles(NamedTuple):
    """The outermost element of each of the four files."""

    route: Element
    trains: Element
    types: Element
    sight: Element


class _TrainType(NamedTuple):
    """How a type of train brakes and accelerates."""

    braking: float
    accelerations: tuple[float, ...]


def tos_file(folder: Path, name: str = ROUTE_FILE) -> Path:
    """The path of one of a study's files. Case is ignored, as the files come from Windows."""
    found = (path for path in folder.glob("*.[xX][mM][lL]") if path.name.lower() == name.lower())
    return next(found, folder / name)


def read_tos(folder: Path) -> TosStudy:
    return study_of(read_tos_files(folder), folder.name)


def read_tos_files(folder: Path) -> TosFiles:
    """Reads the four files as XML, and checks no more than that."""
    route, trains, types, sight = (tos_file(folder, name) for name in FILES)
    return TosFiles(
        read_xml(route, "Traject"),
        read_xml(trains, "treinXML", "TreinXML"),
        read_xml(types, "TreinStatisch"),
        read_xml(sight, "ZichtafstandStatisch"),
    )


def tos_texts(files: TosFiles) -> dict[str, str]:
    """The text of each file by its name, with the declarations that TOS gives them."""
    edited = '<?xml version="1.0" encoding="UTF-8"?>'
    static = "<?xml version=\"1.0\" standalone='yes' ?>"
    declarations = (edited, edited, static, static)
    return {
        name: f"{declaration}\n{xml_text(root)}"
        for name, declaration, root in zip(FILES, declarations, files, strict=True)
    }


def study_of(files: TosFiles, usual_title: str) -> TosStudy:
    """Checks the files. `usual_title` is the study's if its route has none."""
    route = files.route
    route.check_children("Blok", "Halte", elsewhere=_BLOCK_TAGS)
    blocks = _blocks(route)
    trains = _trains(files)
    if blocks[-1].length_m + blocks[-2].length_m < max(train.length_m for train in trains):
        raise route.children_named("Blok")[-1].error("the last two blocks are shorter than a train")
    length_m = sum(block.length_m for block in blocks)
    halts = [_halt(element, length_m) for element in route.children_named("Halte")]
    halts.sort(key=lambda halt: halt.at_m)
    title = route.attributes.get("Title", usual_title)
    return TosStudy(title, blocks, halts, trains, _sight(files.sight), route)


def _blocks(route: Element) -> list[TosBlock]:
    elements = route.children_named("Blok")
    blocks = [_block(element) for element in elements]
    kinds = [block.kind for block in blocks]
    if kinds.count(MAIN_SIGNAL) < 3:
        raise route.error(f"a route needs three blocks with a main signal ({MAIN_SIGNAL})")
    for number, element in enumerate(elements):
        if kinds[number] == _DISTANT_SIGNAL and MAIN_SIGNAL not in kinds[number:]:
            raise element.error("no main signal follows this distant signal")
    return blocks


def _block(element: Element) -> TosBlock:
    element.check_children(*_BLOCK_TAGS, elsewhere=("Blok", "Halte"))
    type_element = element.child("Type")
    kind = type_element.text.strip()
    if kind == "Halte":
        raise type_element.error(
            "TOS never made such a block work; give a stop as a Halte element beside the blocks"
        )
    if kind not in BLOCK_TYPES:
        raise type_element.error(unknown("type", kind, BLOCK_TYPES))
    for resolution in element.children_named("Resolutie"):
        if resolution.number(0.001, 1) not in (1, 0.1, 0.01, 0.001):
            raise resolution.error("must be 1, 0,1, 0,01 or 0,001")
    return TosBlock(
        element.attributes.get("Title", ""),
        kind,
        element.child("Lengte").number(1, _LONGEST_M, whole=True),
        element.child("Bloksnelheid").number(1, FASTEST_KMH, whole=True) * KMH,
    )


def _halt(element: Element, route_length_m: float) -> Halt:
    element.check_children("s", "t", "Type", "Trein", elsewhere=("Blok", "Halte"))
    train = None
    if element.children_named("Trein"):
        train = int(element.child("Trein").number(1, 2, whole=True)) - 1
    return Halt(
        at_m=element.child("s").number(0, route_length_m),
        dwell_s=element.child("t").number(0, DAY_S),
        title=element.attributes.get("Title", "Halte"),
        element=element,
        train=train,
    )


def _trains(files: TosFiles) -> list[TosTrain]:
    fleet = files.trains
    fleet.check_children("Trein")
    elements = fleet.children_named("Trein")
    if len(elements) != 2:
        raise fleet.error(f"it needs two trains, leader first, but has {len(elements)}")
    types = _train_types(files.types)
    return [_train(element, types) for element in elements]


def _train_types(root: Element) -> dict[str, _TrainType]:
    root.check_children("Type")
    types: dict[str, _TrainType] = {}
    for element in root.children_named("Type"):
        name = element.attributes.get("Title")
        if not name or name in types:
            raise element.error("each type needs a Title of its own")
        accelerations = _accelerations(element)
        braking = -element.child("ad").number(-_GREATEST_RATE, -_LEAST_RATE)
        types[name] = _TrainType(braking, accelerations)
    return types


def _accelerations(train_type: Element) -> tuple[float, ...]:
    """The values of a type's elements a0, a1 and so on. Only the first must be above zero."""
    entries = [child for child in train_type.children if child.tag != "ad"]
    for speed_kmh, entry in enumerate(entries):
        if entry.tag != f"a{speed_kmh}":
            raise entry.error(f"a{speed_kmh} must come next")
    if len(entries) < 2:
        raise train_type.error("it needs accelerations a0, a1 and so on, up to its top speed")
    from_rest = entries[0].number(_LEAST_RATE, _GREATEST_RATE)
    return (from_rest, *(entry.number(0, _GREATEST_RATE) for entry in entries[1:]))


def _train(element: Element, types: dict[str, _TrainType]) -> TosTrain:
    element.check_children("Type", "Lengte", "Beginsnelheid")
    name = element.child("Type").text.strip()
    if name not in types:
        raise element.child("Type").error(unknown("type", name, types))
    braking, accelerations = types[name]
    top_speed_kmh = len(accelerations) - 1
    entry_kmh = element.child("Beginsnelheid").number(0, top_speed_kmh, whole=True)
    length_m = element.child("Lengte").number(1, _LONGEST_M, whole=True)
    return TosTrain(name, length_m, entry_kmh * KMH, braking, accelerations, element)


def _sight(root: Element) -> list[Sighting]:
    root.check_children("Zichtafstand")
    rows = root.children_named("Zichtafstand")
    for row in rows:
        row.check_children("v", "s", elsewhere=("Zichtafstand",))
    if not rows:
        raise root.error("it needs at least one Zichtafstand")
    sight = [
        Sighting(row.child("v").number(0, FASTEST_KMH) * KMH, row.child("s").number(0, _LONGEST_M))
        for row in rows
    ]
    for row, (before, sighting) in zip(rows[1:], pairwise(sight), strict=True):
        if sighting.speed <= before.speed:
            raise row.error("the speeds must rise from row to row")
    return sight
