"""A reader's messages, with the dashboard's fields in the place of the command line's flags."""

import re

from flowtwin.files.advice import MAP, split_advice

FIELD_LABELS = {
    "start": "The plan starts",
    "encoding": "Which text reads right?",
    "date_order": "Dates such as 03/04",
    "decimal_mark": "Decimal mark",
    "due_time": "A due date without a time means",
    "timezone": "Time zone",
    "line_per": "Each line of times is",
    "problem": "Which problem of the file",
}
PLANT_FIELDS = ("start", "timezone")  # only the form for a whole plant has these

_WAY_BY_SETTINGS = re.compile(r" (?:Give|Set) (?:(?!\. ).)* in the settings\.\Z")


def with_form_advice(fault: object, asks_start: bool = True) -> str:
    """The message for a place below the form, which has the `PLANT_FIELDS` if it `asks_start`."""
    text, setting = split_advice(_with_field_as_place(str(fault)))
    if setting == MAP:
        return f"{text} Or choose above each column what it is."
    if setting in PLANT_FIELDS and not asks_start:
        return with_upload_advice(fault)
    if setting in FIELD_LABELS:
        return f"{_WAY_BY_SETTINGS.sub('', text)} Answer “{FIELD_LABELS[setting]}” above."
    return text


def with_upload_advice(fault: object) -> str:
    """The message where no form is shown, such as for pasted rows or a file that was taken at once."""
    text, setting = split_advice(_with_field_as_place(str(fault)))
    if setting is None:
        return text
    if setting in PLANT_FIELDS:
        return f"{_WAY_BY_SETTINGS.sub('', text)} Fill in “{setting}” under Data → Settings first."
    answer = f"answer “{FIELD_LABELS[setting]}”" if setting in FIELD_LABELS else "say what each column is"
    return f"{text} To {answer}, upload the file with “Let me check the columns” ticked."


def _with_field_as_place(text: str) -> str:
    return re.sub(r"\A--set (\w+)", lambda flag: f"“{FIELD_LABELS.get(flag[1], flag[1])}”", text)
