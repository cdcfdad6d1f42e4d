package a4156

import (
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

var (
	holdSpan  = scpi.Span{Max: 655.35, Step: 0.01}   // p304
	delaySpan = scpi.Span{Max: 65.535, Step: 100e-6} // p304
	powerSpan = scpi.Span{Min: 1e-3, Max: 2}         // An HRSMU gives 2 W at most.

	// stopConditions are what can end a sweep or a stress early (p307, p360).
	stopConditions = []string{"OFF", "COMPliance", "ABNormal"}
)

// spans returns what a source may force, and its compliance.
func spans(u rig.Unit, mode string) (output, compliance scpi.Span) {
	volts := scpi.Span{Min: -analog.MaxVolts, Max: analog.MaxVolts}
	amps := scpi.Span{Min: -analog.MaxAmps, Max: analog.MaxAmps}
	switch {
	case !u.IsSMU():
		return scpi.Span{Min: -analog.MaxSupplyVolts, Max: analog.MaxSupplyVolts}, amps
	case forcesCurrent(mode):
		return amps, volts
	}
	return volts, amps
}

// spanRule gives the span of a setting from the spans of its unit.
type spanRule func(output, compliance scpi.Span) scpi.Span

// addVariable adds a numeric setting of VAR1, VAR2 or VAR1', which needs a unit with that function.
func addVariable(t *table, function, name string, field func(*setup) *float64, rule spanRule) {
	span := func(a *Analyzer) scpi.Span {
		u, _ := a.setup.withFunction(function)
		return rule(spans(u, a.setup.channels[u].mode))
	}
	defined := func(a *Analyzer) error {
		if _, found := a.setup.withFunction(function); !found {
			return scpi.ErrConflict.Because("no unit has the function " + function)
		}
		return nil
	}
	value := func(a *Analyzer) *float64 { return field(&a.setup) }
	t.Add(":PAGE:MEASure[:SWEep]:"+function+name, scpi.Dependent(value, span).When(defined))
}

// addSweep adds the sweep set-up page (p301 to 322).
func addSweep(t *table) {
	const page = ":PAGE:MEASure[:SWEep]"
	const maxRatio, maxSteps = 1000, 128
	output := func(output, _ scpi.Span) scpi.Span { return output }
	compliance := func(_, compliance scpi.Span) scpi.Span { return compliance }
	difference := func(output, _ scpi.Span) scpi.Span { return scpi.Span{Min: 2 * output.Min, Max: 2 * output.Max} }
	ratio := func(_, _ scpi.Span) scpi.Span { return scpi.Span{Min: -maxRatio, Max: maxRatio} }

	addVariable(t, var1, ":STARt", func(s *setup) *float64 { return &s.var1.start }, output)
	addVariable(t, var1, ":STOP", func(s *setup) *float64 { return &s.var1.stop }, output)
	addVariable(t, var1, ":STEP", func(s *setup) *float64 { return &s.var1.step }, difference)
	addVariable(t, var2, ":STARt", func(s *setup) *float64 { return &s.var2.start }, output)
	addVariable(t, var2, ":STEP", func(s *setup) *float64 { return &s.var2.step }, difference)
	addVariable(t, vard, ":RATio", func(s *setup) *float64 { return &s.vard.ratio }, ratio)
	addVariable(t, vard, ":OFFSet", func(s *setup) *float64 { return &s.vard.offset }, difference)
	for _, function := range []string{var1, var2, vard} {
		limit := func(s *setup) *float64 { return &s.variable(function).compliance }
		addVariable(t, function, ":COMPliance", limit, compliance)
		header := page + ":" + function + ":PCOMpliance"
		power := number(func(s *setup) *float64 { return &s.variable(function).power }, powerSpan)
		t.Add(header, power.Then(func(a *Analyzer) { a.setup.variable(function).powerLimited = true }))
		t.Add(header+":STATe", toggle(func(s *setup) *bool { return &s.variable(function).powerLimited }))
	}

	spacings := []string{"LINear", "L10", "L25", "L50"}
	t.Add(page+":VAR1:MODE", keyword(func(s *setup) *string { return &s.var1.mode }, "SINGle", "DOUBle"))
	t.Add(page+":VAR1:SPACing", keyword(func(s *setup) *string { return &s.var1.spacing }, spacings...))
	t.Add(page+":VAR2:POINts", whole(func(s *setup) *int { return &s.var2.points }, 1, maxSteps))
	t.Add(page+":HTIMe", number(func(s *setup) *float64 { return &s.hold }, holdSpan))
	t.Add(page+":DELay", number(func(s *setup) *float64 { return &s.delay }, delaySpan))
	t.Add(page+":SSTop", keyword(func(s *setup) *string { return &s.stopOn }, stopConditions...))
	addConstants(t, page, func(s *setup) *[rig.Sources]level { return &s.constants })
}

func addConstants(t *table, page string, levels func(*setup) *[rig.Sources]level) {
	for u := range rig.Sources {
		addLevel(t, page, u, func(s *setup) *level { return &levels(s)[u] }, func(s *setup) (string, bool) {
			return s.channels[u].mode, s.channels[u].function == constant
		})
	}
}

// addLevel adds the value and compliance of a constant source. role gives the unit's mode, and whether it is constant.
func addLevel(t *table, page string, u rig.Unit, field func(*setup) *level, role func(*setup) (string, bool)) {
	settable := func(a *Analyzer) error {
		if mode, isConstant := role(&a.setup); mode == common || mode == disabled || !isConstant {
			return scpi.ErrConflict.Because(u.String() + " is not a constant source")
		}
		return nil
	}
	outputSpan := func(a *Analyzer) scpi.Span {
		mode, _ := role(&a.setup)
		output, _ := spans(u, mode)
		return output
	}
	complianceSpan := func(a *Analyzer) scpi.Span {
		mode, _ := role(&a.setup)
		_, compliance := spans(u, mode)
		return compliance
	}
	header := page + ":CONStant:" + u.String()
	value := func(a *Analyzer) *float64 { return &field(&a.setup).value }
	t.Add(header+"[:SOURce]", scpi.Dependent(value, outputSpan).When(settable))
	if u.IsSMU() {
		compliance := func(a *Analyzer) *float64 { return &field(&a.setup).compliance }
		t.Add(header+":COMPliance", scpi.Dependent(compliance, complianceSpan).When(settable))
	}
}

// addMeasureSetup adds the integration and the wait (p247 to 254).
func addMeasureSetup(t *table) {
	const page = ":PAGE:MEASure:MSETup"
	speeds := []string{"SHORt", "MEDium", "LONG"}
	cycles := scpi.Span{Min: 2, Max: 100, Step: 1}
	short := scpi.Span{Min: 80e-6, Max: 1.92e-3, Step: 80e-6}
	t.Add(page+":ITIMe[:MODE]", keyword(func(s *setup) *string { return &s.integration }, speeds...))
	t.Add(page+":ITIMe:LONG[:NPLCycle]", number(func(s *setup) *float64 { return &s.longCycles }, cycles))
	t.Add(page+":ITIMe:SHORt[:APERture]", number(func(s *setup) *float64 { return &s.shortTime }, short))
	t.Add(page+":WTIMe", number(func(s *setup) *float64 { return &s.wait }, scpi.Span{Max: 10, Step: 0.1}))
}

// addRanges adds each measuring unit's range (p252, p253).
func addRanges(t *table) {
	const lowestVoltageRange = 0.2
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
		span := func(a *Analyzer) scpi.Span {
			if row(a).readsCurrent(u) {
				return scpi.Span{Min: a.hardware.LowestCurrentRange, Max: analog.MaxAmps}
			}
			output, _ := spans(u, voltage)
			return scpi.Span{Min: lowestVoltageRange, Max: output.Max}
		}
		header := ":PAGE:MEASure:MSETup:" + u.String() + ":RANGe"
		mode := scpi.Keyword(func(a *Analyzer) *string { return &row(a).rangeMode }, automatic, "LIMited", "FIXed")
		mode.Query = scpi.Answer(func(a *Analyzer) string {
			mode, _ := row(a).ranging(u)
			return mode
		}).Query
		t.Add(header+":MODE", mode.When(defined))
		value := scpi.Dependent(func(a *Analyzer) *float64 { return &row(a).rangeValue }, span)
		value.Query = scpi.Answer(func(a *Analyzer) string {
			_, full := row(a).ranging(u)
			return a.FormatNumber(full)
		}).Query
		t.Add(header, value.When(defined))
	}
}

