"""The serial protocol, as the board and the host both read it. docs/display.md describes it."""

import enum

from amaranth.lib import data

#: Raised whenever a request or a reply would be read differently.
PROTOCOL_VERSION = 1

#: A request that pauses for this long is given up.
CUT_OFF_SECONDS = 0.1
#: A board that is busy with a request sends a lone flag this many times in ``CUT_OFF_SECONDS``.
BEATS = 64

#: A request is this, then the list if there is one. The reply repeats ``tag``.
REQUEST = data.StructLayout({"protocol_version": 8, "tag": 8, "list_version": 8, "command": 8})

#: A reply is this, then the board's description in ASCII.
REPLY = data.StructLayout(
    {"protocol_version": 8, "tag": 8, "list_version": 8, "result": 8, "overloads": 16}
)


class Command(enum.IntEnum):
    STATUS = 0
    #: Replace the picture. The reply comes when the new list has been swapped in.
    UPLOAD = 1


class Result(enum.IntEnum):
    """Anything but ``OK`` leaves the picture as it was."""

    OK = 0
    CORRUPT = 1
    CUT_OFF = 2
    TOO_LONG = 3
    WRONG_VERSION = 4
    #: An unknown command, an empty list, or one that ends inside an entry.
    MALFORMED = 5
    #: The upload began while the one before was still waiting for the vertical blanking.
    BUSY = 6
