package figure

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/present/layout"
)

const (
	sampleWidth vg.Length = 18
	legendGap   vg.Length = 12
	mostEntries           = 24
)

// legend flows in rows under the axes, where it can cover nothing.
type legend []legendEntry

type legendEntry struct {
	label  string
	sample func(c draw.Canvas, left vg.Point) // nil for a remark
	x      vg.Length
	row    int
}

func legendStyle() text.Style {
	style := plainStyle(11.5)
	style.Color = faintInk
	return style
}

func legendOf(traces []trace, window bool) legend {
	var l legend
	hidden := 0
	unnamed := unnamedCurves(traces)
	for i, t := range traces {
		hidden += t.hidden
		if t.label == "" && t.style == extract.Excluded {
			t.label = "excluded"
		}
		listed := slices.ContainsFunc(l, func(e legendEntry) bool { return e.label == t.label })
		if t.label != "" && len(t.points) > 0 && !listed && !unnamed[i] && len(l) <= mostEntries {
			l = append(l, legendEntry{label: t.label, sample: t.drawSample})
		}
	}
	if len(l) > mostEntries {
		l[mostEntries] = legendEntry{label: "and more"}
	}
	if len(unnamed) > 0 {
		l = append(l, legendEntry{label: fmt.Sprintf("and %d between", len(unnamed))})
	}
	if window {
		l = append(l, legendEntry{label: "fit window", sample: drawWindowSample})
	}
	if hidden > 0 {
		l = append(l, legendEntry{label: fmt.Sprintf("(%s off the scale)", layout.Count(hidden, "point"))})
	}
	l.flow()
	return l
}

// unnamedCurves picks the curves that a long legend leaves out. Their colours run in order, so some stand for all.
func unnamedCurves(traces []trace) map[int]bool {
	const mostNamed, fewNamed = 12, 6
	var curves []int
	for i, t := range traces {
		if t.style == extract.Measured && t.label != "" {
			curves = append(curves, i)
		}
	}
	if len(curves) <= mostNamed {
		return nil
	}
	unnamed := map[int]bool{}
	for _, i := range curves {
		unnamed[i] = true
	}
	for n := range fewNamed {
		delete(unnamed, curves[n*(len(curves)-1)/(fewNamed-1)])
	}
	return unnamed
}

func (l legend) flow() {
	x, row := margin, 0
	for i := range l {
		entry := &l[i]
		entry.label = shorten(legendStyle(), entry.label, width-2*margin-entry.indent())
		length := entry.indent() + legendStyle().Width(entry.label)
		if x+length > width-margin && x > margin {
			x, row = margin, row+1
		}
		entry.x, entry.row = x, row
		x += length + legendGap
	}
}

func (e legendEntry) indent() vg.Length {
	if e.sample == nil {
		return 0
	}
	return sampleWidth + 4
}

func (l legend) height() vg.Length {
	if len(l) == 0 {
		return 0
	}
	return vg.Length(l[len(l)-1].row+1)*lineHeight + 4
}

func (l legend) draw(c draw.Canvas) {
	for _, entry := range l {
		baseline := margin + l.height() - vg.Length(entry.row+1)*lineHeight
		if entry.sample != nil {
			entry.sample(c, vg.Point{X: entry.x, Y: baseline + 5})
		}
		c.FillText(legendStyle(), vg.Point{X: entry.x + entry.indent(), Y: baseline}, entry.label)
	}
}

func (t *trace) drawSample(c draw.Canvas, left vg.Point) {
	if t.isLine() {
		c.StrokeLine2(t.lineStyle(), left.X, left.Y, left.X+sampleWidth, left.Y)
		return
	}
	t.drawMarkers(c, []vg.Point{left.Add(vg.Point{X: sampleWidth * 2 / 3})}, 3)
}

func drawWindowSample(c draw.Canvas, left vg.Point) {
	c.SetColor(windowInk)
	c.Fill(vg.Rectangle{Min: left.Sub(vg.Point{Y: 5}), Max: left.Add(vg.Point{X: sampleWidth, Y: 5})}.Path())
}
