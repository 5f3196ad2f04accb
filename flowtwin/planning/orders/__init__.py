"""From one week to the next: a new list of orders, and what carries over."""

from flowtwin.files.order_files import read_orders
from flowtwin.planning.orders.carrying_over import CarryOver, carry_over
from flowtwin.planning.orders.changes import OrderChanges
from flowtwin.planning.orders.pairing import Pairing, paired

__all__ = [
    "CarryOver",
    "OrderChanges",
    "Pairing",
    "carry_over",
    "paired",
    "read_orders",
]
