"""Reading a file of the resonator design program reZonator 2: its JSON, and the medium that each element lies in."""

import json
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import attrs

from optocav.cavity import Beamline, Cavity, LinearCavity, RingCavity
from optocav.cavity.immersion import surrounding_indices
from optocav.elements import Element, FreeSpace
from optocav.elements.directional import MAX_ELEMENTS
from optocav.errors import OptocavWarning
from optocav.files.disk import FilePath, decode, read_bytes
from optocav.files.rez_elements import INTERFACES, KINDS, MEDIA, Entry, convert
from optocav.files.rez_values import input_beam, number


def read_rez(path: FilePath, *, encoding: str | None = None) -> Cavity | Beamline:
    """Read the cavity in a reZonator 2 file of format 2.0 or 2.1. A single-pass file gives a `Beamline`.

    Labels become names, and disabled elements are skipped. Linked and computed parameters take the values
    stored in the file; its formulas are never run. A beamline's `source` is the file's active input beam.

    Args:
        path: The file.
        encoding: The code page of a file that is not Unicode, such as "cp1250" or "gbk". Without it, labels are
            read as Western or as Cyrillic, whichever fits better, with a warning.

    Raises:
        ValueError: For an element that optocav has no match for, a reZonator 1 file, or a damaged file.
    """
    with _errors_in(str(path)):
        text, guessed = decode(read_bytes(path), encoding)
        schema = _parse_schema(text)
        trip, wavelength = schema["trip_type"], number("lambda", schema["builtin_params"]["lambda"])
        entries = list(_entries(schema["elements"], old_signs=str(schema["schema_version"]) != "2.1"))
        if guessed and (label := next((entry.label for entry in entries if not entry.label.isascii()), None)):
            message = f"{path} is not Unicode, so its labels were read as {guessed}. If {label!r} is garbled, "
            warnings.warn(f'{message}pass the code page, as in encoding="cp1250".', OptocavWarning, stacklevel=2)
        placed = list(_with_indices(entries, trip))
        ends = {0: 0, len(entries) - 1: -1} if trip == "SW" else {}
        elements: list[Element] = []
        mirrors: dict[int, float] = {}
        for k, (entry, before, after) in enumerate(placed):
            if entry.kind == "CurveMirror":
                mirrors[len(elements)] = before
            with _errors_in(str(entry)):
                elements += convert(entry, before, after, wavelength, end=ends.get(k))
        elements = _with_mirror_media(elements, mirrors, wavelength, trip)
        if trip != "SP":
            return (RingCavity if trip == "RR" else LinearCavity)(elements, wavelength=wavelength)
        with _errors_in("the input beam"):
            source = input_beam(schema.get("pumps") or [], wavelength, placed[0][1] if placed else 1.0)
        return Beamline(elements, wavelength, source=source)


def _parse_schema(text: str) -> dict[str, Any]:
    """Parse the file's JSON, which reZonator calls a schema, and check its format version and size.

    Its trip type is "SW" for a standing-wave cavity, "RR" for a ring, or "SP" for a single pass.
    """
    if "[PREFERENCES]" in text.upper().splitlines():
        raise ValueError(
            "not a reZonator 2 file, but one of reZonator 1. Open it in reZonator 2, and save it as a .rez file."
        )
    try:
        schema = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"not a reZonator 2 file, which is JSON ({error}).") from None
    if not isinstance(schema, dict) or "schema_version" not in schema:
        raise ValueError("not a reZonator 2 file: it has no schema_version.")
    if str(schema["schema_version"]) not in {"2", "2.0", "2.1"}:
        raise ValueError(f"format {schema['schema_version']} is not supported, only 2.0 and 2.1.")
    if schema["trip_type"] not in {"SW", "RR", "SP"}:
        raise ValueError(
            f"the trip type is {schema['trip_type']!r}, not SW (standing wave), RR (ring) or SP (single pass)."
        )
    if len(schema["elements"]) > MAX_ELEMENTS:
        raise ValueError(f"the file has more than the limit of {MAX_ELEMENTS:,} elements.")
    return schema


@contextmanager
def _errors_in(place: str) -> Iterator[None]:
    """Turn an error that the file's content causes into a ValueError that begins with `place`."""
    try:
        yield
    except KeyError as error:
        raise ValueError(f"{place}: {error} is missing.") from None
    except (ValueError, TypeError, AttributeError, ArithmeticError) as error:
        raise ValueError(f"{place}: {error}") from None


