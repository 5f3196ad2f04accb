"""The archive of the open plant, as a workbook."""

from flask import Flask, Response

from flowtwin.dashboards.reports.order_lists import write_archive
from flowtwin.dashboards.routes.downloads import attachment
from flowtwin.dashboards.session.session import Session


def register(server: Flask, session: Session) -> None:
    @server.get("/archive.xlsx")
    def archive_file() -> Response:
        current, archive = session.current(), session.workspace.archive
        orders, operations = archive.orders(current.base), archive.operations(current.base)
        return attachment("archive.xlsx", lambda path: write_archive(path, current.plant, orders, operations))
