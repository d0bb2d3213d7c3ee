"""Small inputs that several test files share."""


def page(body, width=100, height=100):
    """An SVG file in which shapes are stroked black and not filled, unless they say otherwise."""
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{width}" height="{height}" fill="none" stroke="black">{body}</svg>'
    )
