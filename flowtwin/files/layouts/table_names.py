"""Which table a sheet or a file holds, as far as its name says."""

import re
from itertools import pairwise

from flowtwin.files.tables.headings import header_key
from flowtwin.files.tables.synonyms import TABLES

TABLE_WORDS = {
    spelling: table
    for table, synonyms in TABLES.items()
    for word in filter(None, (table, *synonyms.split(", ")))
    for spelling in (header_key(word), header_key(word).removesuffix("s"))
}
_SETUP = r"(?:set-?ups?|change-?overs?)(?:[ _-](?:times?|matrix))?"
_SETUPS_AND_OWNER = re.compile(rf"{_SETUP}[\W_]+(?:(?:at|for|on) )?(.+)|(.+?)[\W_]+{_SETUP}", re.IGNORECASE)


def table_named(name: str) -> str | None:
    """The table that a name such as "Orders" or "02_run_times" stands for, if it says nothing else."""
    return TABLE_WORDS.get(header_key(name).lstrip("0123456789"))


def table_mentioned(name: str) -> str | None:
    """The table that a longer name mentions, such as "orders week 12"."""
    words = re.findall(r"[^\W\d_]+", name[:100].casefold())
    phrases = [*map("".join, pairwise(words)), *words]
    tables = (TABLE_WORDS[phrase] for phrase in phrases if phrase in TABLE_WORDS)
    # "Material routings" are routings.
    return min(tables, key=lambda table: not TABLES[table], default=None)


def setups_owner(name: str) -> str | None:
    """The "Oven" of "setups Oven" or "Oven changeovers"."""
    match = _SETUPS_AND_OWNER.fullmatch(name.strip()[:300])
    return (match[1] or match[2]) if match and not table_named(name) else None