// addOutputOrder adds the output sequence page (p256, p257).
func addOutputOrder(t *table) {
	const page = ":PAGE:MEASure:OSEQuence"
	t.Add(page+":MODE", keyword(func(s *setup) *string { return &s.sampling.start }, "SEQuential", "SIMultaneous"))
	order := scpi.Answer(func(a *Analyzer) string {
		var names []string
		for _, u := range a.setup.order {
			names = append(names, u.String())
		}
		return strings.Join(names, ",")
	})
	order.Set = (*Analyzer).setOutputOrder
	t.Add(page+":OSEQuence", order)
}

// setOutputOrder puts the named sources first, and the others after them in the default order.
func (a *Analyzer) setOutputOrder(args []scpi.Arg) error {
	if err := scpi.Count(args, 1, int(rig.Sources)); err != nil {
		return err
	}
	if len(args) == 1 && args[0].Is("DEFault") {
		args = nil
	}
	var order []rig.Unit
	for _, arg := range args {
		u, known := rig.UnitNamed(strings.ToUpper(arg.Text))
		if !known || u >= rig.Sources || slices.Contains(order, u) {
			return scpi.ErrIllegal
		}
		order = append(order, u)
	}
	for u := range rig.Sources {
		if !slices.Contains(order, u) {
			order = append(order, u)
		}
	}
	a.setup.order = order
	return nil
}

