"""The largest inputs that are accepted. Each is checked before the work that it would cause."""

MAX_FILE_BYTES = 256 << 20
#: Counted after curves, dashes and over-wide strokes have become straight pieces.
MAX_SEGMENTS = 4_000_000
MAX_IMAGE_SIDE = 32768
MAX_IMAGE_PIXELS = 1 << 29
MAX_STROKE_WIDTH = 8192
#: Elements of an SVG file, with a copy counted for every ``use``.
MAX_ELEMENTS = 2_000_000
#: Levels of SVG elements, through ``use`` too.
MAX_NESTING = 256
#: Characters that the internal entities of an SVG file expand to, in all.
MAX_ENTITY_CHARACTERS = 16 << 20
#: Times that a selector of an SVG file's style sheet is held against an element.
MAX_SELECTOR_TESTS = 20_000_000


class TooManySegments(ValueError):
    """Ends the reading, where another fault would only end one shape."""


def check_segment_count(count: float, what: str = "segments") -> None:
    if not count <= MAX_SEGMENTS:
        raise TooManySegments(f"the drawing has more {what} than the limit of {MAX_SEGMENTS:,}")


def checked_size(size: object) -> tuple[int, int]:
    """``size`` as (width, height), if an image can have it."""
    match size:
        case (width, height) if all(hasattr(side, "__index__") for side in (width, height)):
            width, height = int(width), int(height)
        case _:
            raise ValueError(f"size must be (width, height) in whole pixels, not {size!r}")
    if min(width, height) < 1:
        raise ValueError(f"the image size must be at least 1x1, not {width}x{height}")
    if max(width, height) > MAX_IMAGE_SIDE or width * height > MAX_IMAGE_PIXELS:
        raise ValueError(
            f"an image size of {width:.9g}x{height:.9g} is beyond the limit of {MAX_IMAGE_SIDE} "
            f"pixels a side and {MAX_IMAGE_PIXELS:,} in all; give a smaller --size"
        )
    return width, height
