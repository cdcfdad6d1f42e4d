package figure

import (
	"html"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"gonum.org/v1/plot/vg"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/present/layout"
)

// A target is the circle in which the pointer shows a point's values. Sizes are in points.
const (
	smallestTarget = 2.5
	largestTarget  = 8
	mostTargets    = 1500
	tipLetterWidth = 6.8 // of a wide font, at the size that the stylesheet gives
	tipClearance   = 12
)

// target is a point that has been drawn.
type target struct {
	at     vg.Point
	radius float64
	trace  *trace
	point  point
}

// targets leaves out points that lie too near another for a pointer to tell them apart.
func (f *figure) targets() []target {
	for spacing := 1.0; ; spacing *= 1.5 {
		var found []target
		taken := map[[2]int]bool{}
		for i := range f.traces {
			t := &f.traces[i]
			if t.isLine() {
				continue
			}
			for n, p := range t.points {
				at := f.position(p)
				if cell := [2]int{int(float64(at.X) / spacing), int(float64(at.Y) / spacing)}; !taken[cell] {
					taken[cell] = true
					found = append(found, target{at, f.targetRadius(t, n), t, p})
				}
			}
		}
		if len(found) <= mostTargets {
			return found
		}
	}
}

func (f *figure) position(p point) vg.Point { return vg.Point{X: f.area.X(p.x), Y: f.area.Y(p.y)} }

// targetRadius is as large as it can be without covering the middle of the point before.
func (f *figure) targetRadius(t *trace, n int) float64 {
	if n == 0 {
		return largestTarget
	}
	gap := f.position(t.points[n]).Sub(f.position(t.points[n-1]))
	return min(max(0.7*math.Hypot(float64(gap.X), float64(gap.Y)), smallestTarget), largestTarget)
}

// addTips writes an unseen circle and a line of text for each point. A page's stylesheet shows the text while the
// pointer is in the circle, so the page needs no script.
func (f *figure) addTips(c *svgCanvas) {
	named := 0
	for _, t := range f.traces {
		if t.style == extract.Measured {
			named++
		}
	}
	c.printf(`<g class="tips" aria-hidden="true">`)
	for _, t := range f.targets() {
		text := f.x.describe(t.point.valueX, 0) + ", " + f.y.describe(t.point.valueY, t.point.u)
		if t.trace.label != "" && (named > 1 || t.trace.style != extract.Measured) {
			text += " (" + t.trace.label + ")"
		}
		x, y := float64(t.at.X), float64(c.height-t.at.Y)
		half := min(tipLetterWidth*float64(utf8.RuneCountInString(text)), float64(width)) / 2
		c.printf(`<circle cx="%.1f" cy="%.1f" r="%.2g"/><text x="%.0f" y="%.0f">%s</text>`,
			x, y, t.radius, min(max(x, half), float64(width)-half), y-tipClearance, html.EscapeString(text))
	}
	c.printf("</g>")
}

// describe names a value of the axis, with its uncertainty if it has one.
func (a axis) describe(value, u float64) string {
	const digits = 6 // as many as an analyzer gives
	switch {
	case a.Unit == UnixTime:
		return time.Unix(int64(value), 0).UTC().Format("2006-01-02 15:04")
	case u > 0:
		return clean(a.Label + " " + quantity.FormatUncertain(value, u, a.Unit))
	}
	factor, unit := layout.Prefixed(math.Abs(value), a.Unit)
	return clean(strings.TrimSpace(a.Label + " " + strconv.FormatFloat(value/factor+0, 'g', digits, 64) + " " + unit))
}
