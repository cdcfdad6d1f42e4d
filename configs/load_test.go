package configs

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

func TestBuiltInFilesLoadUnderTheirOwnNames(t *testing.T) {
	for _, name := range StationNames() {
		s, err := LoadStation(name)
		if err != nil || s.Name != name || s.Description == "" || s.Port != "" || (s.Simulation != nil) != strings.HasPrefix(name, "sim") {
			t.Errorf("station %s: %+v, %v", name, s, err)
		}
	}
	for _, name := range DeviceNames() {
		if f, err := LoadDevices(name); err != nil || f.Name != name || f.Models[0] == nil {
			t.Errorf("device %s: %+v, %v", name, f, err)
		}
	}
}

// The two texts below are the samples of format 1, which every later release must read.
const stationFormat1 = `format: 1
name: lab
port: COM3
analyzer: {model: 4145A, address: 17}
lcr: {model: 4284A, address: 18, cable_length: 1m, option_001: true}
wiring:
  source: SMU1
  drain: SMU2
  gate: SMU3
monitors: {drain: VMU1}
limits: {voltage: 20V, current: 10mA}
`

const devicesFormat1 = `format: 1
name: lot
polarity: n
width: 10um
length: 1um
limits: {voltage: 3V, current: 1mA}
devices:
  - a
  - id: b
    polarity: p
    tox: 4nm
    temperature: 85C
    limits: {voltage: 2V}
`

func TestParseStation(t *testing.T) {
	source := Source{"lab.yaml", stationFormat1}
	got, err := ParseStation(source)
	want := Station{
		Source: source, Name: "lab", Port: "COM3", Baud: 115200, Analyzer: Analyzer{Model: "4145A", Address: 17},
		Meter:  &Meter{Model: "4284A", Address: 18, CableLength: 1, BiasOption: true},
		Wiring: Wiring{Source: "SMU1", Drain: "SMU2", Gate: "SMU3"}, Monitors: Wiring{Drain: "VMU1"}, Limits: Limits{Voltage: 20, Current: 0.01},
	}
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Error(diff, err)
	}
}

func TestPortsThatAreAccepted(t *testing.T) {
	for _, port := range []string{"", "/dev/ttyUSB0", `\\.\COM12`, "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0", "bench.pty", "gpib.example:1234", "'[::1]:1234'"} {
		if _, err := ParseStation(Source{"f", strings.Replace(stationFormat1, "COM3", port, 1)}); err != nil {
			t.Errorf("%s: %v", port, err)
		}
	}
}

type edit struct{ old, new, want string }

func checkRefusals[T any](t *testing.T, parse func(Source) (T, error), text string, edits []edit) {
	t.Helper()
	for _, e := range edits {
		_, err := parse(Source{"f", strings.Replace(text, e.old, e.new, 1)})
		if !badinput.Is(err) || !strings.Contains(err.Error(), e.want) {
			t.Errorf("%q gave: %v\nwant: %s", e.new, err, e.want)
		}
	}
}

func TestWrongStations(t *testing.T) {
	checkRefusals(t, ParseStation, stationFormat1, []edit{
		{"format: 1", "format: 2", "f:1: the file is in format 2"},
		{"name: lab", `name: "a\nb"`, "f:2: the name"},
		{"COM3", "192.0.2.10", "f:3: \"192.0.2.10\" has no TCP port; write 192.0.2.10:1234"},
		{"COM3", "GPIB0::17::3::INSTR", "secondary address"},
		{"COM3", "tcp://gpib.example:1234", "not a port"},
		{"COM3", "gpib.example:99999", "not a port"},
		{"COM3", "3", "not a port"},
		{"COM3", "ttyUSB0", "write /dev/ttyUSB0"},
		{"port: COM3", "baud: 11520", `did you mean "115200"?`},
		{"address: 17", "address: 0", "f:4: address"},
		{"address: 18", "address: 17", "f:5: the LCR meter and the analyzer (line 4) are both at address 17"},
		{"1m,", "1.5m,", "f:5: the 4284A cannot correct for leads of 1.5 m"},
		{"gate: SMU3", "gate: SMU2", "f:9: SMU2 is on both the drain and the gate"},
		{"gate: SMU3", "gate: VMU1", `f:9: "VMU1" cannot be on the gate`},
		{"  drain: SMU2\n  gate: SMU3\n", "", "f:6: fewer than two"},
		{"VMU1", "SMU4", "f:10:"},
		{"20V", "-20V", "f:11: voltage: \"-20V\" is not above zero"},
		{"10mA", "0", "f:11: current"},
	})
}

func TestListedDevicesOverrideTheTopLevel(t *testing.T) {
	file, err := ParseDevices(Source{"f", devicesFormat1})
	want := []Device{
		{ID: "a", Polarity: "n", Width: 10e-6, Length: 1e-6, Limits: Limits{Voltage: 3, Current: 1e-3}},
		{ID: "b", Polarity: "p", Width: 10e-6, Length: 1e-6, Tox: 4e-9, Temperature: 358.15, Limits: Limits{Voltage: 2, Current: 1e-3}},
	}
	if diff := cmp.Diff(want, file.Devices); diff != "" || err != nil {
		t.Fatal(diff, err)
	}
	one, err := file.Select("b")
	if err != nil || !cmp.Equal(one.Devices, want[1:]) || len(one.Models) != 1 || one.Source.Text != devicesFormat1 {
		t.Errorf("Select gave %+v, %v", one, err)
	}
	if _, err := file.Select("c"); !badinput.Is(err) {
		t.Errorf("a missing id gave %v", err)
	}
}

func TestWrongDevices(t *testing.T) {
	checkRefusals(t, ParseDevices, devicesFormat1, []edit{
		{"polarity: n\n", "", `f:7: the device "a" has no polarity`},
		{"id: b", "id: a", `f:9: two devices are called "a", the first on line 8`},
		{"id: b", "id: (open)", "calibration standard"},
		{"id: b", `id: "b\r++rst"`, "control character"},
		{"length: 1um", "length: 1m", "f:5: length"},
		{"85C", "85", "f:12: temperature"},
	})
}

const modelledDevices = `name: lot
polarity: n
model:
  kind: charge-based
  threshold: 0.5V
  slope_factor: 1.3
  specific_current: 1uA
  mismatch: {threshold: 2mV, gain: 1%}
devices:
  - id: a
    model: {threshold: 0.6V, mismatch: {gain: 0}}
  - b
`

func TestModelKeysAreOverriddenOneByOne(t *testing.T) {
	file, err := ParseDevices(Source{"f", modelledDevices})
	b := Model{Kind: "charge-based", Threshold: 0.5, SlopeFactor: 1.3, SpecificCurrent: 1e-6, Mismatch: Mismatch{Threshold: 0.002, Gain: 0.01}}
	a := b
	a.Threshold, a.Mismatch.Gain = 0.6, 0
	if diff := cmp.Diff([]*Model{&a, &b}, file.Models); diff != "" || err != nil {
		t.Error(diff, err)
	}
	checkRefusals(t, ParseDevices, modelledDevices, []edit{{"1.3", "0.3", "f:6: "}, {"gain: 0}", "gain: 7}", "f:11: "}})
}
