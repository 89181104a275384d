"""The GOOSE and the capability file, as an independent stack reads them."""

from importlib.resources import files
from itertools import pairwise

import numpy as np
import pytest
from amaranth.sim import Simulator
from lxml import etree
from open61850 import goose, scl
from open61850.quality import Quality

import linerelay
from linerelay import Design
from linerelay.golden.substation.dataset import OUTPUTS
from linerelay.golden.substation.page import TEXT
from linerelay.golden.substation.station import Station
from linerelay.hdl.substation.publisher import Publisher
from tests.substation import cases

SETTINGS = {"ied": "BAY7", "appid": 0x8123, "vlan": 21, "priority": 6, "conf_rev": 300}
SHOWN = {
    "trip": "PTRC1$ST$Tr$general",
    "trip_a": "PTRC1$ST$Tr$phsA",
    "trip_b": "PTRC1$ST$Tr$phsB",
    "trip_c": "PTRC1$ST$Tr$phsC",
    "close": "RREC1$ST$OpCls$general",
    "breaker_failure": "RBRF1$ST$OpEx$general",
}


def published(*spells):
    """Each spell is its microseconds, and the outputs that are set."""
    outputs = np.repeat([[name in names for name in OUTPUTS] for _, *names in spells], [us for us, *_ in spells], 0)
    frames = Station(Design(), cases.loaded(goose=SETTINGS)).publish(outputs)
    return [(at, *goose.decode_goose_frame(frame, strict=True)) for at, frame in frames]


@pytest.fixture
def icd(tmp_path):
    (path := tmp_path / "relay.icd").write_text(linerelay.icd(cases.settings(goose=SETTINGS)))
    return path


def members(icd):
    (data_set,) = scl.load_ieds(icd)[0].data_sets
    return [(each.ln, f"{each.fc}${each.do_name}${each.da_name}") for each in data_set.members]


def test_a_change_goes_at_once_and_its_repeats_slow_down():
    sent = published((7000, "healthy"), (3_100_000, "healthy", "trip"))
    times_ms = [0, 2, 6, *(7 + wait for wait in (0, 2, 6, 14, 30, 62, 126, 254, 510, 1022, 2046, 3070))]
    assert [at / 1000 for at, *_ in sent] == times_ms
    assert [(pdu.st_num, pdu.sq_num) for *_, pdu in sent] == [*((1, n) for n in range(3)), *((2, n) for n in range(12))]
    assert all(pdu.time_allowed_to_live == 3 * (b - a) / 1000 for (a, _, pdu), (b, *_) in pairwise(sent[3:]))
    stamps = [pdu.timestamp.timestamp() - 1_700_000_000.999 for *_, pdu in sent]
    assert stamps == pytest.approx([0] * 3 + [0.007] * 12, abs=2e-6)


def test_an_unhealthy_relay_marks_invalid_all_but_what_it_has_set():
    (*_, pdu), *_ = published((1, "trip", "trip_b"))
    qualities = [Quality.from_bitstring(value).validity for value in pdu.all_data if hasattr(value, "unused_bits")]
    assert qualities == ["good", "invalid", "invalid"]


@pytest.mark.parametrize("output", SHOWN)
def test_each_output_is_where_the_capability_file_says(icd, output):
    (_, frame, pdu), *_ = published((1, "healthy", output))
    raised = ["$".join(member) for member, data in zip(members(icd), pdu.all_data, strict=True) if data.value is True]
    assert raised == [SHOWN[output]]
    (block,) = scl.load_ieds(icd)[0].goose_controls
    assert (pdu.gocb_ref, pdu.dat_set, pdu.go_id) == (block.gocb_ref, block.data_set_reference, block.go_id)
    assert pdu.conf_rev == block.conf_rev == 300
    address = block.address
    assert (frame.app_id, frame.vlan_id, frame.vlan_priority) == (address.app_id, address.vlan_id, 6) == (0x8123, 21, 6)
    assert frame.dst_mac.lower() == address.mac.lower()


def test_the_capability_file_fits_the_schema_and_every_reference_resolves(icd):
    tree = etree.parse(icd)
    etree.XMLSchema(file=str(files("scl_loader") / "resources/SCL_Schema/SCL.xsd")).assertValid(tree)
    nodes = scl.load_model(icd).logical_devices["BAY7PROT"].logical_nodes
    assert all(item in nodes[node].items for node, item in members(icd)) and len(members(icd)) == 9
    assert all(node.items for node in nodes.values()) and "GO$gcbTrip" in nodes["LLN0"].items
    assert set(tree.xpath("//@lnType | //*[local-name() = 'DO' or @bType = 'Enum']/@type")) <= set(tree.xpath("//@id"))


def test_the_gatewares_state_number_wraps_to_one():
    publisher, frames = Publisher(first_count=0xFFFF_FFFE), [bytearray(), bytearray()]

    async def bench(context):
        context.set(publisher.sent.room, 1)
        for address, word in (write for write in cases.loaded().writes() if write[0] >= TEXT.base):
            context.set(publisher.write.payload, {"address": address, "data": word})
            context.set(publisher.write.valid, 1)
            await context.tick()
        for trip, frame in enumerate(frames):
            context.set(publisher.results.payload.trip, trip)
            for clock in range(400):
                context.set(publisher.results.valid, clock == 0)
                *_, valid, byte = await context.tick().sample(publisher.sent.valid, publisher.sent.byte)
                frame += bytes([byte] * valid)

    simulator = Simulator(publisher)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert [goose.decode_goose_frame(bytes(frame))[1].st_num for frame in frames] == [0xFFFF_FFFF, 1]
