package report

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// Timestamp is a moment as every page shows it.
func Timestamp(t time.Time) string {
	return t.UTC().Format("2006-01-02 15:04:05 UTC")
}

// DeviceOf names what a run measured: its one device, or the file that lists them.
func DeviceOf(record *runs.Record, steps []runs.Step) string {
	device, sole := soleDevice(record, steps)
	switch {
	case !sole:
		return record.Device.Name
	case len(record.Devices) > 1:
		return device.ID + " of " + record.Device.Name
	}
	return device.ID
}

// soleDevice is the only device of the run's file, or the only one that a completed run measured.
func soleDevice(record *runs.Record, steps []runs.Step) (configs.Device, bool) {
	measured := record.Devices
	if len(measured) > 1 && record.Outcome == runs.Completed {
		measured = slices.DeleteFunc(slices.Clone(measured), func(d configs.Device) bool {
			return !slices.ContainsFunc(steps, func(s runs.Step) bool { return s.Device.ID == d.ID })
		})
	}
	if len(measured) != 1 {
		return configs.Device{}, false
	}
	return measured[0], true
}

func (p Page) titles() (title, subtitle string) {
	if r := p.Record; r != nil {
		return r.Sequence.Name + " on " + DeviceOf(r, p.Steps), Timestamp(r.Started) + " · station " + r.Station.Name
	}
	doc := p.Document
	subtitle = "Extracted " + Timestamp(time.Now())
	switch {
	case len(doc.Inputs) == 1:
		return filepath.Base(doc.Inputs[0].Source), subtitle
	case len(doc.Inputs) > 1:
		return "Threshold voltages of " + layout.Count(len(doc.Inputs), "file"), subtitle
	}
	return "Threshold voltage", subtitle
}

// banner's Tone is a class of the stylesheet.
type banner struct{ Tone, Head, Text string }

func (p Page) banners() []banner {
	doc := p.Document
	var banners []banner
	if p.Record != nil && !p.Active && p.Record.Outputs != runs.OutputsZero {
		banners = append(banners, banner{"fail", "OUTPUTS NOT CONFIRMED OFF",
			"The run did not record that the outputs went to zero. Run 'vtstation halt' before touching the device."})
	}
	trouble, troubled := p.trouble()
	if troubled {
		banners = append(banners, trouble)
	}
	if len(doc.Verdicts) > 0 {
		banners = append(banners, verdictBanner(doc.Verdicts, troubled))
	}
	if doc.Simulated {
		banners = append(banners,
			banner{"simulated", "SIMULATED", "These results come from the simulator, not from a real device."})
	}
	var unread []string
	for _, input := range doc.Inputs {
		if input.Curves == 0 {
			unread = append(unread, filepath.Base(input.Source))
		}
	}
	if len(unread) > 0 {
		const mostNamed = 5
		banners = append(banners, banner{"warn", "NOT READ", strings.Join(abridge(unread, mostNamed, verbatim), ", ")})
	}
	if n := len(doc.Warnings); n > 0 {
		text := doc.Warnings[0]
		if n > 1 {
			text += fmt.Sprintf(" (and %d more, under Warnings)", n-1)
		}
		banners = append(banners, banner{"warn", "WARNING", text})
	}
	return banners
}

func (p Page) trouble() (banner, bool) {
	doc := p.Document
	outcome := runs.Completed
	if p.Record != nil {
		outcome = p.Record.Outcome
	}
	const resume = "'vtstation resume' finishes it from its last whole step."
	switch {
	case p.Active:
		return banner{"running", "RUNNING", layout.Count(len(p.Steps), "step") + " stored so far."}, true
	case outcome == runs.Running:
		return banner{"fail", "CRASHED", "The program ended without closing this run. " + resume}, true
	case outcome == runs.Interrupted:
		return banner{"warn", "INTERRUPTED", cmp.Or(doc.Error, "The run was stopped") + ". " + resume}, true
	case outcome == runs.Failed || doc.Error != "":
		return banner{"fail", "MEASUREMENT FAILED", doc.Error}, true
	case len(doc.Results) > 0 && !slices.ContainsFunc(doc.Results, answered):
		return banner{"fail", "NO RESULT", "Every method refused. The reasons are below."}, true
	}
	return banner{}, false
}

func answered(r extract.Result) bool { return r.Error == "" }

// verdictBanner never says PASS of a run that is not whole.
func verdictBanner(verdicts []results.Verdict, troubled bool) banner {
	text := layout.Tally(verdicts) + "."
	if slices.ContainsFunc(verdicts, func(v results.Verdict) bool { return v.Marginal }) {
		text += " A value is within two standard uncertainties of a limit."
	}
	switch {
	case layout.Failures(verdicts) > 0:
		first := verdicts[slices.IndexFunc(verdicts, func(v results.Verdict) bool { return !v.Passed })]
		return banner{"fail", "FAIL", text + " " + layout.Judged(first) + " should be " + layout.Limits(first) + "."}
	case troubled:
		return banner{"warn", "SO FAR", text}
	}
	return banner{"pass", "PASS", text}
}
