"""Methods × problems × seeds at equal time, each schedule checked by the twin."""