def _entries(items: Any, old_signs: bool) -> Iterator[Entry]:
    """Yield the file's enabled elements. A label that repeats is numbered.

    `old_signs` is for format 2.0, in which the radii of thick lenses and spherical interfaces have the opposite sign,
    and a radius of 0 means a flat surface.
    """
    seen: dict[str, int] = {}
    for item in items:
        disabled = item.get("is_disabled", False)
        if not isinstance(disabled, bool):
            raise ValueError(f"is_disabled is {disabled!r}, not true or false.")
        if disabled:
            continue
        label = str(item.get("label") or "")
        seen[label] = seen.get(label, 0) + 1
        entry = Entry(str(item["type"]).removeprefix("Elem"), label and _numbered(label, seen[label]), {})
        with _errors_in(str(entry)):
            if entry.kind not in KINDS:
                raise ValueError("optocav has no match for this type of element. Disable it or replace it.")
            wanted = KINDS[entry.kind].split()
            values = {key: number(key, parameter) for key, parameter in item.get("params", {}).items() if key in wanted}
        if old_signs and entry.kind in {"ThickLens", "SphericalInterface"}:
            values |= {key: -values[key] or math.inf for key in values.keys() & {"R", "R1", "R2"}}
        yield attrs.evolve(entry, values=values)


def _numbered(label: str, count: int) -> str:
    return label if count == 1 else f"{label} ({count})"


def _with_indices(entries: list[Entry], trip: str) -> Iterator[tuple[Entry, float, float]]:
    """Yield each entry, with the refractive index of the medium before it and after it.

    As in reZonator, only an interface changes the medium, and it takes its indices from its two neighbours.
    """
    ring = trip == "RR"

    def index(k: int) -> float:
        inside = ring or 0 <= k < len(entries)
        values = entries[k % len(entries)].values
        return values.get("n", 1.0) if inside and "L" in values else 1.0

    faces = [k for k, entry in enumerate(entries) if entry.kind in INTERFACES]
    media = {index(k) for k, entry in enumerate(entries) if entry.kind in MEDIA}
    current = index(faces[0] - 1) if faces else media.pop() if len(media) == 1 else 1.0
    for k, entry in enumerate(entries):
        if entry.kind in INTERFACES and index(k - 1) != current:
            raise ValueError(
                f"{entry} has the index {index(k - 1):g} before it, but the light arrives in a medium of index "
                f"{current:g}. Check for a missing interface."
            )
        if entry.kind in MEDIA and index(k) != current:
            message = (
                f"{entry} has no interfaces, so its index, {index(k):g}, is ignored, as in reZonator's matrices. "
                "Put an interface on each side of it, or use a plate."
            )
            warnings.warn(message, OptocavWarning, stacklevel=3)
        before, current = current, index(k + 1) if entry.kind in INTERFACES else current
        if trip == "SW" and k in {0, len(entries) - 1} and before != current:
            message = (
                f"{entry} is an interface at an end of the cavity. reZonator crosses it in one direction only, "
                "so its results differ from optocav's. Add an end mirror."
            )
            warnings.warn(message, OptocavWarning, stacklevel=3)
        yield entry, before, current
    if ring and faces and current != index(faces[0] - 1):
        raise ValueError("the ring does not end in the medium that it starts in. Add the missing interface.")


def _with_mirror_media(
    elements: list[Element], mirrors: dict[int, float], wavelength: float, trip: str
) -> list[Element]:
    """Add a gap of zero length beside each curved mirror whose neighbours would imply the wrong medium.

    A mirror's focusing depends on the index of the medium that it lies in, and optocav takes that from its neighbours.
    `mirrors` maps each curved mirror's position in `elements` to the true index.
    """
    there_and_back = elements + elements[-2:0:-1] if trip == "SW" else elements
    implied = surrounding_indices(there_and_back, wavelength, closed=trip != "SP")
    found: list[Element] = []
    for k, element in enumerate(elements):
        gap = [FreeSpace(0.0, mirrors[k])] if k in mirrors and implied[k] != mirrors[k] else []
        first, last = (trip == "SW" and k == end for end in (0, len(elements) - 1))
        found += [*([] if first else gap), element, *([] if last else gap)]
    return found
