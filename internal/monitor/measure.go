package monitor

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
	"github.com/vtstation/vtstation/results"
)

// nearStart is how far a threshold may be from where its search began, in volts, and still count as a warm start.
const nearStart = 0.01

// measure runs a device's sequence. One that takes an earlier threshold places its points by it, so a value from
// a cold or distant start differs a little from the rest. Such a run is only a scout: the series gets the next.
func (n *night) measure(
	ctx context.Context, t *target, previous *float64, wait time.Duration,
) (results.Document, error) {
	const mostRuns = 3
	if !t.startsWarm() {
		return n.runOnce(ctx, t, nil, wait)
	}
	for run := 1; ; run++ {
		doc, err := n.runOnce(ctx, t, previous, wait)
		found := t.threshold(doc.Results)
		switch {
		case err != nil, run == mostRuns:
			return doc, err
		case found == nil && (previous == nil || run > 1):
			return doc, nil
		case found != nil && previous != nil && math.Abs(*found-*previous) <= nearStart:
			return doc, nil
		}
		previous, wait = found, 0 // nobody else may have the bench between the runs
	}
}

func (n *night) runOnce(
	ctx context.Context, t *target, previous *float64, wait time.Duration,
) (results.Document, error) {
	request := t.request
	request.Out, request.Log, request.LockWait, request.Seed = n.Out, n.Log, wait, n.seeds.Uint64()>>11
	if previous != nil {
		request.Set = append(slices.Clone(request.Set), startParameter+"="+strconv.FormatFloat(*previous, 'f', 6, 64)+"V")
	}
	request.HoldTemperature = t.holdsTemperature()
	outcome, err := vtstation.Run(ctx, request)
	untouched := errors.Is(err, bench.ErrBusy) || badinput.Is(err)
	if request.HoldTemperature && !untouched && !slices.ContainsFunc(n.holding, t.onSameStation) {
		n.holding = append(n.holding, t)
	}
	n.benchSeconds += outcome.BenchSeconds
	// A value that is out of limits is still a reading, and the visit records its verdict.
	if err == nil || errors.Is(err, vtstation.ErrOutOfLimits) {
		err = unfitForCharts(outcome.Document)
	}
	return outcome.Document, err
}

// unfitForCharts says why a run's values must stay out of the charts. A run only warns of a floating bulk,
// since someone is there to judge it; in a series, its few millivolts would read as ageing. So would a chuck that drifted.
func unfitForCharts(doc results.Document) error {
	if doc.Error != "" {
		return errors.New(doc.Error)
	}
	for _, d := range doc.Diagnostics {
		if d.Code == codes.FloatingBulk.Code || d.Code == codes.TemperatureDrifted.Code {
			return d
		}
	}
	return nil
}

// threshold is the first VT of a run in the form that previous_vt takes, or nil.
func (t *target) threshold(all []extract.Result) *float64 {
	for _, r := range all {
		if vt, found := r.Parameters.Get("vt"); found {
			if t.device.Devices[0].Polarity == string(extract.PChannel) {
				vt.Value = -vt.Value
			}
			return &vt.Value
		}
	}
	return nil
}

// readings returns the tracked values of a run, as the charts are to see them, and their warnings.
func (n *night) readings(t *target, known past, doc results.Document) ([]logbook.Reading, []string, error) {
	readings, warnings, err := readingsOf(t.track, doc.Results)
	if err == nil {
		err = t.useNominalTemperatures(doc, readings)
	}
	if err == nil {
		err = n.correct(t, known, readings)
	}
	if err != nil {
		return nil, nil, err
	}
	return readings, warnings, nil
}

// record fills a visit from its run.
func (n *night) record(t *target, known past, visit *logbook.Visit, doc results.Document, err error) {
	if doc.Run != "" {
		visit.Run = filepath.Base(doc.Run)
	}
	visit.Simulated = visit.Simulated && err != nil || doc.Simulated
	visit.OutputsUnknown = errors.Is(err, vtstation.ErrOutputsUnknown) || errors.Is(err, bench.ErrNotZero)
	if err == nil {
		visit.Readings, visit.Warnings, err = n.readings(t, known, doc)
	}
	if err != nil {
		visit.Error = err.Error()
		return
	}
	if t.reference {
		n.references = append(n.references, visit.Readings...)
	}
	visit.Error, visit.Procedure, visit.Threshold = "", t.procedure(), t.threshold(doc.Results)
	visit.Warnings = appendNew(visit.Warnings, doc.Warnings)
	for _, v := range doc.Verdicts {
		if !v.Passed {
			visit.Violations = append(visit.Violations,
				fmt.Sprintf("%s is %s, outside the sequence's limits", v.Parameter, quantity.Format(v.Value, v.Unit)))
		}
	}
}

// procedure names what could put a step into a series without the device having moved.
// The run folder has the whole of it.
func (t *target) procedure() string {
	w := t.station.Wiring
	text := fmt.Sprintf("%s %s on %s (%s %s)", t.sequence.Name, digest(t.sequence.Source.Text),
		t.station.Name, t.station.Analyzer.Model, strings.Join([]string{w.Source, w.Drain, w.Gate, w.Bulk}, "/"))
	if len(t.request.Set) > 0 {
		text += " with " + strings.ReplaceAll(strings.Join(slices.Sorted(slices.Values(t.request.Set)), ","), " ", "")
	}
	return text
}

// digest tells versions of a sequence apart by their content, leaving out comments, layout and descriptions.
func digest(text string) string {
	var root yaml.Node
	_ = yaml.Unmarshal([]byte(text), &root) // the sequence has been loaded
	hash := sha256.New()
	var add func(*yaml.Node)
	add = func(node *yaml.Node) {
		fmt.Fprintln(hash, node.Kind, node.Value)
		for i := 0; i < len(node.Content); i++ {
			if node.Kind == yaml.MappingNode && i%2 == 0 && node.Content[i].Value == "description" {
				i++
				continue
			}
			add(node.Content[i])
		}
	}
	add(&root)
	return fmt.Sprintf("%x", hash.Sum(nil)[:3])
}
