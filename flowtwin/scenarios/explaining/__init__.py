"""Why an order ends when it does, and what would make it end sooner."""

from flowtwin.scenarios.explaining.explanation import CAUSES, Explanation, OrderExplanation, explain
from flowtwin.scenarios.explaining.remedies import Remedy

__all__ = ["CAUSES", "Explanation", "OrderExplanation", "Remedy", "explain"]
