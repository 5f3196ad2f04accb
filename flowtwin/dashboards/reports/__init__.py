"""Files to mail or print, which need no server."""
