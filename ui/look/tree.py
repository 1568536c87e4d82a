"""Where results go in the layer tree: one entry each, above the earlier ones.

A map with shading or contours is a group of those layers, which counts as its one entry.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import qgis.utils
from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...algorithms.hooks import CONTOURS_OF, RUN, SHADES, Arrival
from ...algorithms.text import tr

RANK = "rectharm/rank"


def shown_by(node: QgsLayerTreeNode | None) -> QgsMapLayer | None:
    """The layer that an entry stands for. Of a set of maps, that is the one on show."""
    if node is None:
        return None
    layer = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
    if shaded := (node if layer is None else layer).customProperty(SHADES):
        return QgsProject.instance().mapLayer(shaded) or layer
    if layer is None and node.customProperty(RUN):
        return shown_by(next((n for n in node.children() if n.itemVisibilityChecked()), None))
    return layer


def selected_maps(nodes: list[QgsLayerTreeNode]) -> list[QgsRasterLayer]:
    """The rasters in and under these entries, without their shadings."""
    leaves = (n.findLayers() if isinstance(n, QgsLayerTreeGroup) else [n] for n in nodes)
    layers = (shown_by(leaf) for some in leaves for leaf in some)
    return list(
        {v.id(): v for v in layers if isinstance(v, QgsRasterLayer) and v.isValid()}.values()
    )


def is_shading(layer: QgsMapLayer) -> bool:
    return bool(layer.customProperty(SHADES))


def shadings_of(layer_id: str, project: QgsProject) -> list[QgsMapLayer]:
    return [v for v in project.mapLayers().values() if v.customProperty(SHADES) == layer_id]


def contours_of(layer: QgsMapLayer) -> QgsVectorLayer | None:
    layers = layer.project().mapLayers().values() if layer.project() else ()
    return next((v for v in layers if v.customProperty(CONTOURS_OF) == layer.id()), None)


def owner_of(layer: QgsMapLayer) -> str:
    """The id of the map that this is the shading or the contours of, or ""."""
    return str(layer.customProperty(SHADES) or layer.customProperty(CONTOURS_OF) or "")


def is_ticked(layer: QgsMapLayer, alone: bool = False) -> bool:
    """With all the groups that it is in, unless its own tick `alone` is asked for."""
    node = _node(layer)
    return node is not None and bool(node.itemVisibilityChecked() if alone else node.isVisible())


def tick(layer: QgsMapLayer, ticked: bool) -> None:
    if (node := _node(layer)) is not None:
        node.setItemVisibilityChecked(ticked)


def place(layer: QgsMapLayer, arrival: Arrival) -> None:
    """QGIS has put it beside the selected layer, which may be under other maps or inside one."""
    layer.setCustomProperty(RUN, arrival.run)
    layer.setCustomProperty(RANK, arrival.rank)
    if (node := _node(layer)) is None:
        return
    outer = _outermost(node)
    group = outer.parent()
    siblings = outer.parent().children()
    index = siblings.index(outer)
    while index and (_run(above := siblings[index - 1]) or _covers(above)):
        index -= 1
    for other in siblings:
        if _run(other) not in ("", arrival.run):
            other.setExpanded(False)  # only the newest legends stay open
    with _keeping_selection():
        if arrival.group:
            group = _set_of(group, index, arrival)
            index = 0
        index = _among_its_run(group, index, node, arrival)
        if not (node.parent() is group and group.children().index(node) == index):
            _moved(node, group, index).setItemVisibilityChecked(True)


def move_out_of_results(layer: QgsMapLayer) -> bool:
    """Put a layer that has landed in a result's group above that. Return whether it had."""
    node = _node(layer)
    if node is None or node.parent().customProperty(SHADES) == layer.id():
        return False
    if (outer := _outermost(node)) is node:
        return False
    with _keeping_selection():
        parent = outer.parent()
        _moved(node, parent, parent.children().index(outer)).setItemVisibilityChecked(True)
    return True


def remove_result(layer: QgsMapLayer) -> None:
    """With its shading and contours, and with any of our groups that held nothing else."""
    project = layer.project()
    own = [key for key, other in project.mapLayers().items() if owner_of(other) == layer.id()]
    project.removeMapLayers([*own, layer.id()])
    remove_empty_groups(project.layerTreeRoot())


def remove_empty_groups(parent: QgsLayerTreeGroup) -> None:
    for group in parent.findGroups():
        remove_empty_groups(group)
        if _is_ours(group) and not group.children():
            parent.removeChildNode(group)


