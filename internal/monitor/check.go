package monitor

import (
	"path/filepath"
	"strings"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
)

// check refuses, before any byte is sent, a plan that cannot be run or whose results would mislead.
func (p *Plan) check() error {
	for i, t := range p.targets {
		if t.example && t.station.Simulation == nil {
			return errExampleDevice()
		}
		if !t.inProcess() && t.port() == "" {
			return badinput.Position{File: t.station.Source.Origin}.Errorf("the station has no port").
				WithFix("add port: to its file, or give %s", option.Name("port"))
		}
		if _, err := vtstation.Check(t.request); err != nil {
			return t.place(err, true)
		}
		for _, earlier := range p.targets[:i] {
			if err := t.checkApart(earlier); err != nil {
				return err
			}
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
	if !t.sharesLeads(other) {
		return nil
	}
	switch {
	case t.connect == "" || other.connect == "":
		return t.Errorf("%s and %s are on the same SMUs, so one device would be measured under both names", other.name,
			t.name).
			WithFix("give each a connect: command that moves the prober or switch matrix, or a station: file with other SMUs")
	case t.connect == other.connect && !strings.Contains(t.connect, deviceVariable):
		return t.Errorf("%s and %s have the same connect: command, so one device would be measured under both names",
			other.name, t.name).
			WithFix("make the commands differ, or put $%s in them", deviceVariable)
	}
	return nil
}

// sharesLeads reports whether two devices have the same gate and channel. They may share either, as an array does.
func (t *target) sharesLeads(other *target) bool {
	if t.inProcess() || other.inProcess() || canonical(t.port()) != canonical(other.port()) ||
		t.station.Analyzer.Address != other.station.Analyzer.Address {
		return false
	}
	a, b := t.station.Wiring, other.station.Wiring
	return a.Gate == b.Gate && (a.Drain == b.Drain || a.Drain == b.Source && a.Source == b.Drain)
}

// canonical sees through links such as /dev/serial/by-id.
func canonical(port string) string {
	if resolved, err := filepath.EvalSymlinks(port); err == nil {
		port = resolved
	}
	return strings.ToLower(port)
}
