package report

import (
	"bytes"
	"cmp"
	"context"
	"html/template"
	"os"
	"path/filepath"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/present/figure"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/results"
)

const (
	// UnixTime is the unit of an axis whose values are dates, in seconds since 1970.
	UnixTime = figure.UnixTime
	// Alarm is the style of points to be ringed in red.
	Alarm = figure.Alarm
)

// Figure is a plot to stand in a page.
func Figure(p extract.Plot) template.HTML {
	return template.HTML("<figure>" + string(figure.Inline(p)) + "</figure>") //nolint:gosec // figure escapes all text
}

// WritePlots saves each plot of each result as SVG and PNG, and returns how many plots there were.
// A plot on its own says in its caption what it shows, and whether that was simulated.
func WritePlots(ctx context.Context, dir string, doc results.Document) (int, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return 0, err
	}
	names, count := layout.Names{}, 0
	for _, r := range doc.Results {
		subject := cmp.Or(layout.Slug(r.Device, "-"), layout.Slug(layout.Stem(r.Source), "-"), "curve")
		caption := layout.Caption(r)
		if doc.Simulated {
			caption = "SIMULATED · " + caption
		}
		for _, p := range r.Plots {
			if err := context.Cause(ctx); err != nil {
				return count, err
			}
			name := names.Unique(subject+"_"+layout.Slug(r.Method, "-")+"_"+cmp.Or(layout.Slug(p.Title, "-"), "plot"), "_")
			if err := writePlot(filepath.Join(dir, name), p, caption); err != nil {
				return count, err
			}
			count++
		}
	}
	return count, nil
}

func writePlot(stem string, p extract.Plot, caption string) error {
	if err := os.WriteFile(stem+".svg", figure.SVG(p, caption), 0o666); err != nil {
		return err
	}
	var png bytes.Buffer
	if err := figure.PNG(&png, p, caption); err != nil {
		return err
	}
	return os.WriteFile(stem+".png", png.Bytes(), 0o666)
}
