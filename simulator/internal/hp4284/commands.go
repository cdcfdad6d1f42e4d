package hp4284

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

type (
	table   = scpi.Table[*Meter]
	command = scpi.Command[*Meter]
)

// errNoOption has a made-up number: only that it is positive is known.
var errNoOption = scpi.Error{Code: 30, Text: "Option not installed"}

var (
	commandTable table
	commandsOnce sync.Once
)

func commands() *table {
	commandsOnce.Do(func() {
		for _, add := range []func(*table){addSystem, addSetup, addDeviation, addTrigger, addCorrection, addMemory} {
			add(&commandTable)
		}
	})
	return &commandTable
}

func addSystem(t *table) {
	t.AddCommon()
	t.Add("*IDN", scpi.Answer(func(*Meter) string { return identity }))
	t.Add("*OPT", scpi.Answer((*Meter).options))
	t.Add("*RST", scpi.Action((*Meter).reset))
	t.AddRegister(":STATus:OPERation", func(m *Meter) *scpi.Register { return &m.Operation })
	t.Add(":STATus:OPERation:CONDition", scpi.Answer(func(m *Meter) string { return scpi.Integer(m.condition) }))
	pages := []string{"MEASurement", "LIST", "MSETup", "CSETup", "LSETup"}
	t.Add(":DISPlay:PAGE", scpi.Keyword(func(m *Meter) *string { return &m.page }, pages...))

	comment := scpi.Name(func(m *Meter) *string { return &m.comment }, checkComment)
	comment.Query = scpi.Answer(func(m *Meter) string {
		return `"` + strings.ReplaceAll(m.comment, `"`, `""`) + `"`
	}).Query
	t.Add(":DISPlay:LINE", comment)

	format := scpi.Keyword(func(m *Meter) *string { return &m.format }, "ASCii", "REAL")
	t.Add(":FORMat[:DATA]", command{
		Set: func(m *Meter, args []scpi.Arg) error {
			if len(args) == 2 && args[0].Is("REAL") && args[1].Text == "64" {
				args = args[:1]
			}
			return format.Set(m, args)
		},
		Query: scpi.Answer(func(m *Meter) string {
			if m.format == "REAL" {
				return "REAL,64"
			}
			return m.format
		}).Query,
	})
}

// checkComment takes the line of text that the screen shows. Its length is assumed from the E4980A.
func checkComment(_ *Meter, arg scpi.Arg) error {
	const longest = 30
	switch {
	case !arg.Quoted:
		return scpi.ErrDataType
	case len(arg.Text) > longest:
		return scpi.ErrTooMuch
	}
	return nil
}

// longCable is option 006, which a station has if its leads need it.
func (m *Meter) longCable() bool { return m.hardware.Cable > 1 }

func (m *Meter) options() string {
	power, cable := "0", "0"
	if m.hardware.PowerOption {
		power = "001"
	}
	if m.longCable() {
		cable = "006"
	}
	return power + ",0," + cable + ",0,0"
}

// powerSwitch is a switch that only option 001 can turn on.
func powerSwitch(field func(*Meter) *bool) command {
	c := scpi.Switch(field)
	set := c.Set
	c.Set = func(m *Meter, args []scpi.Arg) error {
		err := set(m, args)
		if *field(m) && !m.hardware.PowerOption {
			*field(m) = false
			return errNoOption
		}
		return err
	}
	return c
}

