"""Parsing XML with no entities and no outside loads, and the fields that an element holds."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Iterable
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from automts.errors import InputError
from automts.files.formats.series import Fields, is_reading
from automts.files.formats.sizes import check_nodes

MAX_DEPTH = 100
_OWN_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[\w.:-]+;")
NAMING_ATTRIBUTES = ("name", "tag", "sensor", "parameter", "channel")


def parse_xml(text: str) -> Element:
    """Expat loads nothing unless it is given a handler to do so. Prefixes are left in the names."""

    def refuse(*_: object) -> None:
        raise InputError(
            "The XML document defines entities or default values in its DOCTYPE, which are not applied. "
            "Export it without them."
        )

    def check_doctype(*_: object) -> None:
        if _OWN_ENTITY.search(text):  # expat would drop one that an outside file defines
            refuse()

    check_nodes(text.count("<") - text.count("</") + text.count('="') + text.count("='"))
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler, parser.EntityDeclHandler = check_doctype, refuse
    parser.AttlistDeclHandler = lambda _element, _name, _type, default, _required: (
        None if default is None else refuse()
    )
    try:
        parser.Parse(text.lstrip().rstrip("\0\x1a"), True)
    except expat.ExpatError as error:
        raise InputError(
            f"The XML is damaged or cut short at line {error.lineno:,}, column {error.offset + 1:,} "
            f"({expat.ErrorString(error.code)}). Download or export it again."
        ) from None
    root = builder.close()
    level = [root]
    for _ in range(MAX_DEPTH):
        level = [child for element in level for child in element if len(child)]
    if level:
        raise InputError("The XML document is nested too deeply.")
    return root


@functools.lru_cache(maxsize=10_000)
def local(name: str) -> str:
    """The name without its prefix; empty for an attribute that only serves XML itself."""
    if re.match(r"xmlns(:|$)|xsi:|xml:", name):
        return ""
    return "gmlId" if name == "gml:id" else name.rpartition(":")[2]


def is_wrapper(element: Element) -> bool:
    """Whether it only encloses one other element, as WaterML 2 does with each reading."""
    return len(element) == 1 and all(":" in name for name, _ in element.items())


def row_fields(element: Element) -> Fields:
    while is_wrapper(element) and not element.tag.endswith("TVP"):
        element = element[0]
    row = fields(element, element)
    if not len(element) and element.text and (text := element.text.strip()):
        row["text" if "value" in row else "value"] = text
    return row


def fields(element: Element, children: Iterable[Element], prefix: str = "") -> Fields:
    """An element's attributes, and the text and attributes of those children under dotted names."""
    found = {prefix + own: text.strip() for name, text in element.items() if (own := local(name))}
    if not (children := list(children)):
        return found
    for child, name in zip(children, _names(children), strict=True):
        key, text = prefix + name, (child.text or "").strip()
        if len(child) or child.keys():
            inner = fields(child, child, f"{key}.")
            text = text or _linked(inner, f"{key}.")
            found |= ({key: text} if text or not len(child) else {}) | inner
        else:
            found[key] = text
    return found


def _names(children: list[Element]) -> list[str]:
    """A number goes by the name that an attribute gives it. Other repeats are told apart by an id, or counted."""
    tags = [local(child.tag) for child in children]
    if len(set(tags)) == len(tags) and not any(map(Element.keys, children)):
        return tags
    repeats, seen, names = Counter(tags), Counter[str](), []
    for child, tag in zip(children, tags, strict=True):
        given = next(filter(None, map(child.get, NAMING_ATTRIBUTES)), "")
        if repeats[tag] > 1:
            name = given or (f"{tag} {child.get('id')}" if child.get("id") else tag)
        else:
            name = given if given and is_reading(child.get("value") or (child.text or "").strip()) else tag
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} {seen[name]}")
    return names


def _linked(inner: Fields, prefix: str) -> str:
    """What an empty element stands for: its code, its value, or the title or last part of its link."""
    own = next(filter(None, (inner.get(prefix + name) for name in ("code", "value", "title"))), "")
    return own or link_end(inner.get(prefix + "href", ""))


def link_end(link: str) -> str:
    return unquote(re.split(r"[/#=]|^urn:.*:", link.rstrip("/"))[-1])
