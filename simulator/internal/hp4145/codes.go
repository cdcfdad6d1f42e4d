package hp4145

import (
	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// The pages. User mode counts as one.
const (
	channelPage = "DE"
	sourcePage  = "SS"
	displayPage = "SM"
	controlPage = "MD"
	userMode    = "US"
)

// handler reads a command's fields, and returns what to do if they are sound.
type handler func(*Analyzer, *fields) func() error

type code struct {
	page      string // that must be selected; empty for any
	shape     shape
	parse     handler
	whileBusy bool // allowed during a measurement
}

var codes map[string]code

func init() {
	holdTime := seconds(0, 650, 0.01, func(s *setup) *float64 { return &s.hold })
	delayTime := seconds(0, 6.5, 0.001, func(s *setup) *float64 { return &s.delay })
	samplingWait := seconds(0, 100, 0.01, func(s *setup) *float64 { return &s.wait })
	samplingInterval := seconds(0.01, 10, 0.01, func(s *setup) *float64 { return &s.interval })
	sampleCount := digit(1, maxPoints, func(a *Analyzer, n int) { a.setup.samples = n })
	displayMode := digit(1, 4, func(a *Analyzer, n int) { a.setup.display = n })
	codes = map[string]code{
		"DE": {shape: bare, parse: selectPage(channelPage)},
		"SS": {shape: bare, parse: selectPage(sourcePage)},
		"SM": {shape: bare, parse: selectPage(displayPage)},
		"MD": {shape: bare, parse: selectPage(controlPage), whileBusy: true},
		"US": {shape: bare, parse: selectPage(userMode)},

		"IT": {shape: oneDigit, parse: digit(1, 3, (*Analyzer).setIntegration)},
		"CA": {shape: oneDigit, parse: digit(0, 1, func(*Analyzer, int) {})},
		"DR": {shape: oneDigit, parse: digit(0, 1, (*Analyzer).setServiceOnReady), whileBusy: true},
		"BC": {shape: bare, parse: plain((*Analyzer).clearBuffer), whileBusy: true},
		"SF": {shape: bare, parse: plain((*Analyzer).selfTest)},
		"ID": {shape: bare, parse: plain((*Analyzer).identify)},
		"CM": {shape: parameters, parse: (*Analyzer).language},
		"*R": {shape: parameters, parse: (*Analyzer).leaveEmulation, whileBusy: true},
		"DO": {shape: parameters, parse: (*Analyzer).dataOut},

		"CH": {page: channelPage, shape: parameters, parse: (*Analyzer).defineSMU},
		"VS": {page: channelPage, shape: parameters, parse: defineVoltageUnit(rig.VSU1)},
		"VM": {page: channelPage, shape: parameters, parse: defineVoltageUnit(rig.VMU1)},

		"VR": {page: sourcePage, shape: parameters, parse: primarySweep(modeVoltage)},
		"IR": {page: sourcePage, shape: parameters, parse: primarySweep(modeCurrent)},
		"VP": {page: sourcePage, shape: parameters, parse: secondarySweep(modeVoltage)},
		"IP": {page: sourcePage, shape: parameters, parse: secondarySweep(modeCurrent)},
		"VC": {page: sourcePage, shape: parameters, parse: constantSMU(modeVoltage)},
		"IC": {page: sourcePage, shape: parameters, parse: constantSMU(modeCurrent)},
		"SC": {page: sourcePage, shape: parameters, parse: (*Analyzer).constantSupply},
		"RT": {page: sourcePage, shape: parameters, parse: (*Analyzer).followByRatio},
		"FS": {page: sourcePage, shape: parameters, parse: (*Analyzer).followByOffset},
		"HT": {page: sourcePage, shape: parameters, parse: holdTime},
		"DT": {page: sourcePage, shape: parameters, parse: delayTime},

		"DM": {page: displayPage, shape: oneDigit, parse: displayMode},
		"LI": {page: displayPage, shape: parameters, parse: (*Analyzer).list},
		"MX": {page: displayPage, shape: parameters, parse: (*Analyzer).matrix},
		"XN": {page: displayPage, shape: parameters, parse: axis(0)},
		"YA": {page: displayPage, shape: parameters, parse: axis(1)},
		"YB": {page: displayPage, shape: parameters, parse: axis(2)},
		"WT": {page: displayPage, shape: parameters, parse: sampling(samplingWait)},
		"IN": {page: displayPage, shape: parameters, parse: sampling(samplingInterval)},
		"NR": {page: displayPage, shape: parameters, parse: sampling(sampleCount)},

		"ME": {page: controlPage, shape: oneDigit, parse: (*Analyzer).control, whileBusy: true},

		"DV": {page: userMode, shape: parameters, parse: force(false)},
		"DI": {page: userMode, shape: parameters, parse: force(true)},
		"DS": {page: userMode, shape: parameters, parse: (*Analyzer).supply},
		"TV": {page: userMode, shape: oneDigit, parse: spot(false)},
		"TI": {page: userMode, shape: oneDigit, parse: spot(true)},
	}
}

// always makes an action that cannot fail.
func always(do func()) func() error {
	return func() error {
		do()
		return nil
	}
}

func plain(do func(*Analyzer) error) handler {
	return func(a *Analyzer, _ *fields) func() error { return func() error { return do(a) } }
}

func digit(lowest, highest int, do func(*Analyzer, int)) handler {
	return func(a *Analyzer, f *fields) func() error {
		n := f.choice(lowest, highest)
		return always(func() { do(a, n) })
	}
}

func seconds(lowest, highest, step float64, field func(*setup) *float64) handler {
	return func(a *Analyzer, f *fields) func() error {
		value := f.between(lowest, highest)
		return always(func() { *field(&a.setup) = analog.Quantize(value, step) })
	}
}

func selectPage(page string) handler {
	return func(a *Analyzer, _ *fields) func() error { return always(func() { a.page = page }) }
}

func (a *Analyzer) setIntegration(n int) { a.hardware.Integration.Speed = analog.Speed(n - 1) }

func (a *Analyzer) setServiceOnReady(on int) {
	a.serviceOnReady = on == 1
	if a.quirks.Has(quirk.SpuriousIllegal) {
		a.report(errIllegal)
	}
}

func (a *Analyzer) clearBuffer() error {
	a.replies = nil
	a.status &^= statusReady
	return nil
}

func (a *Analyzer) selfTest() error {
	a.hardware.Occupy(selfTestTime, func() { a.status |= statusEnd })
	return nil
}

func (a *Analyzer) identify() error {
	if a.switches.emulated || a.switches.model != modelB && !a.quirks.Has(quirk.AnswersID) {
		return errSyntax
	}
	return a.reply([]byte("ID HP" + a.switches.model + " 1.0,1.0"))
}

// language answers CMD?, which only a 4156C knows.
func (a *Analyzer) language(f *fields) func() error {
	if f.next() != "D?" || !a.switches.emulated {
		f.fail(errSyntax)
	}
	return func() error { return a.reply([]byte("+2")) }
}

// leaveEmulation is *RST, which only a 4156C knows.
func (a *Analyzer) leaveEmulation(f *fields) func() error {
	if f.next() != "ST" || !a.switches.emulated {
		f.fail(errSyntax)
	}
	return always(a.leave)
}
