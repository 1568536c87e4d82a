"""The products by name. This module needs no other package, so menus can list them anywhere."""

from __future__ import annotations

from dataclasses import dataclass

from .results import Kind


@dataclass(frozen=True)
class Product:
    """A kind of map.

    `derivative` lists the axes of a linear product ("" for the field itself), and is None for
    one that mixes several. `order` is the power of metres in its unit. A `signed` product means
    something different on either side of zero.
    """

    key: str
    label: str
    short: str
    derivative: str | None
    order: int
    signed: bool = True

    @property
    def kind(self) -> Kind:
        if self.signed:
            return "signed"
        return "magnitude" if self.order else "field"

    def unit(self, field_unit: str) -> str:
        if self.key == "TILT":
            return "degree"
        if not self.order:
            return field_unit
        metres = "m" if self.order == 1 else f"m^{self.order}"
        return f"{field_unit or 1}/{metres}"


FIELD = Product("OUTPUT", "Continued field", "", "", 0, signed=False)
GRADIENTS = {
    product.key: product
    for product in (
        Product("DX", "East gradient", "d/dx", "x", 1),
        Product("DY", "North gradient", "d/dy", "y", 1),
        Product("DZ", "Vertical gradient", "d/dz", "z", 1),
        Product("DXX", "Second derivative, east-east", "d²/dx²", "xx", 2),
        Product("DXY", "Second derivative, east-north", "d²/dxdy", "xy", 2),
        Product("DXZ", "Second derivative, east-vertical", "d²/dxdz", "xz", 2),
        Product("DYY", "Second derivative, north-north", "d²/dy²", "yy", 2),
        Product("DYZ", "Second derivative, north-vertical", "d²/dydz", "yz", 2),
        Product("DZZ", "Second vertical derivative", "d²/dz²", "zz", 2),
        Product("THG", "Total horizontal gradient", "horizontal gradient", None, 1, signed=False),
        Product("TGA", "Total gradient amplitude", "total gradient", None, 1, signed=False),
        Product("TILT", "Tilt angle", "tilt", None, 0),
    )
}
#: What a saved model can give. Like the choices below, its order is that of an enum.
PRODUCTS = {"FIELD": Product("FIELD", "Field", "", "", 0, signed=False), **GRADIENTS}
BASES = {
    "cosine+sine": "Cosine + sine (Haines's equation 23)",
    "cosine+mixed": "Cosine + sine, without the sine-sine terms",
    "cosine": "Cosine (22)",
    "sine": "Sine",
    "periodic": "Periodic (21)",
}
SOURCES = {
    "internal": "Internal (below the readings)",
    "external": "External (above the readings)",
    "both": "Both",
}
PARTS = {"total": "Total", "internal": "Internal", "external": "External"}
METHODS = {"fit": "Harmonic fit", "dirichlet": "Dirichlet integral (upward only)"}
COMPONENTS = {"EAST": "East component", "NORTH": "North component", "UP": "Upward component"}
STANDARD_MAPS = {
    "FIELD": "Field, reduced to the pole if magnetic",
    "DZ": "First vertical derivative (1VD)",
    "TILT": "Tilt angle",
    "TGA": "Total gradient amplitude",
    "UP": "Upward continuation",
}
QUANTITIES = {
    "unstated": "Automatic",
    "magnetic": "Magnetic, to be reduced to the pole",
    "gravity": "Gravity, or magnetic and reduced already",
}
