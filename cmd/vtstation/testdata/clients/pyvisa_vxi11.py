"""Talks to the simulated gateway with PyVISA's VXI-11 client. The argument is host:port of the port mapper."""
import sys

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa_py.protocols import rpc

host, port = sys.argv[1].split(":")
rpc.PMAP_PORT = int(port)  # Debian's release cannot be given one in the resource string


def expect(what, got, want):
    if got != want:
        sys.exit(f"{what} is {got!r}, want {want!r}")


def failure(action):
    try:
        action()
    except pyvisa.VisaIOError as error:
        return error.error_code


def connect(name):
    return pyvisa.ResourceManager("@py").open_resource(f"TCPIP::{host}::{name}::INSTR", timeout=10000)


analyzer, meter, other = connect("gpib0,17"), connect("gpib0,18"), connect("inst0")
expect("the meter", meter.query("*IDN?").split(",")[1], "4284A")
expect("inst0", other.query("*IDN?").split(",")[1], "4156C")

# A long reply comes in several fragments, and in several reads.
analyzer.write("*RST;:PAGE:MEAS:VAR1:STAR 0;STOP 1;STEP 0.001;:PAGE:MEAS:MSET:ITIM SHOR")
expect("the end of the sweep", analyzer.query(":PAGE:SCON:SING;*OPC?").strip(), "1")
analyzer.chunk_size = 5000
expect("the count of values", len(analyzer.query_ascii_values(":FORM:DATA ASC;:DATA? 'I3'")), 5 * 1001)
expect("the error queue", analyzer.query(":SYST:ERR?").split(",")[0], "+0")

meter.write("*IDN?")
while not meter.read_stb() & 16:
    pass
meter.clear()
expect("the status after a device clear", meter.read_stb() & 16, 0)
meter.timeout = 50
expect("a read of nothing", failure(meter.read), StatusCode.error_timeout)

analyzer.lock_excl()
expect("a poll of a locked instrument", failure(other.read_stb), StatusCode.error_resource_locked)
analyzer.unlock()
expect("a poll after the unlock", failure(other.read_stb), None)
print("pyvisa: ok")
