// Package figure draws an extract.Plot as SVG or PNG.
package figure

import (
	"image/color"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/base/textfile"
)

// UnixTime is the unit of an axis whose values are dates, in seconds since 1970.
const UnixTime = "unix time"

// Alarm is the style of points to be ringed in red.
const Alarm extract.Style = -1

// Sizes are in points. At this width the text can still be read on a phone.
const (
	width      vg.Length = 440
	bodyHeight vg.Length = 270
	margin     vg.Length = 6
	lineHeight vg.Length = 16
)

var (
	ink       = color.Gray{0x22}
	faintInk  = color.Gray{0x55}
	gridInk   = color.Gray{0xe6}
	windowInk = color.NRGBA{0x56, 0xb4, 0xe9, 0x24}
)

// SVG is the plot as a file. A caption goes under the title.
func SVG(p extract.Plot, caption string) []byte {
	f := prepare(p, caption)
	canvas := newSVGCanvas(width, f.height(), clean(p.Title))
	f.draw(draw.NewCanvas(canvas, width, f.height()))
	return canvas.finish()
}

// Inline is the plot for a page, in which each point shows its values under the pointer.
func Inline(p extract.Plot) []byte {
	f := prepare(p, "")
	canvas := newSVGCanvas(width, f.height(), clean(p.Title))
	f.draw(draw.NewCanvas(canvas, width, f.height()))
	f.addTips(canvas)
	return canvas.finish()
}

// PNG writes the plot at a resolution that suits a slide or a page.
func PNG(w io.Writer, p extract.Plot, caption string) error {
	f := prepare(p, caption)
	canvas := vgimg.NewWith(vgimg.UseWH(width, f.height()), vgimg.UseDPI(180))
	f.draw(draw.New(canvas))
	_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
	return err
}

// figure is a plot laid out from the top: title, labels of the marks, axes, legend. Only data is inside the axes.
type figure struct {
	plot           extract.Plot
	x, y           axis
	title, caption []string
	marks          []mark
	traces         []trace
	legend         legend
	area           draw.Canvas // inside the axes, once they are drawn
}

type mark struct {
	label string
	at    float64
	row   int // -1 where there is no room for the label
}

func prepare(p extract.Plot, caption string) *figure {
	f := &figure{plot: p, title: wrapText(titleStyle(), clean(p.Title), width-2*margin)}
	f.caption = wrapText(legendStyle(), clean(caption), width-2*margin)
	f.x, f.y = axesOf(p)
	f.traces = tracesOf(p.Series, f.x, f.y)
	f.legend = legendOf(f.traces, p.Window != nil)
	f.placeMarks()
	return f
}

// placeMarks stacks the labels that would overlap.
func (f *figure) placeMarks() {
	const rows = 3
	for _, m := range f.plot.Marks {
		label := clean(m.Label)
		if label != "" && f.x.Unit != UnixTime && !strings.ContainsFunc(label, unicode.IsDigit) {
			label += " = " + quantity.Format(m.X, f.x.Unit)
		}
		at := f.x.fraction(m.X)
		if math.IsNaN(at) {
			continue
		}
		label = shorten(markStyle(), label, width/2)
		row := 0
		for slices.ContainsFunc(f.marks, func(other mark) bool {
			room := (markStyle().Width(label) + markStyle().Width(other.label)) * 0.75
			return other.row == row && vg.Length(math.Abs(other.at-at))*width*0.8 < room
		}) {
			row++
		}
		if row == rows || label == "" {
			row = -1
		}
		f.marks = append(f.marks, mark{label, at, row})
	}
}

func (f *figure) headHeight() vg.Length {
	rows := 0
	for _, m := range f.marks {
		rows = max(rows, m.row+1)
	}
	return margin + vg.Length(len(f.title)+len(f.caption)+max(rows, 1))*lineHeight + 2
}

func (f *figure) height() vg.Length {
	return f.headHeight() + bodyHeight + f.legend.height() + margin
}

func (f *figure) draw(c draw.Canvas) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	for i, line := range slices.Concat(f.title, f.caption) {
		style := titleStyle()
		if i >= len(f.title) {
			style = legendStyle()
		}
		c.FillText(style, vg.Point{X: margin, Y: c.Max.Y - margin - vg.Length(i+1)*lineHeight + 3}, line)
	}
	axes := plot.New()
	axes.BackgroundColor = nil
	styleAxis(&axes.X, f.x, width)
	styleAxis(&axes.Y, f.y, bodyHeight)
	axes.Add(f)
	axes.Draw(draw.Crop(c, margin, -2*margin, margin+f.legend.height(), -f.headHeight()))
	f.legend.draw(c)
}

