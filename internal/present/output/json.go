package output

import (
	"bufio"
	"encoding/json"
	"io"
	"math"
	"strconv"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/results"
)

// jsonEncoder writes one object, with a line for each result and each input.
type jsonEncoder struct {
	out             *bufio.Writer
	results, inputs int
	inputLines      spool
	line            object
}

func newJSONEncoder(out *bufio.Writer, header results.Document) *jsonEncoder {
	head := object{'{'}.key("format").number(results.Format).optional("run", header.Run)
	head = strconv.AppendBool(head.key("simulated"), header.Simulated)
	if header.BenchSeconds != 0 {
		head = head.key("bench_seconds").number(header.BenchSeconds)
	}
	_, _ = out.Write(append(head.labels(&header.Labels).key("results"), '['))
	return &jsonEncoder{out: out}
}

func (e *jsonEncoder) add(part layout.Part) error {
	for i := range part.Results {
		line, err := e.newLine(&e.results).result(&part.Results[i])
		if err != nil {
			return err
		}
		e.line = line
		_, _ = e.out.Write(line)
	}
	if part.Input == nil {
		return nil
	}
	e.line = e.newLine(&e.inputs).input(part.Input)
	_, err := e.inputLines.Write(e.line)
	return err
}

func (e *jsonEncoder) newLine(count *int) object {
	line := e.line[:0]
	if *count > 0 {
		line = append(line, ',')
	}
	*count++
	return append(line, '\n')
}

func (e *jsonEncoder) finish(doc results.Document) error {
	defer e.inputLines.close()
	tail := object("\n]")
	if len(doc.Verdicts) > 0 {
		var err error
		if tail, err = tail.key("verdicts").marshal(doc.Verdicts); err != nil {
			return err
		}
	}
	if len(doc.Warnings) > 0 {
		tail = tail.key("warnings").texts(doc.Warnings)
	}
	_, _ = e.out.Write(tail.optional("error", doc.Error).diagnostics(doc.Diagnostics))
	if e.inputs > 0 {
		_, _ = e.out.WriteString(`,"inputs":[`)
		if _, err := io.Copy(e.out, e.inputLines.reader()); err != nil {
			return err
		}
		_, _ = e.out.WriteString("\n]")
	}
	_, err := e.out.WriteString("}\n")
	return err
}

// object is JSON being appended to. Through extract.Parameters' marshaller, encoding/json takes several times as long.
type object []byte

// result and input give what encoding/json would. A test fails if one of their types gains a field that they lack.
func (o object) result(r *extract.Result) (object, error) {
	o = append(o, '{').key("source").text(r.Source).optional("device", r.Device).key("method").text(r.Method).
		optional("definition", r.Definition).optional("polarity", string(r.Polarity))
	if c := &r.Conditions; *c != (extract.Conditions{}) {
		o = append(o.key("conditions"), '{').known("vds", c.VDS).known("vbs", c.VBS).known("vg", c.VG).
			known("vg2", c.VG2).stated("frequency", c.Frequency).
			stated("temperature", c.Temperature).stated("width", c.Width).stated("length", c.Length).
			known("stress_time", c.StressTime).known("recovery_time", c.RecoveryTime).count("leg", c.Leg)
		o = append(o.optional("direction", c.Direction), '}')
	}
	if f := &r.Fit; *f != (extract.Fit{}) {
		o = append(append(o.key("fit"), '{').key("window"),
			'{').key("from").number(f.Window.From).key("to").number(f.Window.To)
		o = append(o, '}').key("points").integer(f.Points).count("excluded", f.Excluded)
		o = append(o.key("noise").number(f.Noise).key("floor").number(f.Floor), '}')
	}
	if r.Trend != nil {
		var err error
		if o, err = o.key("trend").marshal(r.Trend); err != nil {
			return nil, err
		}
	}
	if r.Parameters != nil {
		o = append(o.key("parameters"), '{')
		for _, p := range r.Parameters {
			o = append(o.separate().text(p.Name), ':',
				'{').key("value").number(p.Value).key("u").number(p.U).key("unit").text(p.Unit)
			o = append(o.stated("systematic", p.Systematic).budget(&p), '}')
		}
		o = append(o, '}')
	}
	if r.Warnings != nil || r.Parameters != nil {
		o = o.key("warnings").texts(r.Warnings)
	}
	return append(o.optional("error", r.Error).diagnostics(r.Diagnostics), '}'), nil
}

// budget writes none for a parameter that was stored without one.
func (o object) budget(p *extract.Parameter) object {
	if p.U != 0 && p.Budget == (extract.Budget{}) {
		return o
	}
	o = append(o.key("budget"), '{').key("scatter").number(p.Budget.Scatter)
	others := p.Budget
	others.Scatter = 0
	for name, part := range others.Parts() {
		o = o.key(name).number(part)
	}
	return append(o, '}')
}

func (o object) diagnostics(list diagnostic.List) object {
	if len(list) == 0 {
		return o
	}
	o = append(o.key("diagnostics"), '[')
	for i, d := range list {
		if i > 0 {
			o = append(o, ',')
		}
		o = append(o, '{').key("code").text(string(d.Code)).key("level").text(string(d.Level))
		o = append(o.key("message").text(d.Message), '}')
	}
	return append(o, ']')
}

func (o object) input(in *results.Input) object {
	o = append(o, '{').key("source").text(in.Source).key("format").text(in.Format)
	if in.Simulated {
		o = append(o.key("simulated"), "true"...)
	}
	o = o.key("curves").integer(in.Curves).key("results").integer(in.Results)
	if len(in.Understood) > 0 {
		o = o.key("understood").texts(in.Understood)
	}
	if len(in.Assumed) > 0 {
		o = o.key("assumed").texts(in.Assumed)
	}
	return append(o.labels(&in.Labels), '}')
}

func (o object) labels(l *results.Labels) object {
	o = o.optional("date", l.Date)
	if len(l.Tags) > 0 {
		o, _ = o.key("tags").marshal(l.Tags) // strings always encode
	}
	o = o.optional("note", l.Note)
	if len(l.DeviceTags) > 0 {
		o, _ = o.key("device_tags").marshal(l.DeviceTags)
	}
	return o
}

func (o object) marshal(value any) (object, error) {
	data, err := json.Marshal(value)
	return append(o, data...), err
}

func (o object) separate() object {
	if o[len(o)-1] != '{' {
		o = append(o, ',')
	}
	return o
}

// key takes only names that need no escapes.
func (o object) key(name string) object {
	return append(append(append(o.separate(), '"'), name...), '"', ':')
}

func (o object) known(name string, value *float64) object {
	if value == nil {
		return o
	}
	return o.key(name).number(*value)
}

func (o object) stated(name string, value float64) object {
	if value == 0 {
		return o
	}
	return o.key(name).number(value)
}

func (o object) count(name string, value int) object {
	if value == 0 {
		return o
	}
	return o.key(name).integer(value)
}

func (o object) integer(value int) object { return strconv.AppendInt(o, int64(value), 10) }

func (o object) optional(name, text string) object {
	if text == "" {
		return o
	}
	return o.key(name).text(text)
}

func (o object) text(text string) object {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			o, _ = o.marshal(text) // a string always encodes
			return o
		}
	}
	return append(append(append(o, '"'), text...), '"')
}

func (o object) texts(texts []string) object {
	o = append(o, '[')
	for i, text := range texts {
		if i > 0 {
			o = append(o, ',')
		}
		o = o.text(text)
	}
	return append(o, ']')
}

func (o object) number(value float64) object {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return append(o, "null"...)
	}
	return strconv.AppendFloat(o, value, 'g', -1, 64)
}
