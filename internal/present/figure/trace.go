package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vtstation/vtstation/extract"
)

// Okabe and Ito's colours, which stay distinct under each kind of colour blindness.
var (
	blue       = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	vermillion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	palette    = []color.NRGBA{
		blue, {0xe6, 0x9f, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
		{0x56, 0xb4, 0xe9, 0xff}, vermillion, {0x00, 0x00, 0x00, 0xff},
	}
	fitColors = []color.NRGBA{vermillion, palette[2], palette[3]}
	// ramp runs from dark to light, for more curves than the palette has colours.
	ramp = []color.NRGBA{{0x44, 0x01, 0x54, 0xff}, {0x3b, 0x52, 0x8b, 0xff}, {0x21, 0x91, 0x8c, 0xff},
		{0x5e, 0xc9, 0x62, 0xff}, {0xdd, 0xc8, 0x18, 0xff}}
	grey = color.NRGBA{0x99, 0x99, 0x99, 0xff}

	guideInk    = color.NRGBA{0x44, 0x44, 0x44, 0xff}
	guideDashes = [][]vg.Length{{6, 4}, {1.5, 3}, {9, 3, 1.5, 3}, {3, 3}}
)

// trace is a series placed on the axes.
type trace struct {
	label  string
	style  extract.Style
	color  color.NRGBA
	dashes []vg.Length
	points []point
	hidden int // points that are off the scale
}

// point is placed from 0 to 1. Its error bar runs from low to high.
type point struct {
	x, y, low, high   float64
	valueX, valueY, u float64 // as they were given
}

func (p point) visible() bool { return p.x >= 0 && p.x <= 1 && p.y >= 0 && p.y <= 1 }

func tracesOf(series []extract.Series, x, y axis) []trace {
	counts, seen := map[extract.Style]int{}, map[extract.Style]int{}
	for _, s := range series {
		counts[s.Style]++
	}
	guides := map[string]int{}
	traces := make([]trace, len(series))
	for i, s := range series {
		t := trace{label: clean(s.Label), style: s.Style, color: vermillion}
		measured := counts[extract.Measured]
		switch {
		case s.Style == extract.Measured:
			t.color = nthColor(seen[s.Style], measured)
		case s.Style == extract.Excluded:
			t.color = grey
		case s.Style == extract.Guide:
			// A guide with no label, such as a second control limit, goes with the one before.
			if _, known := guides[t.label]; !known && t.label != "" {
				guides[t.label] = len(guides)
			}
			nth, known := guides[t.label]
			if !known {
				nth = max(len(guides)-1, 0)
			}
			t.color, t.dashes = guideInk, guideDashes[nth%len(guideDashes)]
		case s.Style == extract.Fitted && measured > 1 && counts[s.Style] == measured:
			t.color = nthColor(seen[s.Style], measured)
		case s.Style == extract.Fitted && counts[s.Style] > len(fitColors):
			t.color = rampColor(seen[s.Style], counts[s.Style])
		case s.Style == extract.Fitted:
			t.color = fitColors[seen[s.Style]]
		}
		seen[s.Style]++
		t.place(s, x, y)
		traces[i] = t
	}
	return traces
}

func nthColor(n, count int) color.NRGBA {
	if count <= len(palette) {
		return palette[n]
	}
	return rampColor(n, count)
}

func rampColor(n, count int) color.NRGBA {
	at := float64(n) / float64(count-1) * float64(len(ramp)-1)
	i := min(int(at), len(ramp)-2)
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + (at-float64(i))*(float64(b)-float64(a))) }
	return color.NRGBA{mix(ramp[i].R, ramp[i+1].R), mix(ramp[i].G, ramp[i+1].G), mix(ramp[i].B, ramp[i+1].B), 0xff}
}

func (t *trace) isLine() bool { return t.style == extract.Fitted || t.style == extract.Guide }

