package a4156

import (
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/chassis"
	"github.com/vtstation/vtstation/simulator/internal/gpib"
	"github.com/vtstation/vtstation/simulator/internal/hp4145"
)

const mainsFrequency = 50

// parser is whatever speaks the language that is selected.
type parser interface {
	gpib.Device
	chassis.Interlocked
}

// instrument is a whole 4156C: one piece of hardware behind the parser of its present language.
type instrument struct {
	parts    chassis.Parts
	hardware *analog.Analyzer
	parser   parser
	mains    float64
}

// Build makes a 4156C or a sister, in the language that the settings say it was left in.
func Build(parts chassis.Parts) (chassis.Instrument, error) {
	s := parts.Settings
	if s.Language != "4145" && (s.Delimiter == "crlf" || s.NoEOI) {
		at := badinput.Position(s.Position)
		return nil, at.Errorf("delimiter and no_eoi are switches of the 4145A").WithFix("remove them")
	}
	i := &instrument{parts: parts, hardware: analog.New(hardwareOf(parts.Model), parts), mains: mainsFrequency}
	switch s.Language {
	case "flex":
		i.speakSCPI().enterFlex()
	case "4145":
		i.speak4145()
	default:
		i.speakSCPI()
	}
	return i, nil
}

func (i *instrument) use(p parser) {
	i.parser = p
	i.parts.Socket.Device = p
}

func (i *instrument) speakSCPI() *Analyzer {
	a := newAnalyzer(i.hardware, i.parts.Parser, i.parts.Settings.Quirks)
	a.onCompatible = i.speak4145
	a.identity = "HEWLETT-PACKARD," + i.parts.Model + ",0,03.04:04.05:01.00"
	a.mains = &i.mains
	i.use(a)
	return a
}

// speak4145 selects the 4145 language, which only *RST leaves (p407).
func (i *instrument) speak4145() { i.use(hp4145.New(i.hardware, i.parts, i.PowerOn)) }

func (i *instrument) PowerOn() { i.speakSCPI() }

func (i *instrument) PowerOff() { i.hardware.SwitchOff(analog.Open) }

func (i *instrument) InterlockOpened() { i.parser.InterlockOpened() }
