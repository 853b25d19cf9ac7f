"""Find letters for names in scripts that Matplotlib's own font lacks, such as Chinese."""

import warnings
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


def add_fallback_fonts(figure: Figure) -> None:
    """Give the figure's texts installed fonts for the letters they lack, or warn once."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    letters = {ord(letter) for text in texts for letter in text.get_text() if letter != "\n"}
    lacking = letters - _letters_of(font_manager.FontProperties())
    families = []
    for name in sorted(font_manager.get_font_names()) if lacking else ():
        if "Last Resort" in name or name.startswith("cm"):  # These draw other shapes for them.
            continue
        if found := lacking & _letters_of(font_manager.FontProperties(family=[name])):
            families.append(name)
            lacking -= found
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if lacking:
        some = "".join(map(chr, sorted(lacking)[:5]))
        warnings.warn(
            f"no installed font has letters such as {some!r}, so they are drawn as boxes. "
            "An .html page uses the fonts of the browser instead.",
            stacklevel=2,
        )


def _letters_of(font: font_manager.FontProperties) -> set[int]:
    with suppress(OSError, RuntimeError):  # A font that FreeType cannot open has none.
        return set(font_manager.get_font(font_manager.findfont(font)).get_charmap())
    return set()
