package output

import (
	"bufio"
	"encoding/json"
	"io"
	"math"
	"strconv"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/output/layout"
	"github.com/vtstation/vtstation/internal/results"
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
	_, _ = out.Write(append(head.key("results"), '['))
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
	line, err := e.newLine(&e.inputs).marshal(part.Input)
	if err != nil {
		return err
	}
	_, err = e.inputLines.Write(line)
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
	_, _ = e.out.Write(tail.optional("error", doc.Error))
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

// result leaves all but the parameters to encoding/json, so that a new field needs no change here.
func (o object) result(r *extract.Result) (object, error) {
	rest := *r
	rest.Parameters, rest.Warnings, rest.Error = nil, nil, ""
	o, err := o.marshal(&rest)
	if err != nil {
		return nil, err
	}
	o = o[:len(o)-1]
	if r.Parameters != nil {
		o = append(o.key("parameters"), '{')
		for _, p := range r.Parameters {
			o = append(o.key(p.Name), '{').key("value").number(p.Value).key("u").number(p.U).key("unit").text(p.Unit)
			if p.Systematic != 0 {
				o = o.key("systematic").number(p.Systematic)
			}
			o = append(o, '}')
		}
		o = append(o, '}')
	}
	if r.Warnings != nil || r.Parameters != nil {
		o = o.key("warnings").texts(r.Warnings)
	}
	return append(o.optional("error", r.Error), '}'), nil
}

func (o object) marshal(value any) (object, error) {
	data, err := json.Marshal(value)
	return append(o, data...), err
}

func (o object) key(name string) object {
	if o[len(o)-1] != '{' {
		o = append(o, ',')
	}
	return append(o.text(name), ':')
}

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