func styleAxis(out *plot.Axis, a axis, length vg.Length) {
	title, ticks := a.scale()
	out.Min, out.Max, out.Padding = 0, 1, 0
	out.Color, out.Width = faintInk, 0.8
	out.Label.TextStyle.Font, out.Label.TextStyle.Color, out.Label.Padding = sans(12.5), ink, 4
	out.Label.Text = shorten(out.Label.TextStyle, clean(title), length-40)
	out.Tick.Label.Font, out.Tick.Label.Color = sans(11.5), faintInk
	out.Tick.Color, out.Tick.Width, out.Tick.Length = faintInk, 0.8, 4
	out.Tick.Marker = plot.ConstantTicks(ticks)
}

// Plot implements plot.Plotter: it draws all that is inside the axes.
func (f *figure) Plot(c draw.Canvas, axes *plot.Plot) {
	f.area = c
	drawGrid(c, axes)
	if w := f.plot.Window; w != nil {
		if from, to := f.x.fraction(w.From), f.x.fraction(w.To); !math.IsNaN(from + to) {
			c.SetColor(windowInk)
			c.Fill(vg.Rectangle{
				Min: vg.Point{X: c.X(clamp(from)), Y: c.Min.Y}, Max: vg.Point{X: c.X(clamp(to)), Y: c.Max.Y},
			}.Path())
		}
	}
	for _, style := range []extract.Style{extract.Excluded, extract.Measured, extract.Guide, extract.Fitted, Alarm} {
		for _, t := range f.traces {
			if t.style == style {
				t.draw(c)
			}
		}
	}
	for _, m := range f.marks {
		x, top := c.X(m.at), c.Max.Y+vg.Length(max(m.row, 0))*lineHeight
		c.StrokeLine2(draw.LineStyle{Color: ink, Width: 1}, x, c.Min.Y, x, c.Max.Y)
		if m.row >= 0 {
			half := markStyle().Width(m.label) / 2
			c.FillText(markStyle(), vg.Point{X: min(max(x, margin+half), width-margin-half), Y: top + 4}, m.label)
		}
	}
}

func drawGrid(c draw.Canvas, axes *plot.Plot) {
	var grid vg.Path
	for _, tick := range axes.X.Tick.Marker.Ticks(0, 1) {
		if !tick.IsMinor() {
			grid.Move(vg.Point{X: c.X(tick.Value), Y: c.Min.Y + 0.5})
			grid.Line(vg.Point{X: c.X(tick.Value), Y: c.Max.Y})
		}
	}
	for _, tick := range axes.Y.Tick.Marker.Ticks(0, 1) {
		if !tick.IsMinor() {
			grid.Move(vg.Point{X: c.Min.X + 0.5, Y: c.Y(tick.Value)})
			grid.Line(vg.Point{X: c.Max.X, Y: c.Y(tick.Value)})
		}
	}
	stroke(c, draw.LineStyle{Color: gridInk, Width: 0.6}, grid)
}

func stroke(c draw.Canvas, style draw.LineStyle, path vg.Path) {
	if len(path) > 0 {
		c.SetLineStyle(style)
		c.Stroke(path)
	}
}

func clamp(fraction float64) float64 { return min(max(fraction, 0), 1) }

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func plainStyle(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: sans(size), Handler: plot.DefaultTextHandler}
}

func titleStyle() text.Style {
	const bold = 3
	style := plainStyle(13)
	style.Font.Weight = bold
	return style
}

func markStyle() text.Style {
	style := plainStyle(12)
	style.XAlign = text.XCenter
	return style
}

// clean makes the user's text one line that XML allows, of a length worth measuring.
func clean(label string) string {
	const longest = 200
	runes := slices.DeleteFunc([]rune(textfile.Printable(label)), func(r rune) bool { return !unicode.IsGraphic(r) })
	return string(runes[:min(len(runes), longest)])
}

func shorten(style text.Style, label string, room vg.Length) string {
	runes := []rune(label)
	for len(runes) > 0 && style.Width(label) > room {
		runes = runes[:len(runes)*15/16]
		label = string(runes) + "…"
	}
	return label
}

// wrapText breaks a title into at most two lines.
func wrapText(style text.Style, title string, room vg.Length) []string {
	if title == "" {
		return nil
	}
	end := len(title)
	for style.Width(title[:end]) > room {
		end = strings.LastIndexByte(title[:end], ' ')
		if end < 0 {
			return []string{shorten(style, title, room)}
		}
	}
	if end == len(title) {
		return []string{title}
	}
	return []string{title[:end], shorten(style, title[end+1:], room)}
}
