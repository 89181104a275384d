"""The relay's IEC 61850 capability file, in SCL edition 2.1."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...golden.settings import Settings
from ...golden.settings.substation import octets
from ...golden.substation import dataset
from ...golden.substation.dataset import CONTROL_BLOCK, DATA_SET, DEVICE, PUBLISHED
from ..files import load_settings
from ..files.text import AnyPath

_NODES = {
    "LLN0": {"NamPlt": "LPL", "Health": "ENS_Health", "Mod": "ENC_Mod"},
    "LPHD": {"PhyNam": "DPL", "PhyHealth": "ENS_Health", "Proxy": "SPS"},
    "PDIS": {"Str": "ACD", "Op": "ACT"},
    "PDIF": {"Op": "ACT"},
    "PTRC": {},
    "RREC": {"AutoRecSt": "ENS_AutoRecSt"},
    "RBRF": {},
}
"""Each class's mandatory objects, beside `Beh` and those that are published."""
_INSTANCES = {"PDIS": ("Zone 1", "Zone 2"), "PDIF": ("Line differential",)}
_ENUMS = {
    "Beh": dict(enumerate(("on", "blocked", "test", "test/blocked", "off"), 1)),
    "Health": dict(enumerate(("Ok", "Warning", "Alarm"), 1)),
    "AutoRecSt": dict(enumerate(("Ready", "InProgress", "Successful"), 1)),
    "dir": dict(enumerate(("unknown", "forward", "backward", "both"))),
    "ctlModel": {0: "status-only"},
}
_Attributes = dict[str, tuple[str, str]]
"""By name: the functional constraint, and a basic type or one of `_ENUMS`."""


def _status(**values: str) -> _Attributes:
    return {name: ("ST", kind) for name, kind in (values | {"q": "Quality", "t": "Timestamp"}).items()}


_OBJECTS: dict[str, _Attributes] = {
    "LPL": {"vendor": ("DC", "VisString255"), "swRev": ("DC", "VisString255"), "ldNs": ("EX", "VisString255")},
    "DPL": {"vendor": ("DC", "VisString255")},
    "SPS": _status(stVal="BOOLEAN"),
    "ACT": _status(general="BOOLEAN"),
    "ACD": _status(general="BOOLEAN", dirGeneral="dir"),
    "ENC_Mod": _status(stVal="Beh") | {"ctlModel": ("CF", "ctlModel")},
    **{f"ENS_{name}": _status(stVal=name) for name in ("Beh", "Health", "AutoRecSt")},
    **{f"ACT_{each.name}": _status(**dict.fromkeys(each.attributes, "BOOLEAN")) for each in PUBLISHED},
}
_VALUES = {"vendor": "linerelay", "ldNs": "IEC 61850-7-4:2007B", "ctlModel": "status-only"}


def _add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    child = ElementTree.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
    child.text = None if text is None else str(text)
    return child


def _communication(root: Element, settings: Settings) -> None:
    goose = settings.goose
    network = _add(_add(root, "Communication"), "SubNetwork", name="ProcessBus", type="8-MMS")
    gse = _add(
        _add(network, "ConnectedAP", iedName=goose.ied, apName="AP1"), "GSE", ldInst=DEVICE, cbName=CONTROL_BLOCK
    )
    address = _add(gse, "Address")
    for kind, text in {
        "MAC-Address": octets(goose.destination).hex("-").upper(),
        "APPID": f"{goose.appid:04X}",
        "VLAN-ID": f"{goose.vlan:03X}",
        "VLAN-PRIORITY": goose.priority,
    }.items():
        _add(address, "P", text, type=kind, **{"xsi:type": f"tP_{kind}"})
    _add(gse, "MinTime", dataset.SOONEST_REPEAT_MS, unit="s", multiplier="m")
    _add(gse, "MaxTime", dataset.LATEST_REPEAT_MS, unit="s", multiplier="m")


def _device(root: Element, settings: Settings) -> None:
    goose = settings.goose
    versions = {"originalSclVersion": "2007", "originalSclRevision": "B", "originalSclRelease": 4}
    ied = _add(root, "IED", name=goose.ied, manufacturer="linerelay", type="line relay", **versions)
    services = _add(ied, "Services", nameLength=64)
    _add(services, "GOOSE", max=1, fixedOffs="true")
    _add(services, "ClientServices", goose="true", sv="true", maxGOOSE=2, maxSMV=1)
    server = _add(_add(ied, "AccessPoint", name="AP1"), "Server")
    _add(server, "Authentication")
    device = _add(server, "LDevice", inst=DEVICE)
    first = _add(device, "LN0", lnClass="LLN0", inst="", lnType="LLN0")
    members = _add(first, "DataSet", name=DATA_SET)
    for each in PUBLISHED:
        for name in (*each.attributes, "q"):
            _add(members, "FCDA", ldInst=DEVICE, lnClass=each.node, lnInst=1, doName=each.name, daName=name, fc="ST")
    control = {"name": CONTROL_BLOCK, "datSet": DATA_SET, "appID": dataset.references(goose.ied)[2]}
    _add(first, "GSEControl", **control, confRev=goose.conf_rev, type="GOOSE", fixedOffs="true")
    for node in list(_NODES)[1:]:
        for number, title in enumerate(_INSTANCES.get(node, ("",)), 1):
            _add(device, "LN", lnClass=node, inst=number, lnType=node, **({"desc": title} if title else {}))


def _templates(root: Element) -> None:
    templates = _add(root, "DataTypeTemplates")
    for node, objects in _NODES.items():
        published = {each.name: f"ACT_{each.name}" for each in PUBLISHED if each.node == node}
        kind = _add(templates, "LNodeType", id=node, lnClass=node)
        for name, its_type in (({} if node == "LPHD" else {"Beh": "ENS_Beh"}) | published | objects).items():
            _add(kind, "DO", name=name, type=its_type)
    for its_type, attributes in _OBJECTS.items():
        kind = _add(templates, "DOType", id=its_type, cdc=its_type[:3])
        for name, (constraint, basic) in attributes.items():
            typed = {"bType": "Enum", "type": basic} if basic in _ENUMS else {"bType": basic}
            changes = {"qchg" if name == "q" else "dchg": "true"} if constraint in ("ST", "CF") and name != "t" else {}
            attribute = _add(kind, "DA", name=name, fc=constraint, **typed, **changes)
            if name in _VALUES:
                _add(attribute, "Val", _VALUES[name])
    for name, values in _ENUMS.items():
        kind = _add(templates, "EnumType", id=name)
        for order, text in values.items():
            _add(kind, "EnumVal", text, ord=order)


def icd(settings: Settings | AnyPath) -> str:
    """The text of the relay's capability file. Its data set is what the gateware sends with these settings."""
    loaded = settings if isinstance(settings, Settings) else load_settings(settings)
    spaces = {"xmlns": "http://www.iec.ch/61850/2003/SCL", "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance"}
    root = Element("SCL", spaces, version="2007", revision="B", release="4")
    _add(root, "Header", id=loaded.goose.ied, toolID="linerelay")
    _communication(root, loaded)
    _device(root, loaded)
    _templates(root)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
