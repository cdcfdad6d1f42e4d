"""Talks to the simulated 4145A and 4284A with PyVISA. The argument is host:port."""
import sys
import time

import pyvisa


def expect(what, got, want):
    if got != want:
        sys.exit(f"{what} is {got!r}, want {want!r}")


def connect():
    host, port = sys.argv[1].split(":")
    name = f"TCPIP::{host}::{port}::SOCKET"
    return pyvisa.ResourceManager("@py").open_resource(name, read_termination="\n", write_termination="\n", timeout=10000)


def ask(command):
    bus.write(command)
    return bus.query("++read eoi").rstrip("\r")


bus = connect()
for line in [
    "++auto 0", "++eoi 1", "++eos 2", "++read_tmo_ms 3000", "++addr 17", "IT2 CA1 DR0 BC",
    "DE CH1,'VS','IS',3,3;CH2,'VD','ID',1,3;CH3,'VG','IG',1,1;CH4,'VB','IB',3,3;VS1;VS2;VM1;VM2;",
    "SS VR1,0,1,0.1,1E-6;VC2,0.01,0.01;", "SM DM2;LI 'ID';",
]:
    bus.write(line)
expect("the status after the set-up", int(bus.query("++spoll")), 0)
bus.write("MD ME1")
while (status := int(bus.query("++spoll"))) == 16:
    time.sleep(0.01)
expect("the status after the sweep", status, 1)
values = ask("DO 'ID';").split(",")
expect("the values", [(value[0], len(value)) for value in values], [("N", 12)] * 11)

bus.write("US DV1,0,0,0.01;DV4,0,0,0.01;DV2,0,0.01,0.01;DV3,0,1,1E-6;")
spot = ask("TI2;")
expect("a spot reading", (spot[:3], abs(float(spot[3:]) / float(values[-1][1:]) - 1) < 0.02), ("NBI", True))

# The bias stays on while nobody is connected, and the meter then sees the channel's conductance.
bus.close()
bus = connect()
bus.write("++addr 18")
expect("the identity", ask("*IDN?").split(",")[1], "4284A")
bus.write("*CLS;:VOLT 0.01;:FREQ 1E\x1b+06;:FUNC:IMP CPG;:APER MED,1;:TRIG:SOUR BUS;:INIT:CONT ON")
expect("the frequency", float(ask("FREQ?")), 1e6)
expect("the operator", bus.query("++operator wire lcr").strip(), "ok")
bus.write("TRIG:IMM")
expect("*OPC?", ask("*OPC?"), "1")
_, conductance, status = ask("FETC?").split(",")
expect("the conductance", (status, abs(float(conductance) * 0.01 / float(spot[3:]) - 1) < 0.05), ("+0", True))
expect("the error queue", ask("SYST:ERR?"), '+0,"No error"')
print("pyvisa: ok")
