"""Every way to change a workspace. A command is a small value that says what is wanted, and not how."""

from flowtwin.workspace.commands.command import Command
from flowtwin.workspace.commands.effects import ConfirmationError, Effects
from flowtwin.workspace.commands.materials import AddDelivery, CountStock, MoveDelivery
from flowtwin.workspace.commands.orders import TakeOrders
from flowtwin.workspace.commands.plants import ChangeRows, EditPlant, OpenPlant, StartAfresh
from flowtwin.workspace.commands.proposals import AcceptQuote, Discard, Keep
from flowtwin.workspace.commands.releases import Release, Reopen
from flowtwin.workspace.commands.reports import ClearReports, Report, SetUnreported
from flowtwin.workspace.commands.schedules import MoveOperation, PinOperation, Retime, UploadSchedule
from flowtwin.workspace.commands.sources import Source, Uploads
from flowtwin.workspace.commands.undoing import Undo

__all__ = [
    "AcceptQuote",
    "AddDelivery",
    "ChangeRows",
    "ClearReports",
    "Command",
    "ConfirmationError",
    "CountStock",
    "Discard",
    "EditPlant",
    "Effects",
    "Keep",
    "MoveDelivery",
    "MoveOperation",
    "OpenPlant",
    "PinOperation",
    "Release",
    "Reopen",
    "Report",
    "Retime",
    "SetUnreported",
    "Source",
    "StartAfresh",
    "TakeOrders",
    "Undo",
    "UploadSchedule",
    "Uploads",
]
