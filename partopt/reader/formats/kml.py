"""KML. Links are never followed, and a document type, where entities are declared, is refused."""

import html
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import shapely

from partopt.errors import InputError
from partopt.reader.formats.layer import (
    DEGREES_NAME,
    LINE,
    CheckCount,
    Layer,
    Shapes,
    frame_of,
    layer_of,
    point,
    polygon,
)
from partopt.reader.formats.source import Source

ALL_FOLDERS = "all folders"
_FOLDERS = ("Folder", "Document")
_BLOCK_LETTERS = 1 << 24
_DECLARED_ENCODING = re.compile(rb"""(?i)\s*<\?xml[^>]* encoding=["'](?!utf-?8)([\w-]+)""")
# ArcGIS writes a feature's columns as a table in its description.
_DESCRIBED = re.compile(r"(?i)<t[dh]\b[^<>]*>([^<>]+)</t[dh]>\s*<td\b[^<>]*>([^<>]*)</td>")


@dataclass(frozen=True)
class _Placemark:
    folder: str
    columns: dict[str, str]
    shape: Any

    @property
    def is_point(self) -> bool:
        return self.shape is None or self.shape.geom_type == "Point"


@dataclass
class _Reader:
    """Holds the elements of one placemark at a time."""

    source: Source
    check_count: CheckCount
    placemarks: list[_Placemark] = field(default_factory=list)
    has_links: bool = False
    _builder: TreeBuilder | None = None
    _open: list[str] = field(default_factory=list)
    _folders: list[str] = field(default_factory=list)

    def read(self, start: bytes) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        # Decoded here, since expat knows few encodings.
        declared = _DECLARED_ENCODING.match(start)
        decoding: dict[str, Any] = self.source.decoding(start)
        if declared and "errors" in decoding:
            decoding = {"encoding": declared[1].decode()}
        with self.source.path.open(**decoding) as file:
            block = file.read(_BLOCK_LETTERS).lstrip()
            while block:
                parser.Parse(block)
                block = file.read(_BLOCK_LETTERS)
            parser.Parse("", True)

    def _refuse(self, *_: Any) -> None:
        raise InputError(
            f"{self.source.shown} has a <!DOCTYPE>, which can name other files and is no part of "
            "KML. Remove it, or export the file again."
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        self._open.append(tag)
        if tag == "Placemark":
            self._builder = TreeBuilder()
        if self._builder:
            self._builder.start(tag, attributes)
        elif tag in _FOLDERS:
            self._folders.append("")
        self.has_links |= tag == "NetworkLink"

    def _text(self, text: str) -> None:
        if self._builder:
            self._builder.data(text)
        elif self._open[-1] == "name" and self._open[-2] in _FOLDERS:
            self._folders[-1] += text

    def _end(self, _: str) -> None:
        tag = self._open.pop()
        if self._builder:
            element = self._builder.end(tag)
            if tag == "Placemark":
                self._builder = None
                folder = "".join(self._folders[-1:]).strip() or "no folder"
                self.placemarks.append(_Placemark(folder, _columns(element), _shape(element)))
                self.check_count(len(self.placemarks))
        elif tag in _FOLDERS:
            self._folders.pop()


def kml_layers(source: Source, start: bytes, check_count: CheckCount) -> list[Layer]:
    reader = _Reader(source, check_count)
    with source.parsing("KML"):
        reader.read(start)
    links = f"{source.shown} links to other files or addresses, which are not opened."
    if reader.has_links and not reader.placemarks:
        raise InputError(f"{links} Save the shapes themselves as KML.")

    def layer(name: str, placemarks: list[_Placemark]) -> Layer:
        rows, shapes = [p.columns for p in placemarks], [p.shape for p in placemarks]
        frame = frame_of(source.shown, rows, shapes)
        return layer_of(name, Shapes(frame, DEGREES_NAME, warnings=[links] * reader.has_links))

    points = [each for each in reader.placemarks if each.is_point]
    areas = [each for each in reader.placemarks if not each.is_point and each.shape is not LINE]
    layers = []
    for kind, placemarks in (("", areas), (" (points)" if areas else "", points)):
        sizes = Counter(each.folder for each in placemarks)
        # Some programs put each shape in a folder of its own.
        if len(sizes) == 1 or len(sizes) < len(placemarks):
            for folder in sizes:
                layers.append(layer(folder + kind, [p for p in placemarks if p.folder == folder]))
        if len(sizes) > 1:
            layers.append(layer(ALL_FOLDERS + kind, placemarks))
    return layers


def _columns(placemark: Element) -> dict[str, str]:
    described = _DESCRIBED.findall(placemark.findtext("description", ""))
    columns = {html.unescape(name): html.unescape(text) for name, text in described}
    columns |= {e.get("name", ""): e.findtext("value", "") for e in placemark.iter("Data")}
    columns |= {e.get("name", ""): e.text or "" for e in placemark.iter("SimpleData")}
    for name, path in (("name", "name"), ("date", "TimeStamp/when"), ("date", "TimeSpan/begin")):
        if text := placemark.findtext(path):
            columns.setdefault(name if columns.get(name) in (None, text) else f"KML {name}", text)
    return columns


def _shape(placemark: Element) -> Any:
    polygons = [
        polygon(
            [
                _positions(ring)
                for side in ("outer", "inner")
                for ring in element.iterfind(f"{side}BoundaryIs//coordinates")
            ]
        )
        for element in placemark.iter("Polygon")
    ]
    if polygons:
        return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
    if (element := placemark.find(".//Point/coordinates")) is not None:
        return next(map(point, _positions(element)), None)
    return None if placemark.find(".//coordinates") is None else LINE


def _positions(element: Element) -> list[list[str]]:
    text = " ".join((element.text or "").split()).replace(", ", ",").replace(" ,", ",")
    return [position.split(",") for position in text.split()]
