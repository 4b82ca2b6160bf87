"""The colours of families. A family that is named for a colour is drawn in that colour."""

import colorsys
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, count

OTHERS = "#a9afb8"
_ALIKE = 60  # the distance in red, green and blue below which two colours can be confused
_NAMED = {
    "#d7352b": "red rot rojo rouge vermelho rosso rood czerwony kırmızı",
    "#1f6fd0": "blue blau azul bleu blu blauw niebieski mavi",
    "#2e9e4f": "green grün verde vert groen zielony yeşil",
    "#f2d325": "yellow gelb amarillo jaune amarelo giallo geel żółty sarı",
    "#2b2b2b": "black schwarz negro noir preto nero zwart czarny siyah",
    "#ffffff": "white weiß weiss blanco blanc branco bianco wit biały beyaz",
    "#dff3f7": "clear transparent",
    "#8d9299": "grey gray grau gris cinza grigio grijs szary gri silver",
    "#f08c1a": "orange naranja laranja arancione oranje pomarańczowy turuncu",
    "#8a5a35": "brown braun marrón marron marrom marrone bruin brązowy kahverengi",
    "#7d4bb3": "purple violet lila viola paars fioletowy mor",
    "#f29cc0": "pink rosa rose roze różowy pembe",
}
_BY_WORD = {word: colour for colour, words in _NAMED.items() for word in words.split()}
_PALETTE = [
    "#0072b2",
    "#009e73",
    "#cc79a7",
    "#f0e442",
    "#56b4e9",
    "#d55e00",
    "#6a3d9a",
    "#b2df8a",
    "#8c564b",
    "#17becf",
    "#fb9a99",
    "#1b5e20",
    "#cab2d6",
    "#808000",
    "#fdbf6f",
]


def commonest(families: Iterable[str], most: int | None) -> list[str]:
    """List the commonest families by name, with F2 before F10."""
    names = [name for name, _ in Counter(families).most_common(most)]
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda run: run[0].zfill(20), name))


def family_colours(families: Iterable[str], most: int | None = len(_PALETTE)) -> dict[str, str]:
    """Give the commonest families colours that are unlike, as far as the palette allows."""
    names = commonest(families, most)
    colours: dict[str, str] = {}
    for name in names:
        if (colour := _named(name)) and colour not in colours.values():
            colours[name] = colour
    unlike = [k for k in _PALETTE if all(_distance(k, own) > _ALIKE for own in colours.values())]
    others = [name for name in names if name not in colours]
    colours |= zip(others, chain(unlike, _further_colours()), strict=False)
    return {name: colours[name] for name in names}


def _distance(one: str, other: str) -> float:
    return math.dist(bytes.fromhex(one[1:]), bytes.fromhex(other[1:]))


def _further_colours() -> Iterator[str]:
    """Yield colours beyond the palette: hues a golden angle apart, in three lightnesses."""
    for k in count():
        parts = colorsys.hls_to_rgb(k * 0.381966 % 1, (0.35, 0.75, 0.55)[k % 3], 0.6)
        yield f"#{bytes(round(255 * part) for part in parts).hex()}"


def _named(family: str) -> str | None:
    words = re.findall(r"[^\W\d_]+", family.lower())
    return next((_BY_WORD[word] for word in words if word in _BY_WORD), None)
