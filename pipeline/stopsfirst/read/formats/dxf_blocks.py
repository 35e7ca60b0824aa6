"""What a DXF drawing shows: its entities, with blocks put in place, and without what is frozen, off or invisible."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from stopsfirst.errors import InputError
from stopsfirst.read.formats import limits
from stopsfirst.read.vocabulary.layers import marks_points

_DEEPEST_BLOCK = 16


def plain_text(text: str) -> str:
    r"""Return text with the \U+0142 and \M+18140 by which drawings before 2007 spell other alphabets."""
    from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode

    try:
        return str(decode_mif_to_unicode(decode_dxf_unicode(text))) if "\\" in text else text
    except ValueError:
        return text


class Drawing:
    """A drawing's model space."""

    def __init__(self, document: Any, label: str) -> None:
        self._space, self._label = document.modelspace(), label
        own = {plain_text(layer.dxf.name): layer for layer in document.layers}
        self._spelling = {name.lower(): name for name in own}
        self._frozen = {name for name, layer in own.items() if layer.is_frozen()}
        self._unseen = self._frozen | {name for name, layer in own.items() if layer.is_off()}
        self._sizes: dict[tuple[str, str], int] = {}
        self.hidden: Counter[str] = Counter()
        """How many entities of each frozen or switched-off layer `shown` has passed over."""

    def shown(self) -> Iterator[tuple[Any, str, dict[str, str]]]:
        """Yield each entity where it is shown, with its layer and the attributes of the block that holds it."""
        sizes: Counter[str] = Counter()
        for entity in self._space:
            sizes[self._layer(entity, "0")] += self._size(entity, "0", 0)
        if sizes.total() > limits.ENTITIES:
            cure = f"Most are on the layer {sizes.most_common(1)[0][0]}. Freeze or delete all but the lots and roads."
            raise limits.too_many(self._label, "entities, with those of its blocks", limits.ENTITIES, cure)
        return self._placed(self._space, "0", {})

    def _layer(self, entity: Any, outer: str) -> str:
        own = plain_text(entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else _foreign_layer(entity))
        # What a block draws on layer 0 takes the layer that the block is inserted on.
        return outer if own == "0" else self._spelling.setdefault(own.lower(), own)

    def _is_opened(self, insert: Any, name: str) -> bool:
        return not (name in self._frozen or _is_invisible(insert) or marks_points(name) or insert.block() is None)

    def _size(self, entity: Any, outer: str, depth: int) -> int:
        """Return how many entities one stands for, without making them."""
        name = self._layer(entity, outer)
        if entity.dxftype() != "INSERT" or name in self._frozen:
            return int(depth > 0 or name not in self._unseen)
        if depth >= _DEEPEST_BLOCK:
            raise InputError(
                f"{self._label} has a block that holds itself, or blocks over {_DEEPEST_BLOCK} deep. "
                "In CAD, run AUDIT and save it again."
            )
        block = (entity.dxf.name.lower(), name)
        if block not in self._sizes and self._is_opened(entity, name):
            self._sizes[block] = sum(self._size(inner, name, depth + 1) for inner in entity.block())
        return max(int(entity.mcount), 1) * (1 + len(entity.attribs) + self._sizes.get(block, 0))

    def _placed(
        self, entities: Iterable[Any], outer: str, fields: dict[str, str]
    ) -> Iterator[tuple[Any, str, dict[str, str]]]:
        for entity in entities:
            name, is_block = self._layer(entity, outer), entity.dxftype() == "INSERT"
            if _is_invisible(entity):
                continue
            # Freezing a block's layer hides all of it. Switching it off hides only what takes that layer.
            if name in self._unseen and not (is_block and self._is_opened(entity, name)):
                self.hidden[name] += 1
            elif not is_block:
                yield entity, name, fields
            else:
                for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    own = fields | {plain_text(item.dxf.tag): plain_text(item.dxf.text) for item in insert.attribs}
                    inside = list(insert.virtual_entities()) if self._is_opened(entity, name) else []
                    if not inside and name not in self._unseen:
                        yield insert, name, own
                    yield from self._placed([*inside, *insert.attribs], name, own)


def _is_invisible(entity: Any) -> bool:
    if entity.dxftype() == "ATTRIB" and entity.is_invisible:
        return True
    return bool(entity.dxf.is_supported("invisible") and entity.dxf.invisible)


def _foreign_layer(entity: Any) -> str:
    """Return the layer of an object that only its own program understands, such as Civil 3D's."""
    return str(entity.graphic_properties().get("layer", "0")) if hasattr(entity, "graphic_properties") else "0"
