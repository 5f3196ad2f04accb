"""A reader's advice to use a flag. It is a message's last sentence, so that a form can word its own."""

import re
from typing import NamedTuple

MAP = "map"  # in the place of a setting's name, for the advice to say what the columns are
MAP_ADVICE = "To say what each column is, use --map."

_ADVICE = re.compile(rf" (?:On the command line, that is --set (\w+)=[^\n]*\.|{re.escape(MAP_ADVICE)})\Z")


class Advised(NamedTuple):
    text: str  # the message without its advice
    setting: str | None


def setting_advice(setting: str, example: str) -> str:
    return f"On the command line, that is --set {setting}={example}."


def split_advice(message: str) -> Advised:
    found = _ADVICE.search(message)
    return Advised(message[: found.start()], found[1] or MAP) if found else Advised(message, None)
