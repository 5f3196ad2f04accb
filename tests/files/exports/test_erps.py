"""Made-up exports in the layouts of Odoo, ERPNext, SAP and frePPLe. Each says the same."""

import pytest

from flowtwin.files.order_files import read_orders
from flowtwin.files.plant_files import read_plant
from tests.files.saving import files, remarks, work

START = {"start": "2027-03-01", "time_unit": "min"}
ODOO_ORDERS = """Reference,Start,Product,Source,Quantity,UoM,State,Deadline
1001,2027-03-01 08:00:00,[AX] Axle (Steel),S00012,20.00,Units,Confirmed,2027-03-02 00:00:00
1002,2027-02-01 08:00:00,[AX] Axle (Steel),S00009,5.00,Units,Done,"""
ODOO_CENTRES = """Work Center,Code,Capacity,Time Efficiency,Setup Time,Cleanup Time,Cost per hour
Mill,M,2,50,10,5,80
Lathe,L,1,100,30,0,60"""
ERPNEXT_ORDERS = """ID,Status,Item To Manufacture,BOM No,Sales Order,Qty To Manufacture,Expected Delivery Date
1001,Not Started,AX,BOM-AX-002,SO-7,20,2027-03-02
1002,Completed,AX,BOM-AX-001,SO-6,5,"""
FREPPLE = {
    "operation": """name,item,location,type,duration,duration per unit,owner,priority
Make axle,AX,Hall,routing,,,,1
Mill it,,Hall,time_per,00:15:00,00:06:00,Make axle,2
Turn it,,Hall,time_per,1800,180,Make axle,1""",
    "operation resource": "operation,resource,quantity\nTurn it,Lathe,1\nMill it,Mill,1",
    "resource": "name,type,maximum,efficiency,owner\nMill,default,1,100,\nLathe,default,1,,",
    "sales order": "name,item,customer,status,quantity,due\n"
    "1001,AX,N,open,20,2027-03-02\n1002,AX,N,closed,5,",
    "customer": "name\nN",
}
EXPORTS = {
    "Odoo's operations": {
        "Operation (mrp.routing.workcenter)": "Operation,Sequence,Bill of Material,Work Center,Duration\n"
        "Turning,100,B7: [AX] Axle,Lathe,3.0\nMilling,100,B7: [AX] Axle,Mill,6.0",
        "Work Center (mrp.workcenter)": ODOO_CENTRES,
        "Production Order (mrp.production)": ODOO_ORDERS,
    },
    "Odoo's bills of materials": {
        "mrp.bom": "Product,Quantity,BoM Lines/Component,Operations/Operation,Operations/Work Center,"
        "Operations/Manual Duration\n[AX] Axle,1,Bar,Turning,Lathe,03:00\n,,Nut,Milling,Mill,06:00\n,,Pin,,,",
        "mrp.workcenter": ODOO_CENTRES,
        "mrp.production": ODOO_ORDERS,
    },
    "Odoo's work orders": {
        "work_orders": "Work Order,Manufacturing Order,Work Center,Product,Expected Duration,Status\n"
        "Turning,1001,Lathe,[AX] Axle (Steel),90,Ready\nMilling,1001,Mill,[AX] Axle (Steel),135,Pending\n"
        "Turning,1002,Lathe,[AX] Axle (Steel),45,Finished",
        "mrp.workcenter": ODOO_CENTRES,
        "mrp.production": ODOO_ORDERS,
    },
    "ERPNext's data export": {
        "BOM": "ID,Item,Quantity,Is Default,ID (Operations),Operation (Operations),Workstation (Operations),"
        "Operation Time  (Operations),Fixed Time (Operations),Batch Size (Operations)\n"
        "BOM-AX-001,AX,1,0,a1,Sawing,Saw,9,0,1\n"
        "BOM-AX-002,AX,10,1,b1,Turning,Lathe,90,0,2\n,,,,b2,Milling,Mill,135,1,1",
        "Work Order": ERPNEXT_ORDERS,
        "Workstation": "ID,Workstation Name,Job Capacity\nMill,Mill,2\nLathe,Lathe,1",
    },
    "ERPNext's template": {
        "BOM": "Data Import Template\nTable:,BOM\n\nDocType:,BOM,,~,BOM Operation\n"
        "Column Labels:,ID,Item,,ID,Operation,Workstation,Operation Time\n"
        "Column Name:,name,item,~,name,operation,workstation,time_in_mins\nMandatory:,Yes,Yes\n"
        "Start entering data below this line\n"
        ',"""B1""",AX,,"""r1""",Turning,Lathe,4.5\n,,,,"""r2""",Milling,Mill,6.75',
        "Work Order": ERPNEXT_ORDERS,
    },
    "SAP's lists": {
        "CA03": "Material;Operation;Work center;Base Quantity;Unit;Setup;Unit;Machine;Unit;Labor;Unit\n"
        "000000000000004711;0020;Mill;100;PC;0,25;H;10;H;1;H\n"
        "000000000000004711;0010;Lathe;10;PC;30;MIN;30;MIN;5;MIN",
        "COOIS": "Order;Material Number;Material description;Order quantity (GMEIN);Basic finish date;"
        "System Status\n"
        "1001;4711;Axle;20;02.03.2027;REL  PCNF PRC\n1002;4711;Axle;5;00.00.0000;TECO CNF DLV",
    },
    "SAP's tables": {
        "PLPO": "MATNR,PLNAL,VORNR,ARBPL,BMSCH,VGE01,VGE02,VGW01,VGW02\n"
        "AX,1,0010,Lathe,1,STD,MIN,0.5,3\nAX,1,0020,Mill,1,MIN,S,15,360\nAX,2,0010,Saw,1,MIN,S,1,1",
        "AFKO": "AUFNR,PLNBEZ,GAMNG,GLTRP\n1001,AX,20,20270302",
    },
    "frePPLe": FREPPLE,
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read_as_it_comes(tmp_path, name):
    paths = files(tmp_path, **EXPORTS[name])
    plant = read_plant(paths, START)
    assert work(plant) == {"1001": [("Lathe", 90), ("Mill", 135)]}
    assert (plant.orders[0].quantity, plant.orders[0].due_ticks) == (20, 1_440_000)
    assert name.partition("'")[0] in remarks(paths, START)
    assert read_plant(tmp_path, START).fingerprint == plant.fingerprint


def test_next_weeks_export_of_orders_fits_the_plant(tmp_path):
    paths = files(tmp_path, **EXPORTS["Odoo's operations"])
    plant = read_plant(paths, START)
    assert read_orders(paths[-1], plant) == plant.orders


def test_frepples_groups_are_stages_and_its_second_resources_are_needs(tmp_path):
    tables = FREPPLE | {
        "resource": FREPPLE["resource"] + "\nM1,default,1,50,Mill\nM2,default,1,,Mill\nFitter,default,3,,",
        "operation resource": FREPPLE["operation resource"] + "\nMill it,Fitter,2",
        "manufacturing order": "reference,operation,quantity,end date,status\n7,Make axle,4,,approved",
    }
    plant = read_plant(files(tmp_path, **tables), START)
    assert [(machine.name, machine.speed) for machine in plant.machines_at["Mill"]] == [
        ("M1", 0.5),
        ("M2", 1),
    ]
    assert [(need.resource, need.amount) for need in plant.needs_of("AX", plant.machine_named["M1"])] == [
        ("Fitter", 2)
    ]
    assert (plant.resources[0].capacity, plant.orders[0][:3]) == (3, ("7", "AX", 4))