// place leaves out points that would be drawn on top of others, so that a figure's size has a bound.
func (t *trace) place(s extract.Series, x, y axis) {
	const dense, cells = 600, 300
	count := min(len(s.X), len(s.Y))
	taken := map[[2]int]bool{}
	for i := range count {
		p := point{x: x.fraction(s.X[i]), y: y.fraction(s.Y[i]), valueX: s.X[i], valueY: s.Y[i]}
		if !t.isLine() && !p.visible() {
			t.hidden++
			continue
		}
		if count > dense && p.visible() && i < count-1 {
			cell := [2]int{int(p.x * cells), int(p.y * cells)}
			if taken[cell] {
				continue
			}
			taken[cell] = true
		}
		if i < len(s.U) && s.U[i] > 0 && t.style == extract.Measured {
			end := func(value float64) float64 {
				if fraction := y.fraction(value); !math.IsNaN(fraction) {
					return clamp(fraction)
				}
				return 0
			}
			p.u = s.U[i]
			p.low, p.high = end(s.Y[i]-s.U[i]), end(s.Y[i]+s.U[i])
		}
		t.points = append(t.points, p)
	}
}

func (t *trace) draw(c draw.Canvas) {
	if t.isLine() {
		t.drawLine(c)
		return
	}
	var bars vg.Path
	centers := make([]vg.Point, len(t.points))
	for i, p := range t.points {
		centers[i] = vg.Point{X: c.X(p.x), Y: c.Y(p.y)}
		if low, high := c.Y(p.low), c.Y(p.high); max(high-low, low-high) > 2*t.radius() {
			bars.Move(vg.Point{X: centers[i].X, Y: low})
			bars.Line(vg.Point{X: centers[i].X, Y: high})
		}
	}
	faded := t.color
	faded.A = 0x99
	stroke(c, draw.LineStyle{Color: faded, Width: t.radius() * 0.45}, bars)
	t.drawMarkers(c, centers, t.radius())
}

func (t *trace) radius() vg.Length {
	switch {
	case len(t.points) <= 30:
		return 2.8
	case len(t.points) <= 100:
		return 2
	}
	return 1.5
}

// drawMarkers makes one path of them all, which keeps an SVG small.
func (t *trace) drawMarkers(c draw.Canvas, centers []vg.Point, radius vg.Length) {
	var path vg.Path
	if t.style == Alarm {
		radius = 5
	}
	for _, center := range centers {
		if t.style == extract.Excluded {
			arm := max(radius*0.9, 1.8)
			for _, slope := range []vg.Length{1, -1} {
				path.Move(center.Sub(vg.Point{X: arm, Y: slope * arm}))
				path.Line(center.Add(vg.Point{X: arm, Y: slope * arm}))
			}
			continue
		}
		path.Move(center.Add(vg.Point{X: radius}))
		path.Arc(center, radius, 0, 2*math.Pi)
	}
	switch {
	case t.style == extract.Excluded:
		stroke(c, draw.LineStyle{Color: t.color, Width: 0.8}, path)
	case t.style == Alarm:
		stroke(c, draw.LineStyle{Color: t.color, Width: 1.5}, path)
	case len(path) > 0:
		c.SetColor(t.color)
		c.Fill(path)
	}
}

func (t *trace) lineStyle() draw.LineStyle {
	if t.style == extract.Guide {
		return draw.LineStyle{Color: t.color, Width: 1, Dashes: t.dashes}
	}
	return draw.LineStyle{Color: t.color, Width: 1.3}
}

// drawLine breaks the line where a value cannot be shown.
func (t *trace) drawLine(c draw.Canvas) {
	const farthest = 1e6
	lines := [][]vg.Point{nil}
	for _, p := range t.points {
		if !(math.Abs(p.x) < farthest && math.Abs(p.y) < farthest) {
			lines = append(lines, nil)
			continue
		}
		last := &lines[len(lines)-1]
		*last = append(*last, vg.Point{X: c.X(p.x), Y: c.Y(p.y)})
	}
	c.StrokeLines(t.lineStyle(), c.ClipLinesXY(lines...)...)
}
