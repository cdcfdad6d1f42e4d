// Package output writes results as a table, JSON, CSV, JUnit XML or SPICE.
package output

import (
	"bufio"
	"errors"
	"io"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/results"
)

// Format is what goes to standard output.
type Format int

// The formats.
const (
	Table Format = iota
	JSON
	CSV
)

// encoder is one format. It may ignore write errors, which its bufio.Writer keeps.
type encoder interface {
	add(part layout.Part) error
	// finish takes the document without its results and inputs.
	finish(doc results.Document) error
}

// Writer prints results as they come, in constant memory.
type Writer struct {
	out     *bufio.Writer
	encoder encoder
	flush   bool
}

// NewWriter starts a document. The header's results, inputs, verdicts and warnings are not used.
func NewWriter(w io.Writer, format Format, header results.Document) *Writer {
	writer := &Writer{out: bufio.NewWriterSize(w, 64<<10), flush: format == Table}
	switch format {
	case JSON:
		writer.encoder = newJSONEncoder(writer.out, header)
	case CSV:
		writer.encoder = newCSVEncoder(writer.out, header)
	default:
		writer.encoder = newTableEncoder(writer.out, header.Simulated)
	}
	return writer
}

// Add writes the results of one input, which is nil where there is nothing to say of it.
func (w *Writer) Add(input *results.Input, found []extract.Result) error {
	if input == nil && len(found) == 0 {
		return nil
	}
	if err := w.encoder.add(layout.Part{Input: input, Results: found}); err != nil {
		return err
	}
	if w.flush {
		return w.out.Flush()
	}
	_, err := w.out.Write(nil) // the first error of any earlier write
	return err
}

// Close ends the document with its verdicts and diagnostics.
// Call it after an error too, to release the writer's temporary file.
func (w *Writer) Close(doc results.Document) error {
	doc.Results, doc.Inputs = nil, nil
	if err := w.encoder.finish(doc); err != nil {
		return err
	}
	return w.out.Flush()
}

// Write prints a whole document.
func Write(w io.Writer, format Format, doc results.Document) error {
	writer := NewWriter(w, format, doc)
	for _, part := range partsOf(doc, format) {
		if err := writer.Add(part.Input, part.Results); err != nil {
			return errors.Join(err, writer.Close(doc))
		}
	}
	return writer.Close(doc)
}

// partsOf keeps the document's own order for JSON, which lists results and inputs apart.
func partsOf(doc results.Document, format Format) []layout.Part {
	if format != JSON {
		return layout.Parts(doc)
	}
	parts := []layout.Part{{Results: doc.Results}}
	for i := range doc.Inputs {
		parts = append(parts, layout.Part{Input: &doc.Inputs[i]})
	}
	return parts
}
