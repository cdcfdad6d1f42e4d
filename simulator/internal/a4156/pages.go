package a4156

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

type (
	table   = scpi.Table[*Analyzer]
	command = scpi.Command[*Analyzer]
)

var (
	errUnknownName  = scpi.Error{Code: 12, Text: "Syntax error. Unknown variable name."}
	errBufferFull   = scpi.Error{Code: 7, Text: "Data buffer full."}
	errTooManyNames = scpi.Error{Code: -183, Text: "Too many variables in the list."} // p211

	validName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9]{0,5}$`)

	pages     table
	pagesOnce sync.Once
)

// pageCommands returns the SCPI command set.
func pageCommands() *table {
	pagesOnce.Do(func() {
		for _, add := range []func(*table){
			addSystem, addMenus, addChannels, addSweep, addPulse, addMeasureSetup, addRanges, addOutputOrder, addSampling,
			addStressChannels, addStressSetup, addDisplay, addControl, addData,
		} {
			add(&pages)
		}
	})
	return &pages
}

// The next four functions make the commands that set and query one field of the set-up.

func keyword(field func(*setup) *string, choices ...string) command {
	return scpi.Keyword(func(a *Analyzer) *string { return field(&a.setup) }, choices...)
}

func number(field func(*setup) *float64, span scpi.Span) command {
	return scpi.Number(func(a *Analyzer) *float64 { return field(&a.setup) }, span)
}

func whole(field func(*setup) *int, lowest, highest int) command {
	return scpi.Whole(func(a *Analyzer) *int { return field(&a.setup) }, lowest, highest)
}

func toggle(field func(*setup) *bool) command {
	return scpi.Switch(func(a *Analyzer) *bool { return field(&a.setup) })
}

func addSystem(t *table) {
	t.AddCommon()
	t.Add("*IDN", scpi.Answer(func(a *Analyzer) string { return a.identity }))
	t.Add("*OPT", scpi.Answer(func(*Analyzer) string { return "0,0,0,0" })) // There is no expander (p74).
	t.Add("*RST", scpi.Action((*Analyzer).enterSCPI))
	t.Add("CMD", scpi.Answer(func(*Analyzer) string { return "+0" })) // p85
	t.Add("US", command{Set: scpi.Plain(func(a *Analyzer) error {
		a.ResetMasks()
		a.enterFlex()
		return a.changeLanguage()
	})})
	t.Add(":SYSTem:LANGuage", command{Set: scpi.Single(func(a *Analyzer, arg scpi.Arg) error { // p407
		_, err := arg.Keyword("COMPatibility")
		if err == nil {
			a.Port.Clear() // The other language starts with empty buffers.
			a.onCompatible()
		}
		return err
	})})
	mains := scpi.Answer(func(a *Analyzer) string { return a.FormatNumber(*a.mains) })
	mains.Set = scpi.Single((*Analyzer).setMains)
	t.Add(":SYSTem:LFRequency", mains)
	t.Add(":CALibration:AUTO", toggle(func(s *setup) *bool { return &s.autoCalibration })) // p88
	t.Add(":DISPlay[:WINDow][:STATe]", toggle(func(s *setup) *bool { return &s.screen }))  // p111
	t.AddRegister(":STATus:MEASurement", func(a *Analyzer) *scpi.Register { return &a.Measurement })
	t.AddRegister(":STATus:OPERation", func(a *Analyzer) *scpi.Register { return &a.Operation })
	t.Add(":STATus:OPERation:CONDition", scpi.Answer(func(a *Analyzer) string { return scpi.Integer(a.condition()) }))
}

// setMains takes the frequency that the instrument is told the mains has (p407).
func (a *Analyzer) setMains(arg scpi.Arg) error {
	span := scpi.Span{Min: 50, Max: 60, Suffixes: map[string]float64{"HZ": 1}}
	hertz, err := arg.Number(span)
	switch {
	case err != nil:
		return err
	case hertz != span.Min && hertz != span.Max:
		return scpi.ErrIllegal
	}
	*a.mains = hertz
	return nil
}

// addMenus adds the commands that only turn to a page of the screen. That decides what *TRG starts (p80).
func addMenus(t *table) {
	t.Add(":PAGE", scpi.Action(func(*Analyzer) {}))
	for _, page := range []string{
		"CHANnels[:CDEFinition]", "DISPlay[:SETup]", "GLISt[:GRAPhics]", "GLISt:LIST",
		"MEASure[:SWEep]", "MEASure:SAMPling", "MEASure:MSETup", "MEASure:OSEQuence",
		"STRess[:CDEFinition]", "STRess:SETup", "STRess:FORCe",
	} {
		isStress := strings.HasPrefix(page, "STRess")
		t.Add(":PAGE:"+page+"[:MENU]", scpi.Action(func(a *Analyzer) { a.setup.onStressPage = isStress }))
	}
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

// addChannels adds the channel definition page (p165 to 181).
func addChannels(t *table) {
	const page = ":PAGE:CHANnels[:CDEFinition]"
	t.Add(page+":MODE", keyword(func(s *setup) *string { return &s.mode }, "SWEep", "SAMPling"))
	t.Add(page+":ALL:DISable", scpi.Action(func(a *Analyzer) {
		for u := range rig.Channels {
			a.setup.disable(u)
		}
	}))
	for u := range rig.Channels {
		addChannel(t, page+":"+u.String(), u)
	}
}

func addChannel(t *table, header string, u rig.Unit) {
	row := func(a *Analyzer) *channel { return &a.setup.channels[u] }
	// Setting one of these fields brings a disabled unit into use.
	define := func(field string, c command) {
		t.Add(header+field, c.Then(func(a *Analyzer) { a.setup.enable(u) }))
	}
	t.Add(header+":DISable", scpi.Action(func(a *Analyzer) { a.setup.disable(u) }))
	define(":VNAMe", scpi.Name(func(a *Analyzer) *string { return &row(a).voltageName }, checkName))
	modes := []string{voltage}
	if u < rig.Sources {
		functions := []string{var1, var2, vard, "CONStant"}
		define(":FUNCtion", scpi.Keyword(func(a *Analyzer) *string { return &row(a).function }, functions...))
		t.Add(header+":STANdby", scpi.Switch(func(a *Analyzer) *bool { return &row(a).standby }))
	}
	if u.IsSMU() {
		modes = []string{voltage, current, "COMMon", "VPULse", "IPULse"}
		define(":INAMe", scpi.Name(func(a *Analyzer) *string { return &row(a).currentName }, checkName))
		// There is no box of series resistors, so only zero is taken.
		ohms := scpi.Span{Suffixes: map[string]float64{"OHM": 1, "KOHM": 1e3, "MOHM": 1e6}}
		t.Add(header+":SRESistance", scpi.Number(func(a *Analyzer) *float64 { return &row(a).resistance }, ohms))
	}
	define(":MODE", scpi.Keyword(func(a *Analyzer) *string { return &row(a).mode }, modes...))
}

func checkShown(a *Analyzer, arg scpi.Arg) error {
	if _, known := a.setup.lookUp(arg.Text); !known && arg.Text != timeName && arg.Text != indexName {
		return errUnknownName
	}
	return nil
}

// addDisplay adds the display set-up page (p210 to 212), which decides what is measured.
func addDisplay(t *table) {
	const page = ":PAGE:DISPlay[:SETup]"
	const maxListed, maxDataVariables = 8, 2
	t.Add(page+":MODE", keyword(func(s *setup) *string { return &s.display.mode }, "GRAPhics", listMode))
	for i, axis := range []string{"X", "Y1", "Y2"} {
		name := func(a *Analyzer) *string { return &a.setup.display.axes[i] }
		t.Add(page+":GRAPhics:"+axis+":NAME", scpi.Name(name, checkShown))
	}
	addNameList(t, page+":LIST", maxListed, func(a *Analyzer) *[]string { return &a.setup.display.list })
	addNameList(t, page+":DVARiables", maxDataVariables, func(a *Analyzer) *[]string { return &a.setup.display.data })
}

func addNameList(t *table, header string, limit int, list func(*Analyzer) *[]string) {
	t.Add(header+":DELete:ALL", scpi.Action(func(a *Analyzer) { *list(a) = nil }))
	t.Add(header+":DELete[:NAME]", command{Set: scpi.Single(func(a *Analyzer, arg scpi.Arg) error {
		*list(a) = slices.DeleteFunc(slices.Clone(*list(a)), func(name string) bool { return name == arg.Text })
		return checkShown(a, arg)
	})})
	selection := scpi.Answer(func(a *Analyzer) string { return strings.Join(*list(a), ",") })
	selection.Set = func(a *Analyzer, args []scpi.Arg) error {
		if err := scpi.Count(args, 1, limit); err != nil {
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
		if len(names) > limit {
			return errTooManyNames
		}
		*list(a) = names
		return nil
	}
	t.Add(header+"[:SELect]", selection)
}
