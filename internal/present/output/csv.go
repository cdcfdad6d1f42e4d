package output

import (
	"encoding/csv"
	"errors"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/results"
)

var (
	leadingColumns = []string{
		"source", "device", "method", "definition", "simulated", "polarity",
		"vds", "vbs", "vg", "temperature", "width", "length", "stress_time", "recovery_time", "leg",
	}
	trailingColumns   = []string{"verdict", "warnings", "error", "assumed", "vg2", "frequency", "codes", "date", "note"}
	parameterSuffixes = []string{"", "_u", "_systematic", "_unit"}
)

// unfinished starts the warning on the rows of a run that failed.
const unfinished = "the run did not finish: "

// Places in leadingColumns and trailingColumns.
const (
	methodColumn   = 2
	verdictColumn  = 0
	warningsColumn = 1
)

// csvEncoder sets its rows aside until the end, when it is known which parameters need columns.
// A row set aside has the leading columns, the trailing ones, the number of its set of tags,
// and then the parameters met so far.
type csvEncoder struct {
	out        io.Writer
	simulated  bool            // some or all of the sources are
	measured   map[string]bool // the others, among those
	spool      spool
	rows       *csv.Writer
	parameters []string
	labels     results.Labels // of the document
	tagSets    []map[string]string
}

func newCSVEncoder(out io.Writer, header results.Document) *csvEncoder {
	e := &csvEncoder{
		labels: header.Labels, tagSets: []map[string]string{nil},
		out: out, simulated: header.Simulated, measured: map[string]bool{}, parameters: []string{layout.Threshold},
	}
	e.rows = csv.NewWriter(&e.spool)
	return e
}

func (e *csvEncoder) add(part layout.Part) error {
	var assumed []string
	labels := e.labels
	if part.Input != nil {
		assumed, labels = part.Input.Assumed, part.Input.Labels
		if e.simulated && !part.Input.Simulated {
			e.measured[part.Input.Source] = true
		}
	}
	for _, r := range part.Results {
		c := r.Conditions
		row := []string{
			textCell(r.Source), textCell(r.Device), textCell(r.Method), textCell(r.Definition),
			strconv.FormatBool(e.isSimulated(part.Input, &r)),
			textCell(string(r.Polarity)),
			knownCell(c.VDS), knownCell(c.VBS), knownCell(c.VG),
			statedCell(c.Temperature), statedCell(c.Width), statedCell(c.Length), knownCell(c.StressTime),
			knownCell(c.RecoveryTime),
			statedCell(float64(c.Leg)),
			"", listCell(r.Warnings), textCell(r.Error), listCell(assumed),
			knownCell(c.VG2), statedCell(c.Frequency), codesCell(r.Diagnostics),
			textCell(labels.Date), textCell(labels.Note), e.tagSet(labels, r.Device),
		}
		if err := e.rows.Write(append(row, e.parameterCells(r.Parameters)...)); err != nil {
			return err
		}
	}
	return nil
}

// tagSet keeps a row's tags until it is known which keys need columns, and returns their number.
func (e *csvEncoder) tagSet(labels results.Labels, device string) string {
	if len(labels.Tags)+len(labels.DeviceTags) == 0 {
		return "0"
	}
	e.tagSets = append(e.tagSets, labels.TagsOf(device))
	return strconv.Itoa(len(e.tagSets) - 1)
}

func (e *csvEncoder) tagKeys() []string {
	all := map[string]string{}
	for _, tags := range e.tagSets {
		maps.Copy(all, tags)
	}
	return slices.Sorted(maps.Keys(all))
}

// isSimulated counts a result from several sources as simulated if any source is.
func (e *csvEncoder) isSimulated(input *results.Input, r *extract.Result) bool {
	if input != nil {
		return input.Simulated
	}
	method, _ := extract.Lookup(r.Method)
	return e.simulated && (method.Family || !e.measured[r.Source] && !e.measured[filepath.Dir(r.Source)])
}

func (e *csvEncoder) parameterCells(parameters extract.Parameters) []string {
	for _, p := range parameters {
		if !slices.Contains(e.parameters, p.Name) {
			e.parameters = append(e.parameters, p.Name)
		}
	}
	cells := make([]string, len(e.parameters)*len(parameterSuffixes))
	for _, p := range parameters {
		copy(cells[slices.Index(e.parameters, p.Name)*len(parameterSuffixes):],
			[]string{numberCell(p.Value), numberCell(p.U), statedCell(p.Systematic), textCell(p.Unit)})
	}
	return cells
}

