"""When can I have 500? Each date is that of a schedule which the twin has passed."""

from flowtwin.planning.quoting.offers import Offer, Quote
from flowtwin.planning.quoting.quoting import FEW_MOVES, SECONDS, quote

__all__ = ["FEW_MOVES", "SECONDS", "Offer", "Quote", "quote"]
