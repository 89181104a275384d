"""A merging unit and a GOOSE subscriber from an independent stack, beside the virtual board on a TAP device.

Run it only inside a new network namespace: `peer.py FOLDER`. The folder has `line.toml`, and gets what was seen.
"""

import cmath
import json
import socket
import subprocess
import sys
import time
from pathlib import Path

from open61850 import goose
from open61850.capture import PacketCapture
from open61850.pcap import PcapWriter
from open61850.sv_publisher import Fault, Publisher, SvStream, Wave

import linerelay
from tests.substation import cases

TAP, RATE_HZ, FAULT_SAMPLE, SAMPLES, PATIENCE_S = "relay0", 4000, 280, 380, 600


def waves(ohms):
    """Ia, Ib, Ic, In, Va, Vb, Vc and Vn, where the source of `cases.waveforms` feeds this impedance in all."""
    amps = 326_600 / ohms
    made = []
    for phasor, scale in ((amps, 1000), (326_600 - 0.5 * complex(*cases.LINE["z1_ohm"]) * amps, 100)):
        angle_deg = cmath.phase(phasor) * 180 / cmath.pi
        made += [*(Wave(abs(phasor), angle_deg - 120 * n, 50, scale=scale) for n in range(3)), Wave(scale=scale)]
    return tuple(made)


def send_a_fault(deadline):
    fault = Fault(waves(0.8 * complex(*cases.LINE["z1_ohm"])), cycle_s=1, start_smp=FAULT_SAMPLE, duration_s=0.5)
    unit = Publisher(TAP, RATE_HZ, 1, "python")
    unit.add(SvStream("MU01", 0x4000, "01:0c:cd:04:00:01", "02:00:00:00:00:09", waves(400), vlan_id=0, fault=fault))
    unit.start()
    while unit.stats().frames_sent < SAMPLES and time.monotonic() < deadline:
        time.sleep(0.002)
    unit.stop()


def main(folder):
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == []
    for words in (f"tuntap add dev {TAP} mode tap", f"link set {TAP} up"):
        subprocess.run(["ip", *words.split()], check=True)
    command = [sys.executable, "-m", "linerelay", "virtual-board", "--tap", TAP, "--settings", folder / "line.toml"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as board:
        try:
            capture = PacketCapture(TAP, ethertypes=(0x88B8,))
            device, deadline, trips = board.stdout.readline().strip(), time.monotonic() + PATIENCE_S, 0
            send_a_fault(deadline)
            writer = PcapWriter(folder / "goose.pcap")
            while trips < 2 and time.monotonic() < deadline and board.poll() is None:
                if frame := capture.recv():
                    writer.write(frame)
                    trips += goose.decode_goose_frame(frame.data)[1].all_data[0].value
            writer.close()
            (folder / "status.json").write_text(json.dumps(linerelay.status(device).as_json()))
        finally:
            board.terminate()
    sys.exit(board.returncode)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
