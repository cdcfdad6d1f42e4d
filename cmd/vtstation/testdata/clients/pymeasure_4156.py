"""Drives the simulated 4156C with PyMeasure's own driver. The argument is the serial port."""
import sys
import time

import serial
from pymeasure.adapters import PrologixAdapter
from pymeasure.instruments.agilent import Agilent4156


class Adapter(PrologixAdapter):
    """PyMeasure 0.9 reads until its time-out and leaves the line end on, which its own driver trips over."""

    def read(self):
        self.write("++read eoi")
        return self.connection.readline().decode().strip()


def expect(what, got, want):
    if got != want:
        sys.exit(f"{what} is {got!r}, want {want!r}")


adapter = Adapter(serial.Serial(sys.argv[1], timeout=10), address=17)
adapter.set_defaults()
adapter.write("++read_tmo_ms 3000")
analyzer = Agilent4156(adapter)
time.sleep = lambda seconds: None  # the driver's fixed pauses only slow the test

expect("the identity", analyzer.id.split(",")[:2], ["HEWLETT-PACKARD", "4156C"])
analyzer.reset()
analyzer.disable_all()
analyzer.analyzer_mode = "SWEEP"
analyzer.integration_time = "MEDIUM"
analyzer.hold_time = 1
for smu, terminal, mode, function in [
    (analyzer.smu1, "S", "V", "VAR1"),
    (analyzer.smu2, "D", "V", "VARD"),
    (analyzer.smu3, "G", "V", "CONS"),
    (analyzer.smu4, "B", "COMM", "CONS"),
]:
    smu.voltage_name, smu.current_name = "V" + terminal, "I" + terminal
    smu.channel_mode, smu.channel_function = mode, function
    expect("a channel", (smu.voltage_name, smu.channel_mode, smu.channel_function), ("V" + terminal, mode, function))
analyzer.smu3.constant_value, analyzer.smu3.compliance = 1.0, 1e-6
analyzer.var1.start, analyzer.var1.stop, analyzer.var1.step, analyzer.var1.compliance = 0, 0.8, 0.02, 0.01
analyzer.var1.spacing = "LINEAR"
analyzer.vard.ratio, analyzer.vard.offset, analyzer.vard.compliance = 1, 0.1, 0.01

expect("the modes", (analyzer.analyzer_mode, analyzer.integration_time, analyzer.var1.spacing), ("SWEEP", "MEDIUM", "LINEAR"))
settings = [analyzer.hold_time, analyzer.var1.stop, analyzer.vard.ratio, analyzer.vard.offset, analyzer.smu3.compliance]
expect("the settings", [float(value) for value in settings], [1, 0.8, 1, 0.1, 1e-6])
analyzer.save(["VS", "VD", "ID"])
expect("the error queue", analyzer.ask(":SYST:ERR?"), '+0,"No error"')

analyzer.measure()
data = analyzer.get_data()
expect("the table", (list(data.columns), len(data)), (["VS", "VD", "ID"], 41))
expect("VD - VS", set((data.VD - data.VS).round(6)), {0.1})
expect("a current that falls by decades", data.ID.is_monotonic_decreasing and data.ID[0] > 1e3 * data.ID[40] > 0, True)
print("pymeasure: ok")
