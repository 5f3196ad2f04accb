"""A plant in which every name looks like markup."""

from flowtwin.files.plant_files import read_plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.replay import replay

MARKUP = "<u>a</u>&lt; $x$ %{y} {%scripts%}</script><!--<img src=x><a href='/'>b</a>"


def marked_up_plant():
    order, product, stage, machine = (f"{MARKUP} {what}" for what in ("order", "product", "stage", "machine"))
    plant = read_plant(
        {
            "settings": {"name": MARKUP},
            "stages": [{"stage": stage}],
            "machines": [{"machine": machine, "stage": stage}],
            "orders": [{"order": order, "product": product, "due": 1}],
            "times": [{"product": product, "stage": stage, "time": 5}],
        }
    )
    return plant, replay(plant, Schedule((Operation(order, machine),))).to_schedule()