func addSetup(t *table) {
	for i := range parameters {
		t.Add(parameters[i].header, parameters[i].command())
		t.Add(parameters[i].listHeader, parameters[i].listCommand())
	}
	t.Add(":LIST:MODE", scpi.Keyword(func(m *Meter) *string { return &m.list.mode }, "SEQuence", "STEPped"))
	t.Add(":BIAS:STATe", scpi.Switch(func(m *Meter) *bool { return &m.biasApplied }))
	t.Add(":AMPLitude:ALC", scpi.Switch(func(m *Meter) *bool { return &m.regulated }))
	t.Add(":OUTPut:HPOWer", powerSwitch(func(m *Meter) *bool { return &m.highPower }).Then((*Meter).limitPower))
	t.Add(":OUTPut:DC:ISOLation", powerSwitch(func(m *Meter) *bool { return &m.isolated }))

	t.Add(":FUNCtion:IMPedance[:TYPE]", scpi.Keyword(func(m *Meter) *string { return &m.function }, functionCodes()...))
	t.Add(":FUNCtion:IMPedance:RANGe:AUTO", scpi.Switch(func(m *Meter) *bool { return &m.autoRange }))
	ohms := scpi.Span{Max: 1e9, Suffixes: map[string]float64{"OHM": 1, "KOHM": 1e3}}
	held := scpi.Number(func(m *Meter) *float64 { return &m.impedanceRange }, ohms)
	t.Add(":FUNCtion:IMPedance:RANGe", held.Then(func(m *Meter) {
		m.impedanceRange = m.rangeFor(m.impedanceRange, m.frequency).ohms
		m.autoRange = m.autoRange && m.hardware.Quirks.Has(quirk.RangeKeepsAuto)
	}))
	t.Add(":FUNCtion:SMONitor:VAC[:STATe]", scpi.Switch(func(m *Meter) *bool { return &m.monitorV }))
	t.Add(":FUNCtion:SMONitor:IAC[:STATe]", scpi.Switch(func(m *Meter) *bool { return &m.monitorI }))

	aperture := scpi.Answer(func(m *Meter) string { return m.aperture + "," + scpi.Integer(m.averages) })
	aperture.Set = (*Meter).setAperture
	t.Add(":APERture", aperture)
}

func functionCodes() []string { return slices.Collect(maps.Keys(functions)) }

func (m *Meter) setAperture(args []scpi.Arg) error {
	if err := scpi.Count(args, 1, 2); err != nil {
		return err
	}
	aperture, err := args[0].Keyword("SHORt", "MEDium", "LONG")
	averages := float64(m.averages)
	if err == nil && len(args) == 2 {
		averages, err = args[1].Number(scpi.Span{Min: 1, Max: 256, Step: 1})
	}
	if err == nil {
		m.aperture, m.averages = aperture, int(averages)
	}
	return err
}

func addTrigger(t *table) {
	sources := []string{"INTernal", "EXTernal", "BUS", "HOLD"}
	t.Add(":TRIGger:SOURce", scpi.Keyword(func(m *Meter) *string { return &m.source }, sources...))
	t.Add(":TRIGger:DELay", scpi.Number(func(m *Meter) *float64 { return &m.delay },
		scpi.Span{Max: 60, Step: 1e-3, Suffixes: map[string]float64{"S": 1, "MS": 1e-3}}))
	t.Add(":TRIGger[:IMMediate]", command{Set: scpi.Plain(func(m *Meter) error { return m.measure(func() {}) })})
	t.Add("*TRG", command{Set: scpi.Plain(func(m *Meter) error {
		if err := m.busTrigger(func() {}); err != nil {
			return err
		}
		return m.fetch()
	})})
	t.Add(":INITiate[:IMMediate]", command{Set: scpi.Plain((*Meter).initiate)})
	t.Add(":INITiate:CONTinuous", scpi.Switch(func(m *Meter) *bool { return &m.continuous }).
		Then(func(m *Meter) { m.initiated = m.continuous || m.initiated && m.source != "INT" }))
	t.Add(":ABORt", scpi.Action((*Meter).abort))
	t.Add(":FETCh[:IMPedance]", command{Query: scpi.Plain((*Meter).fetch)})
	t.Add(":FETCh:SMONitor:VAC", monitor(func(m *Meter, p point) (float64, bool) { return p.volts, m.monitorV }))
	t.Add(":FETCh:SMONitor:IAC", monitor(func(m *Meter, p point) (float64, bool) { return p.amps, m.monitorI }))
}

