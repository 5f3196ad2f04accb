"""From one week to the next: a new list of orders, a new start, and what carries over."""

from flowtwin.files.order_files import read_orders
from flowtwin.planning.orders.carrying_over import CarryOver, carry_over
from flowtwin.planning.orders.changes import OrderChanges
from flowtwin.planning.orders.pairing import Pairing, paired
from flowtwin.planning.orders.start import aligned, on_clock_of, with_start

__all__ = [
    "CarryOver",
    "OrderChanges",
    "Pairing",
    "aligned",
    "carry_over",
    "on_clock_of",
    "paired",
    "read_orders",
    "with_start",
]
