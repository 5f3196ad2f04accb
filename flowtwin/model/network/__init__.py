"""What the plant's tables mean: how long, where and after what, and never when.

A product has a `Route` of `Step`s, and an operation is one lot at one step. A step has `Mode`s, the ways to
do it. `Arc`s lead into an operation from those that it has to wait for. A `Flow` is a material that it takes.
"""

from flowtwin.model.network.arcs import Arc, Arcs
from flowtwin.model.network.modes import Mode
from flowtwin.model.network.resolving import Network
from flowtwin.model.network.routes import Flow, Route, Step

__all__ = ["Arc", "Arcs", "Flow", "Mode", "Network", "Route", "Step"]
