package monitor

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
)

// check refuses, before any byte is sent, a plan that cannot be run or whose results would mislead.
func (p *Plan) check() error {
	// Only devices with the same gate can be taken for each other.
	sharingGate := map[gateLead][]*target{}
	selected := selections{}
	for _, t := range p.targets {
		if t.example && t.station.Simulation == nil {
			return errExampleDevice()
		}
		if !t.inProcess() && t.port() == "" {
			return badinput.Position{File: t.station.Source.Origin}.Errorf("the station has no port").
				WithFix("add port: to its file, or give %s", option.Name("port"))
		}
		plan, err := vtstation.Check(t.request)
		if err != nil {
			return t.place(err, true)
		}
		if plan.Prompts > 0 && plan.Simulated {
			p.warnings = appendNew(p.warnings, []string{fmt.Sprintf("the sequence %s needs an operator, "+
				"whom only the simulator can stand in for; on a real bench every night of it would fail", plan.Sequence)})
		}
		if err := t.checkCorrections(p); err != nil {
			return err
		}
		if t.inProcess() {
			continue
		}
		gate := gateLead{canonical(t.port()), t.station.Analyzer.Address, t.station.Wiring.Gate}
		if t.connect == "" && t.selectedByStation() {
			if err := selected.add(t, gate); err != nil {
				return err
			}
			continue
		}
		for _, earlier := range sharingGate[gate] {
			if err := t.checkApart(earlier); err != nil {
				return err
			}
		}
		sharingGate[gate] = append(sharingGate[gate], t)
	}
	return p.checkSharedChucks()
}

// selectedByStation reports whether the station's own matrix or command connects the device.
func (t *target) selectedByStation() bool {
	return t.hasRoute() || t.station.Commands.Mount != ""
}

func (t *target) hasRoute() bool {
	return t.station.Matrix != nil && t.device.Devices[0].Pins != configs.Pins{}
}

// selection is all that a station goes by when it connects a device: its pins, or else its id.
type selection struct {
	gateLead
	gate, drain int
	id          string
}

type selections map[selection]*target

// add refuses a device that its station could not tell from an earlier one.
func (s selections) add(t *target, lead gateLead) error {
	device := t.device.Devices[0]
	key := selection{gateLead: lead, id: device.ID}
	if t.hasRoute() {
		key = selection{gateLead: lead, gate: device.Pins.Gate, drain: device.Pins.Drain}
	}
	if other, taken := s[key]; taken && !t.isSameDevice(other) {
		return t.Errorf("%s and %s have the same pins or id, so one device would be measured under both names",
			other.name, t.name).WithFix("give each its own in its device file")
	}
	s[key] = t
	return nil
}

// isSameDevice reports whether two targets are one device of one file, at two temperatures.
func (t *target) isSameDevice(other *target) bool {
	return t.device.Source.Origin == other.device.Source.Origin && t.device.Devices[0].ID == other.device.Devices[0].ID &&
		t.request.Temperature != other.request.Temperature
}

// gateLead is the SMU that drives a device's gate.
type gateLead struct {
	port    string
	address int
	unit    string
}

// checkCorrections refuses a correction that has nothing to go by.
func (t *target) checkCorrections(p *Plan) error {
	isReference := func(other *target) bool { return other.reference }
	for _, x := range t.track {
		if x.lessReference && !slices.ContainsFunc(p.targets, isReference) {
			return t.Errorf("%s is to be corrected by the reference, and the plan has none", x.parameter).
				WithFix("mark a device that does not age with reference: true")
		}
		if x.tempco != nil && t.temperature() == 0 {
			return t.Errorf("%s has no temperature to correct %s to", t.name, x.parameter).
				WithFix("add temperature: to its file")
		}
	}
	return nil
}

func errExampleDevice() error {
	return badinput.Errorf("the built-in plan names a simulated device, whose safe limits are not those of yours").
		WithFix("give %s, or write a plan of your own", option.Name("device").With("FILE"))
}

// checkApart refuses two names for whatever one set of probes happens to touch.
func (t *target) checkApart(other *target) error {
	if !t.sharesChannel(other) || t.isSameDevice(other) {
		return nil
	}
	switch {
	case t.connect == "" || other.connect == "":
		return t.Errorf("%s and %s are on the same SMUs, so one device would be measured under both names", other.name,
			t.name).
			WithFix("give each pins: on the station's matrix, a connect: command that moves the prober, or other SMUs")
	case t.connect == other.connect && !strings.Contains(t.connect, deviceVariable):
		return t.Errorf("%s and %s have the same connect: command, so one device would be measured under both names",
			other.name, t.name).
			WithFix("make the commands differ, or put $%s in them", deviceVariable)
	}
	return nil
}

// sharesChannel reports whether two devices have the same drain, or the same two ends.
// They may share either that or their gate, as an array does, but not both.
func (t *target) sharesChannel(other *target) bool {
	a, b := t.station.Wiring, other.station.Wiring
	return a.Drain == b.Drain || a.Drain == b.Source && a.Source == b.Drain
}

// canonical sees through links such as /dev/serial/by-id.
func canonical(port string) string {
	if resolved, err := filepath.EvalSymlinks(port); err == nil {
		port = resolved
	}
	return strings.ToLower(port)
}