func (e *csvEncoder) finish(doc results.Document) error {
	defer e.spool.close()
	if e.rows.Flush(); e.rows.Error() != nil {
		return e.rows.Error()
	}
	out := csv.NewWriter(e.out)
	tagKeys := e.tagKeys()
	_ = out.Write(e.head(tagKeys))
	aboutRun := doc.Warnings
	if doc.Error != "" {
		aboutRun = append([]string{unfinished + doc.Error}, aboutRun...)
	}
	verdicts := e.indexVerdicts(doc.Verdicts)
	in := csv.NewReader(e.spool.reader())
	in.FieldsPerRecord, in.ReuseRecord = -1, true
	parameters := make([]string, len(e.parameters)*len(parameterSuffixes))
	for {
		row, err := in.Read()
		if errors.Is(err, io.EOF) {
			out.Flush()
			return out.Error()
		} else if err != nil {
			return err
		}
		leading, trailing := row[:len(leadingColumns)], row[len(leadingColumns):][:len(trailingColumns)]
		rest := row[len(leading)+len(trailing):]
		tagSet, _ := strconv.Atoi(rest[0]) // it was written above
		clear(parameters[copy(parameters, rest[1:]):])
		trailing[verdictColumn] = verdicts.of(leading, parameters)
		if own := trailing[warningsColumn]; own == "" {
			trailing[warningsColumn] = listCell(aboutRun)
		} else {
			trailing[warningsColumn] = listCell(append([]string{own}, aboutRun...))
		}
		cells := slices.Concat(leading, parameters, trailing)
		for _, key := range tagKeys {
			cells = append(cells, textCell(e.tagSets[tagSet][key]))
		}
		if err := out.Write(cells); err != nil {
			return err
		}
	}
}

func (e *csvEncoder) head(tagKeys []string) []string {
	head := slices.Clone(leadingColumns)
	for _, name := range e.parameters {
		if slices.Contains(leadingColumns, name) || slices.Contains(trailingColumns, name) {
			name = "parameter_" + name
		}
		for _, suffix := range parameterSuffixes {
			head = append(head, textCell(name+suffix))
		}
	}
	head = append(head, trailingColumns...)
	for _, key := range tagKeys {
		head = append(head, textCell("tag_"+key))
	}
	return head
}

// judgedCell finds a verdict's row. Curves may share a source, so the value is part of it.
type judgedCell struct {
	subject [methodColumn + 1]string
	column  int
	value   string
}

type verdictIndex map[judgedCell]bool

func (e *csvEncoder) indexVerdicts(verdicts []results.Verdict) verdictIndex {
	index := verdictIndex{}
	for _, v := range verdicts {
		cell := judgedCell{
			subject: [...]string{textCell(v.Source), textCell(v.Device), textCell(v.Method)},
			column:  slices.Index(e.parameters, v.Parameter) * len(parameterSuffixes),
			value:   numberCell(v.Value),
		}
		passedBefore, judged := index[cell]
		index[cell] = v.Passed && (passedBefore || !judged)
	}
	return index
}

func (index verdictIndex) of(leading, parameters []string) string {
	verdict := ""
	for column := 0; column < len(parameters) && len(index) > 0; column += len(parameterSuffixes) {
		passed, judged := index[judgedCell{[methodColumn + 1]string(leading), column, parameters[column]}]
		switch {
		case judged && !passed:
			return "fail"
		case judged:
			verdict = "pass"
		}
	}
	return verdict
}

// textCell keeps a spreadsheet from taking text for a formula, by the apostrophe that marks text.
func textCell(text string) string {
	text = textfile.Printable(text)
	if startsFormula(text) {
		text = "'" + text
	}
	// Where the list separator is a semicolon, a spreadsheet starts a new cell after each.
	if pieces := strings.Split(text, ";"); slices.ContainsFunc(pieces[1:], startsFormula) {
		for i, piece := range pieces {
			if startsFormula(piece) {
				pieces[i] = "'" + piece
			}
		}
		return strings.Join(pieces, ";")
	}
	return text
}

func startsFormula(text string) bool {
	return strings.IndexAny(strings.TrimLeft(text, ` "`), "=+-@＝＋－＠") == 0
}

func listCell(texts []string) string { return textCell(strings.Join(texts, " | ")) }

// codesCell lists the codes of a result's diagnostics, for a script to branch on.
func codesCell(diagnostics diagnostic.List) string {
	var codes []string
	for _, d := range diagnostics {
		codes = append(codes, string(d.Code))
	}
	return listCell(slices.Compact(codes))
}

func numberCell(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }

func knownCell(value *float64) string {
	if value == nil {
		return ""
	}
	return numberCell(*value)
}

func statedCell(value float64) string {
	if value == 0 {
		return ""
	}
	return numberCell(value)
}