// addSampling adds the sampling set-up page (p290 to 296).
func addSampling(t *table) {
	const page = ":PAGE:MEASure:SAMPling"
	interval := scpi.Span{Min: shortestInterval, Max: delaySpan.Max}
	hold := scpi.Span{Max: holdSpan.Max, Step: 100e-6}
	total := scpi.Span{Min: shortestInterval, Max: longestSampling}
	t.Add(page+":MODE", keyword(func(s *setup) *string { return &s.sampling.mode }, "LINear"))
	t.Add(page+":IINTerval", number(func(s *setup) *float64 { return &s.sampling.interval }, interval))
	t.Add(page+":POINts", whole(func(s *setup) *int { return &s.sampling.points }, 1, maxPoints))
	t.Add(page+":HTIMe", number(func(s *setup) *float64 { return &s.sampling.hold }, hold))
	t.Add(page+":FILTer", toggle(func(s *setup) *bool { return &s.sampling.filter }))
	t.Add(page+":PERiod:AUTO", toggle(func(s *setup) *bool { return &s.sampling.autoPeriod }))
	period := number(func(s *setup) *float64 { return &s.sampling.period }, total).
		Then(func(a *Analyzer) { a.setup.sampling.autoPeriod = false })
	t.Add(page+":PERiod", command{Query: period.Query, Set: func(a *Analyzer, args []scpi.Arg) error {
		if len(args) == 1 && args[0].Is("INFinity") {
			a.setup.sampling.period = math.Inf(1)
			return nil
		}
		return period.Set(a, args)
	}})
	addConstants(t, page, func(s *setup) *[rig.Sources]level { return &s.sampling.constants })
}
