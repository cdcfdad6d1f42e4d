package a4156

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

type (
	table   = scpi.Table[*Analyzer]
	command = scpi.Command[*Analyzer]
)

var (
	errUnknownName = scpi.Error{Code: 12, Text: "Syntax error. Unknown variable name."}
	errBufferFull  = scpi.Error{Code: 7, Text: "Data buffer full."}

	validName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9]{0,5}$`)

	pages     table
	pagesOnce sync.Once
)

// pageCommands returns the SCPI command set.
func pageCommands() *table {
	pagesOnce.Do(func() {
		for _, add := range []func(*table){
			addSystem, addChannels, addSweep, addMeasureSetup, addSampling, addStress, addDisplay, addControl, addData,
		} {
			add(&pages)
		}
	})
	return &pages
}

func addSystem(t *table) {
	t.AddCommon()
	t.Add("*IDN", scpi.Answer(func(*Analyzer) string { return identity }))
	t.Add("*RST", scpi.Action((*Analyzer).enterSCPI))
	t.Add("CMD", scpi.Answer(func(*Analyzer) string { return "+0" }))
	t.Add("US", scpi.Action(func(a *Analyzer) {
		a.ResetMasks()
		a.enterFlex()
	}))
	t.Add(":PAGE", scpi.Action(func(*Analyzer) {}))
	t.Add(":SYSTem:LANGuage", command{Set: scpi.Single(func(a *Analyzer, arg scpi.Arg) error {
		_, err := arg.Keyword("COMPatibility")
		if err == nil {
			a.Port.Clear() // The other language starts with empty buffers.
			a.onCompatible()
		}
		return err
	})})
	t.Add(":CALibration:AUTO", scpi.Switch(func(a *Analyzer) *bool { return &a.setup.autoCalibration }))
	t.Add(":DISPlay[:WINDow][:STATe]", scpi.Switch(func(a *Analyzer) *bool { return &a.setup.screen }))
	t.AddRegister(":STATus:MEASurement", func(a *Analyzer) *scpi.Register { return &a.Measurement })
	t.AddRegister(":STATus:OPERation", func(a *Analyzer) *scpi.Register { return &a.Operation })
	t.Add(":STATus:OPERation:CONDition", scpi.Answer(func(a *Analyzer) string {
		if a.hardware.Running() {
			return scpi.Integer(operationMeasuring)
		}
		return scpi.Integer(0)
	}))
}

func checkName(_ *Analyzer, arg scpi.Arg) error {
	if _, _, numeric := scpi.LeadingNumber(arg.Text); numeric && !arg.Quoted {
		return scpi.ErrNumeric
	}
	if !validName.MatchString(arg.Text) {
		return scpi.ErrIllegal
	}
	return nil
}

func addChannels(t *table) {
	const page = ":PAGE:CHANnels[:CDEFinition]"
	t.Add(page+":MODE", scpi.Keyword(func(a *Analyzer) *string { return &a.setup.mode }, "SWEep", "SAMPling"))
	t.Add(page+":ALL:DISable", scpi.Action(func(a *Analyzer) {
		for u := range rig.Channels {
			a.setup.disable(u)
		}
	}))
	for u := range rig.Channels {
		unit := page + ":" + u.String()
		row := func(a *Analyzer) *channel { return &a.setup.channels[u] }
		enable := func(a *Analyzer) { a.setup.enable(u) }
		t.Add(unit+":DISable", scpi.Action(func(a *Analyzer) { a.setup.disable(u) }))
		t.Add(
			unit+":VNAMe",
			scpi.Name(func(a *Analyzer) *string { return &row(a).voltageName }, checkName).Then(enable),
		)
		modes := []string{voltage}
		if u < rig.Sources {
			t.Add(
				unit+":FUNCtion",
				scpi.Keyword(
					func(a *Analyzer) *string { return &row(a).function },
					var1,
					var2,
					vard,
					"CONStant",
				).Then(
					enable,
				),
			)
			t.Add(unit+":STANdby", scpi.Switch(func(a *Analyzer) *bool { return &row(a).standby }))
		}
		if u.IsSMU() {
			modes = []string{voltage, current, "COMMon", "VPULse", "IPULse"}
			t.Add(
				unit+":INAMe",
				scpi.Name(func(a *Analyzer) *string { return &row(a).currentName }, checkName).Then(enable),
			)
			t.Add(unit+":SRESistance", scpi.Keyword(func(a *Analyzer) *string { return &row(a).resistance }, "0OHM"))
		}
		t.Add(unit+":MODE", scpi.Keyword(func(a *Analyzer) *string { return &row(a).mode }, modes...).Then(enable))
	}
}

// spans returns what a source may force, and its compliance.
func spans(u rig.Unit, mode string) (output, compliance scpi.Span) {
	volts := scpi.Span{Min: -analog.MaxVolts, Max: analog.MaxVolts}
	amps := scpi.Span{Min: -analog.MaxAmps, Max: analog.MaxAmps}
	switch {
	case !u.IsSMU():
		return scpi.Span{Min: -analog.MaxSupplyVolts, Max: analog.MaxSupplyVolts}, amps
	case mode == current:
		return amps, volts
	}
	return volts, amps
}

// addVariable adds a numeric setting of VAR1, VAR2 or VAR1', which needs a unit with that function.
func addVariable(
	t *table,
	function, name string,
	field func(*setup) *float64,
	span func(output, compliance scpi.Span) scpi.Span,
) {
	t.Add(":PAGE:MEASure[:SWEep]:"+function+name, scpi.Dependent(
		func(a *Analyzer) *float64 { return field(&a.setup) },
		func(a *Analyzer) scpi.Span {
			u, _ := a.setup.withFunction(function)
			return span(spans(u, a.setup.channels[u].mode))
		},
	).When(func(a *Analyzer) error {
		if _, defined := a.setup.withFunction(function); !defined {
			return scpi.ErrConflict.Because("no unit has the function " + function)
		}
		return nil
	}))
}

func addSweep(t *table) {
	const page = ":PAGE:MEASure[:SWEep]"
	output := func(output, _ scpi.Span) scpi.Span { return output }
	compliance := func(_, compliance scpi.Span) scpi.Span { return compliance }
	difference := func(output, _ scpi.Span) scpi.Span { return scpi.Span{Min: 2 * output.Min, Max: 2 * output.Max} }
	ratio := func(_, _ scpi.Span) scpi.Span { return scpi.Span{Min: -1000, Max: 1000} }

	addVariable(t, var1, ":STARt", func(s *setup) *float64 { return &s.var1.start }, output)
	addVariable(t, var1, ":STOP", func(s *setup) *float64 { return &s.var1.stop }, output)
	addVariable(t, var1, ":STEP", func(s *setup) *float64 { return &s.var1.step }, difference)
	addVariable(t, var1, ":COMPliance", func(s *setup) *float64 { return &s.var1.compliance }, compliance)
	addVariable(t, var2, ":STARt", func(s *setup) *float64 { return &s.var2.start }, output)
	addVariable(t, var2, ":STEP", func(s *setup) *float64 { return &s.var2.step }, difference)
	addVariable(t, var2, ":COMPliance", func(s *setup) *float64 { return &s.var2.compliance }, compliance)
	addVariable(t, vard, ":RATio", func(s *setup) *float64 { return &s.vard.ratio }, ratio)
	addVariable(t, vard, ":OFFSet", func(s *setup) *float64 { return &s.vard.offset }, difference)
	addVariable(t, vard, ":COMPliance", func(s *setup) *float64 { return &s.vard.compliance }, compliance)

	t.Add(page+":VAR1:MODE", scpi.Keyword(func(a *Analyzer) *string { return &a.setup.var1.mode }, "SINGle", "DOUBle"))
	t.Add(
		page+":VAR1:SPACing",
		scpi.Keyword(func(a *Analyzer) *string { return &a.setup.var1.spacing }, "LINear", "L10", "L25", "L50"),
	)
	t.Add(page+":VAR1:PCOMpliance", scpi.Number(func(a *Analyzer) *float64 { return &a.setup.var1.power }, powerSpan).
		Then(func(a *Analyzer) { a.setup.var1.powerLimited = true }))
	t.Add(page+":VAR1:PCOMpliance:STATe", scpi.Switch(func(a *Analyzer) *bool { return &a.setup.var1.powerLimited }))
	t.Add(page+":VAR2:POINts", scpi.Whole(func(a *Analyzer) *int { return &a.setup.var2.points }, 1, 128))
	t.Add(page+":HTIMe", scpi.Number(func(a *Analyzer) *float64 { return &a.setup.hold }, holdSpan))
	t.Add(page+":DELay", scpi.Number(func(a *Analyzer) *float64 { return &a.setup.delay }, delaySpan))
	t.Add(
		page+":SSTop",
		scpi.Keyword(func(a *Analyzer) *string { return &a.setup.stopOn }, "OFF", "COMPliance", "ABNormal"),
	)
	addConstants(t, page, func(s *setup) *[rig.Sources]level { return &s.constants })
}

var (
	holdSpan  = scpi.Span{Max: 655.35, Step: 0.01}
	powerSpan = scpi.Span{Min: 1e-3, Max: 2}
	delaySpan = scpi.Span{Max: 65.535, Step: 100e-6}
)

func addConstants(t *table, page string, levels func(*setup) *[rig.Sources]level) {
	for u := range rig.Sources {
		addLevel(
			t,
			page,
			u,
			func(a *Analyzer) (*level, string) { return &levels(&a.setup)[u], a.setup.channels[u].mode },
			func(a *Analyzer) bool { return a.setup.channels[u].function == constant },
		)
	}
}

// addLevel adds the value and compliance of a constant source. find also returns the unit's mode.
func addLevel(
	t *table,
	page string,
	u rig.Unit,
	find func(*Analyzer) (*level, string),
	isConstant func(*Analyzer) bool,
) {
	settable := func(a *Analyzer) error {
		if _, mode := find(a); mode == common || mode == disabled || !isConstant(a) {
			return scpi.ErrConflict.Because(u.String() + " is not a constant source")
		}
		return nil
	}
	header := page + ":CONStant:" + u.String()
	t.Add(header+"[:SOURce]", scpi.Dependent(
		func(a *Analyzer) *float64 {
			l, _ := find(a)
			return &l.value
		},
		func(a *Analyzer) scpi.Span {
			_, mode := find(a)
			output, _ := spans(u, mode)
			return output
		},
	).When(settable))
	if u.IsSMU() {
		t.Add(header+":COMPliance", scpi.Dependent(
			func(a *Analyzer) *float64 {
				l, _ := find(a)
				return &l.compliance
			},
			func(a *Analyzer) scpi.Span {
				_, mode := find(a)
				_, limit := spans(u, mode)
				return limit
			},
		).When(settable))
	}
}

func addMeasureSetup(t *table) {
	const page = ":PAGE:MEASure:MSETup"
	t.Add(
		page+":ITIMe[:MODE]",
		scpi.Keyword(func(a *Analyzer) *string { return &a.setup.integration }, "SHORt", "MEDium", "LONG"),
	)
	t.Add(page+":ITIMe:LONG", scpi.Whole(func(a *Analyzer) *int { return &a.setup.longCycles }, 2, 100))
	t.Add(
		page+":ITIMe:SHORt",
		scpi.Number(
			func(a *Analyzer) *float64 { return &a.setup.shortTime },
			scpi.Span{Min: 80e-6, Max: 1.92e-3, Step: 80e-6},
		),
	)
	t.Add(page+":WTIMe", scpi.Number(func(a *Analyzer) *float64 { return &a.setup.wait }, scpi.Span{Max: 10}))
	for u := range rig.Channels {
		if u == rig.VSU1 || u == rig.VSU2 {
			continue
		}
		row := func(a *Analyzer) *channel { return &a.setup.channels[u] }
		defined := func(a *Analyzer) error {
			if row(a).mode == disabled {
				return scpi.ErrConflict.Because(u.String() + " is disabled")
			}
			return nil
		}
		header := page + ":" + u.String() + ":RANGe"
		mode := scpi.Keyword(
			func(a *Analyzer) *string { return &row(a).rangeMode },
			automatic,
			"LIMited",
			"FIXed",
		).When(
			defined,
		)
		mode.Query = scpi.Answer(func(a *Analyzer) string {
			mode, _ := row(a).ranging(u)
			return mode
		}).Query
		t.Add(header+":MODE", mode)
		value := scpi.Dependent(func(a *Analyzer) *float64 { return &row(a).rangeValue }, func(a *Analyzer) scpi.Span {
			if row(a).readsCurrent(u) {
				return scpi.Span{Min: 10e-12, Max: analog.MaxAmps}
			}
			output, _ := spans(u, voltage)
			return scpi.Span{Min: 0.2, Max: output.Max}
		}).When(defined)
		value.Query = scpi.Answer(func(a *Analyzer) string {
			_, full := row(a).ranging(u)
			return a.FormatNumber(full)
		}).Query
		t.Add(header, value)
	}
}

func addSampling(t *table) {
	const page = ":PAGE:MEASure:SAMPling"
	t.Add(page+":MODE", scpi.Keyword(func(a *Analyzer) *string { return &a.setup.sampling.mode }, "LINear"))
	t.Add(
		page+":IINTerval",
		scpi.Number(
			func(a *Analyzer) *float64 { return &a.setup.sampling.interval },
			scpi.Span{Min: 60e-6, Max: 65.535},
		),
	)
	t.Add(page+":POINts", scpi.Whole(func(a *Analyzer) *int { return &a.setup.sampling.points }, 1, maxPoints))
	t.Add(
		page+":HTIMe",
		scpi.Number(func(a *Analyzer) *float64 { return &a.setup.sampling.hold }, scpi.Span{Max: 655.35, Step: 100e-6}),
	)
	t.Add(page+":PERiod:AUTO", scpi.Switch(func(a *Analyzer) *bool { return &a.setup.sampling.autoPeriod }))
	period := scpi.Number(
		func(a *Analyzer) *float64 { return &a.setup.sampling.period },
		scpi.Span{Min: 60e-6, Max: longestSampling},
	).
		Then(
			func(a *Analyzer) { a.setup.sampling.autoPeriod = false },
		)
	t.Add(page+":PERiod", command{Query: period.Query, Set: func(a *Analyzer, args []scpi.Arg) error {
		if len(args) == 1 && args[0].Is("INFinity") {
			a.setup.sampling.period = math.Inf(1)
			return nil
		}
		return period.Set(a, args)
	}})
	addConstants(t, page, func(s *setup) *[rig.Sources]level { return &s.sampling.constants })
}

func addStress(t *table) {
	const page = ":PAGE:STRess"
	t.Add(
		page+":SETup:DURation",
		scpi.Number(func(a *Analyzer) *float64 { return &a.setup.stressDuration }, scpi.Span{Max: 3.1536e7}).
			Then(func(a *Analyzer) {
				switch d := &a.setup.stressDuration; {
				case *d > 10:
					*d = analog.Quantize(*d, 0.01)
				case *d > 0:
					*d = max(analog.Quantize(*d, 100e-6), 500e-6)
				}
			}),
	)
	for u := range rig.Sources {
		row := func(a *Analyzer) *stressChannel { return &a.setup.stress[u] }
		modes := []string{voltage}
		if u.IsSMU() {
			modes = append(modes, current, "COMMon")
		}
		unit := page + ":" + u.String()
		t.Add(unit+":MODE", scpi.Keyword(func(a *Analyzer) *string { return &row(a).mode }, modes...))
		t.Add(unit+":FUNCtion", scpi.Keyword(func(a *Analyzer) *string { return &row(a).function }, synced, "NSYNc"))
		t.Add(unit+":NAME", scpi.Name(func(a *Analyzer) *string { return &row(a).name }, checkName))
		addLevel(t, page+":SETup", u, func(a *Analyzer) (*level, string) { return &row(a).level, row(a).mode },
			func(*Analyzer) bool { return true })
	}
}

func checkShown(a *Analyzer, arg scpi.Arg) error {
	if _, known := a.setup.lookUp(arg.Text); !known && arg.Text != timeName && arg.Text != indexName {
		return errUnknownName
	}
	return nil
}

func addDisplay(t *table) {
	const page = ":PAGE:DISPlay[:SETup]"
	t.Add(page+":MODE", scpi.Keyword(func(a *Analyzer) *string { return &a.setup.display.mode }, "GRAPhics", listMode))
	for i, axis := range []string{"X", "Y1", "Y2"} {
		t.Add(
			page+":GRAPhics:"+axis+":NAME",
			scpi.Name(func(a *Analyzer) *string { return &a.setup.display.axes[i] }, checkShown),
		)
	}
	addNameList(t, page+":LIST", 8, func(a *Analyzer) *[]string { return &a.setup.display.list })
	addNameList(t, page+":DVARiables", 2, func(a *Analyzer) *[]string { return &a.setup.display.data })
}

func addNameList(t *table, header string, highest int, list func(*Analyzer) *[]string) {
	t.Add(header+":DELete:ALL", scpi.Action(func(a *Analyzer) { *list(a) = nil }))
	selection := scpi.Answer(func(a *Analyzer) string { return strings.Join(*list(a), ",") })
	selection.Set = func(a *Analyzer, args []scpi.Arg) error {
		if err := scpi.Count(args, 1, highest); err != nil {
			return err
		}
		names := slices.Clone(*list(a))
		for _, arg := range args {
			if err := checkShown(a, arg); err != nil {
				return err
			}
			if !slices.Contains(names, arg.Text) {
				names = append(names, arg.Text)
			}
		}
		if len(names) > highest {
			return scpi.ErrTooMuch
		}
		*list(a) = names
		return nil
	}
	t.Add(header+"[:SELect]", selection)
}
