package hp4145

import (
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/chassis"
)

// instrument is a whole 4145A. Its hardware outlasts a power cut, and its Analyzer does not.
type instrument struct {
	parts    chassis.Parts
	hardware *analog.Analyzer
	analyzer *Analyzer
}

// Build makes a 4145A or a 4145B.
func Build(parts chassis.Parts) (chassis.Instrument, error) {
	if parts.Settings.Language != "" {
		at := badinput.Position(parts.Settings.Position)
		return nil, at.Errorf("a %s has only one language", parts.Model).WithFix("remove the language")
	}
	i := &instrument{parts: parts, hardware: analog.New(newHardware(), parts)}
	i.PowerOn()
	return i, nil
}

func (i *instrument) PowerOn() {
	i.analyzer = New(i.hardware, i.parts, nil)
	i.parts.Socket.Device = i.analyzer
}

func (i *instrument) PowerOff() { i.hardware.SwitchOff(analog.Open) }

func (i *instrument) InterlockOpened() { i.analyzer.InterlockOpened() }