def show_first_of_set(layer: QgsMapLayer) -> None:
    """Of the set that this layer is in, show, open and select the first map alone."""
    node = _node(layer)
    while node is not None and not node.customProperty(RUN):
        node = node.parent()
    if node is None:
        return
    node.setIsMutuallyExclusive(True, 0)
    if qgis.utils.iface:
        qgis.utils.iface.setActiveLayer(shown_by(node.children()[0]))
    for index, child in enumerate(node.children()):
        child.setItemVisibilityChecked(not index)
        child.setExpanded(not index)


def set_shading(layer: QgsMapLayer, shading: QgsMapLayer | None) -> None:
    """Replace the layer's shading, and make or undo its group to suit."""
    project = layer.project()
    if project is None or (node := _node(layer)) is None:
        return
    project.removeMapLayers([old.id() for old in shadings_of(layer.id(), project)])
    group = node.parent()
    grouped = group.customProperty(SHADES) == layer.id()
    with _keeping_selection():
        if shading is None:
            if grouped and len(group.children()) == 1:
                _ungroup(group)
            return
        if not grouped:
            group = _grouped(node)
        shading.setName(tr("sun shading"))
        shading.setCustomProperty(SHADES, layer.id())
        project.addMapLayer(shading, False)
        above = group.children().index(_node(layer))
        group.insertLayer(above, shading).setExpanded(False)


def set_contours(layer: QgsMapLayer, lines: QgsVectorLayer) -> None:
    """Replace the layer's contours, which lie at the top of its group."""
    project = layer.project()
    if project is None:
        return
    if (old := contours_of(layer)) is not None:
        project.removeMapLayer(old.id())
    lines.setCustomProperty(CONTOURS_OF, layer.id())
    project.addMapLayer(lines, False)
    if (node := _node(layer)) is not None:
        with _keeping_selection():
            grouped = node.parent().customProperty(SHADES) == layer.id()
            (node.parent() if grouped else _grouped(node)).insertLayer(0, lines)


def _node(layer: QgsMapLayer) -> QgsLayerTreeLayer | None:
    project = layer.project()
    return None if project is None else project.layerTreeRoot().findLayer(layer)


def _is_ours(group: QgsLayerTreeNode) -> bool:
    return bool(group.customProperty(SHADES) or group.customProperty(RUN))


def _outermost(node: QgsLayerTreeNode) -> QgsLayerTreeNode:
    """The entry itself, or the largest of our groups that holds it."""
    while _is_ours(node.parent()):
        node = node.parent()
    return node


def _run(node: QgsLayerTreeNode) -> str:
    layer = shown_by(node)
    return str(node.customProperty(RUN) or (layer and layer.customProperty(RUN)) or "")


def _covers(node: QgsLayerTreeNode) -> bool:
    return isinstance(shown_by(node), QgsRasterLayer)


def _among_its_run(
    group: QgsLayerTreeGroup, index: int, node: QgsLayerTreeNode, arrival: Arrival
) -> int:
    """The place below those outputs of its job that come before it."""
    for at, other in enumerate(group.children()):
        layer = shown_by(other)
        ours = other is not node and layer is not None and _run(other) == arrival.run
        if ours and layer and int(layer.customProperty(RANK)) < arrival.rank:
            index = at + 1
    return index


def _set_of(parent: QgsLayerTreeGroup, index: int, arrival: Arrival) -> QgsLayerTreeGroup:
    for group in parent.findGroups():
        if group.customProperty(RUN) == arrival.run:
            return group
    group = parent.insertGroup(index, arrival.group)
    group.setCustomProperty(RUN, arrival.run)
    return group


def _moved(node: QgsLayerTreeNode, group: QgsLayerTreeGroup, index: int) -> QgsLayerTreeNode:
    """The copy goes in first, or the project would drop a layer that had no node."""
    copy = node.clone()
    group.insertChildNode(index, copy)
    node.parent().removeChildNode(node)
    return copy


def _grouped(node: QgsLayerTreeLayer) -> QgsLayerTreeGroup:
    parent = node.parent()
    shown = node.itemVisibilityChecked()
    expanded = node.isExpanded()
    group = parent.insertGroup(parent.children().index(node), node.name())
    group.setCustomProperty(SHADES, node.layerId())
    inside = _moved(node, group, 0)
    inside.setItemVisibilityChecked(True)
    inside.setExpanded(True)
    group.setItemVisibilityChecked(shown)
    group.setExpanded(expanded)
    return group


def _ungroup(group: QgsLayerTreeGroup) -> None:
    parent = group.parent()
    shown = group.itemVisibilityChecked()
    node = _moved(group.children()[0], parent, parent.children().index(group))
    parent.removeChildNode(group)
    node.setItemVisibilityChecked(shown)


@contextmanager
def _keeping_selection() -> Iterator[None]:
    iface = qgis.utils.iface
    active = iface.activeLayer() if iface else None
    yield
    if active is not None and iface.activeLayer() is not active:
        iface.setActiveLayer(active)
