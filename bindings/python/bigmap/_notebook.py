"""Results that a notebook shows."""

import html
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Picture:
    """The bytes of a plot. A notebook shows PNG and SVG."""

    format: str
    content: bytes = field(repr=False)

    def _repr_png_(self) -> bytes | None:
        return self.content if self.format == "png" else None

    def _repr_svg_(self) -> str | None:
        return self.content.decode() if self.format == "svg" else None


@dataclass(frozen=True)
class Report:
    """The interactive page. A notebook shows it in a frame."""

    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        return (
            '<iframe sandbox="allow-scripts allow-downloads" width="100%" height="720"'
            f' style="border: 0" srcdoc="{html.escape(self.html)}"></iframe>'
        )