func monitor(read func(*Meter, point) (value float64, on bool)) command {
	return command{Query: scpi.Plain(func(m *Meter) error {
		return m.AwaitIdle(func() error {
			if len(m.result) == 0 {
				return scpi.ErrStale
			}
			value, on := read(m, m.result[len(m.result)-1])
			if !on {
				value = noValue
			}
			m.Reply(m.FormatNumber(value))
			return nil
		})
	})}
}

func addCorrection(t *table) {
	length := scpi.Answer(func(m *Meter) string { return scpi.Integer(int(m.correction.length)) })
	length.Set = scpi.Single((*Meter).setCableLength)
	t.Add(":CORRection:LENGth", length)
	t.Add(":CORRection:LOAD:STATe", scpi.Switch(func(m *Meter) *bool { return &m.correction.load }))
	loadType := func(m *Meter) *string { return &m.correction.loadType }
	t.Add(":CORRection:LOAD:TYPE", scpi.Keyword(loadType, functionCodes()...))
	for standard, name := range [...]string{open: ":OPEN", short: ":SHORt"} {
		t.Add(":CORRection"+name, scpi.Action(func(m *Meter) { m.correctAll(standard) }))
		t.Add(":CORRection"+name+":STATe", scpi.Switch(func(m *Meter) *bool { return &m.correction.applied[standard] }))
		for i := range spotCount {
			correct := func(m *Meter) { m.correctSpot(&m.correction.spots[i], standard) }
			t.Add(fmt.Sprint(":CORRection:SPOT", i+1, name), scpi.Action(correct))
		}
	}
	for i := range spotCount {
		header := fmt.Sprint(":CORRection:SPOT", i+1)
		hertz := func(m *Meter) *float64 { return &m.correction.spots[i].frequency }
		t.Add(header+":STATe", scpi.Switch(func(m *Meter) *bool { return &m.correction.spots[i].on }))
		round := func(m *Meter) { *hertz(m) = nearestFrequency(*hertz(m)) }
		t.Add(header+":FREQuency", scpi.Number(hertz, frequencySpan).Then(round))
	}
}

func (m *Meter) setCableLength(arg scpi.Arg) error {
	metres, err := arg.Number(scpi.Span{Max: 4, Suffixes: map[string]float64{"M": 1}})
	switch {
	case err != nil:
		return err
	case !slices.Contains([]float64{0, 1, 2, 4}, metres):
		return scpi.ErrIllegal
	case metres > 1 && !m.longCable():
		return errNoOption
	}
	m.correction.length = metres
	return nil
}

// memory is the data buffer.
type memory struct {
	size    int
	filling bool
	points  []point
}

func addMemory(t *table) {
	buffer := func(count int, do func(*Meter, []scpi.Arg) error) func(*Meter, []scpi.Arg) error {
		return func(m *Meter, args []scpi.Arg) error {
			if err := scpi.Count(args, count, count); err != nil {
				return err
			}
			if _, err := args[0].Keyword("DBUF"); err != nil {
				return err
			}
			return do(m, args[1:])
		}
	}
	t.Add(":MEMory:DIM", command{Set: buffer(2, scpi.Whole(func(m *Meter) *int { return &m.memory.size }, 1, 128).Set)})
	t.Add(":MEMory:FILL", command{Set: buffer(1, scpi.Action(func(m *Meter) { m.memory.filling = true }).Set)})
	empty := func(m *Meter) { m.memory = memory{size: m.memory.size} }
	t.Add(":MEMory:CLEar", command{Set: buffer(1, scpi.Action(empty).Set)})
	t.Add(":MEMory:READ", command{Query: buffer(1, scpi.Answer(func(m *Meter) string {
		points := slices.Repeat([]point{noData}, m.memory.size)
		copy(points, m.memory.points)
		return m.formatPoints(points, true)
	}).Query)})
}
