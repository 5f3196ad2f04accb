"""Searches for special lines. Each stays only while a benchmark shows that it beats the general one."""

from flowtwin.scheduler.fast.selection import search_for

__all__ = ["search_for"]
