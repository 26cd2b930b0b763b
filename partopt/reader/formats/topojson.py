"""TopoJSON: shapes made of shared arcs, which may be stored as steps on a grid."""

from functools import partial
from typing import Any

import numpy as np
import shapely

from partopt.numerics.arrays import Floats
from partopt.reader.formats.layer import (
    LINE,
    CheckCount,
    Layer,
    Shapes,
    frame_of_features,
    point,
    polygon,
    roles_of,
)
from partopt.reader.formats.source import Source
from partopt.storage.archive import check_unzipped_size

_BYTES_A_VERTEX = 24


def topojson_layers(
    source: Source, document: dict[str, Any], crs: str, check_count: CheckCount
) -> list[Layer]:
    def read(members: list[Any]) -> Shapes:
        check_count(len(members))
        with source.parsing("TopoJSON"):
            topology = _Topology(document)
            # A short file can use one long arc over and over.
            n_vertices = sum(map(topology.n_vertices, members))
            check_unzipped_size(source.shown, n_vertices * _BYTES_A_VERTEX)
            frame = frame_of_features(source.shown, members, list(map(topology.shape, members)))
        return Shapes(frame, crs)

    layers = []
    for name, member in document["objects"].items():
        members = member.get("geometries", [member])
        roles = roles_of({each["type"] for each in members if each.get("type")})
        layers.append(Layer(name, roles, partial(read, members)))
    return layers


class _Topology:
    def __init__(self, document: dict[str, Any]) -> None:
        self._grid = document.get("transform")
        arcs = (np.array([p[:2] for p in arc], float).reshape(-1, 2) for arc in document["arcs"])
        self._arcs = [self._placed(arc.cumsum(axis=0)) if self._grid else arc for arc in arcs]

    def n_vertices(self, member: Any) -> int:
        if isinstance(member, dict):
            return self.n_vertices(member.get("geometries") or member.get("arcs") or [])
        if isinstance(member, list):
            return sum(map(self.n_vertices, member))
        return len(self._arc(member))

    def shape(self, member: dict[str, Any]) -> Any:
        match member.get("type"):
            case "Polygon":
                return self._polygon(member["arcs"])
            case "MultiPolygon":
                return shapely.MultiPolygon(list(map(self._polygon, member["arcs"])))
            case "Point":
                return point(self._placed(np.array(member["coordinates"][:2], float)).tolist())
            case "GeometryCollection":
                return shapely.GeometryCollection(list(map(self.shape, member["geometries"])))
            case None:
                return None
        return LINE

    def _placed(self, points: Floats) -> Floats:
        if not self._grid:
            return points
        return np.asarray(points * self._grid["scale"][:2] + self._grid["translate"][:2])

    def _arc(self, index: int) -> Floats:
        return self._arcs[index] if index >= 0 else self._arcs[~index][::-1]

    def _polygon(self, rings: list[list[int]]) -> Any:
        """Each arc starts where the one before it ends."""
        joined = [
            np.concatenate([self._arc(ring[0])[:1], *(self._arc(index)[1:] for index in ring)])
            for ring in rings
            if ring
        ]
        return polygon(joined)
