"""Work that takes long: searches, quotes, risk runs, studies and calibrations."""
