"""Why an order ends when it does, and what would make it end sooner."""

from flowtwin.planning.explaining.causes import CAUSES
from flowtwin.planning.explaining.explanation import Explanation, OrderExplanation, explain
from flowtwin.planning.explaining.remedies import Remedy

__all__ = ["CAUSES", "Explanation", "OrderExplanation", "Remedy", "explain"]
